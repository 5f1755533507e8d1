//! `hushsum member` with several measures, categories and records, and with a range that changes.

use std::fs;

use hushsum_client::Client;
use jiff::{SignedDuration, Timestamp};

use crate::agent::every_second;
use crate::fleet::{Fleet, append, id_of};
use crate::site::{Process, TOKEN, eventually};

pub const METERS: &str = "--measure import=0..50 --measure export=0..50 --category tariff=flat,night --mechanism none --rounds 9000";
const PAY: &str =
    "--measure pay=0..100 --category level=junior,senior --records 3 --mechanism none --rounds 9";

impl Fleet {
    fn agent(&self, name: &str, options: &str) -> Process {
        self.site.spawn(&format!("exec hushsum member in/{name}.invitation --dir {name} --exact {options}"))
    }

    /// Each opened round's values in the cells, without the totals. Each cell has its measures, then any count.
    pub fn cells(&self) -> Vec<(u32, Vec<f64>)> {
        let (client, id) = (Client::new(&self.url).unwrap().with_token(TOKEN), id_of(&self.site, "c"));
        let plan = hushsum::Cohort::load(self.site.path("c/cohort.toml")).unwrap().plan().clone();
        let cells = |opened: hushsum::Opened| {
            let value = |(at, sum): (usize, &i128)| match plan.layout().role(at) {
                hushsum::plan::Role::Sum(measure) => {
                    plan.layout().grid_of(measure).units(*sum).unwrap().to_f64()
                }
                _ => *sum as f64,
            };
            (opened.round, opened.sums.iter().enumerate().map(value).collect())
        };
        client.opened(&id, 0, None).unwrap().into_iter().map(cells).collect()
    }

    /// Once this round is open, all rounds for which the service has a report. Each must be from both members.
    fn rounds_seen(&self, last: u32) -> Vec<u32> {
        let client = Client::new(&self.url).unwrap().with_token(TOKEN);
        let overview = || client.overview(&id_of(&self.site, "c")).unwrap();
        self.cells_of(last);
        eventually(|| Some(overview()).filter(|it| it.waiting == 0 && it.failed == 0));
        self.cells().into_iter().map(|(round, _)| round).collect()
    }

    pub fn cells_of(&self, round: u32) -> Vec<f64> {
        eventually(|| self.cells().into_iter().find(|(opened, _)| *opened == round)).1
    }
}

#[test]
fn columns_and_fields_give_each_measure_and_an_unknown_choice_gives_no_reading() {
    let fleet = Fleet::collecting(METERS);
    let table = r"Round;Tariff;Export;Import\n0;NIGHT;20;10\n1;secret;777;777\n2;flat;;900\n";
    let said = fleet.member(3, "a", table, "--scale 0.1");
    assert!(said.contains("line 3: tariff has no such choice") && said.contains("flat, night"), "{said}");
    assert!(
        said.contains("1 reading of import clamped to 0..50") && said.contains("3 reports sent"),
        "{said}"
    );
    assert!(!said.contains("secret;") && !said.contains("777;") && !said.contains("NIGHT"), "{said}");

    let json: String =
        (0..3).map(|round| format!(r#"{{"round":{round},"E":{{"in":4}},"export":8}}\n"#)).collect();
    fleet.member(0, "b", &json, "--field import=e.in --set Tariff=Flat");
    assert_eq!(
        [0, 1, 2].map(|round| fleet.cells_of(round)),
        [[4., 8., 1., 2.], [4., 8., 0., 0.], [54., 8., 0., 0.]]
    );
}

#[test]
fn options_that_do_not_fit_stop_a_member_before_it_enrols() {
    let fleet = Fleet::collecting(METERS);
    for (options, words) in [
        ("--set tariff=weekend", "flat, night"),
        ("--set size=large", "tariff"),
        ("--field gas=a.b", "one of import, export, tariff"),
        ("--field a.b", "NAME=FIELD"),
        ("--field tariff=t --set tariff=flat", "given twice"),
    ] {
        let said = fleet.member(1, "a", "", options);
        assert!(said.contains(words) && said.contains("\nhelp: ") && !said.contains("enrolled"), "{said}");
    }
    // A table in the wrong form is one warning, and uses no round up.
    let said = fleet.member(3, "a", r"round,import,export\n0,1,2\n1,1,2\n", "");
    assert!(said.contains("enrolled") && said.contains("0 reports sent"), "{said}");
    assert_eq!(said.matches("nothing gives \"tariff\"").count(), 1, "{said}");
}

#[test]
fn each_total_and_the_header_outlast_a_kill_and_a_rotation() {
    let fleet = Fleet::collecting(METERS);
    fleet.member(0, "b", r"round,import,export,tariff\n0,,,\n1,,,\n2,,,\n", "");
    append(&fleet.site, "log", "tariff,export,import,round\nnight,500,100,0\nflat,502,101,1\n");
    let agent = fleet.agent("a", "--follow log --cumulative");
    assert_eq!(fleet.cells_of(0), [0., 0., 1., 2.]);
    eventually(|| {
        fs::read_to_string(fleet.site.path("a/member.state")).ok().filter(|it| it.contains("502e0"))
    });
    drop(agent);

    fleet.site.exits(0, "echo flat,506,104,2 >>log; mv log log.1; echo flat,0,109,3 >log");
    let agent = fleet.agent("a", "--follow log --cumulative");
    assert_eq!([1, 2].map(|round| fleet.cells_of(round)), [[3., 4., 0., 0.], [5., 0., 0., 0.]]);
    agent.says("round 2: export: no reading, since the total fell");
}

#[test]
fn a_command_that_lacks_a_category_is_told_of_in_every_round_and_still_reports() {
    let fleet = Fleet::collecting(&format!("{METERS} {}", every_second()));
    fs::write(fleet.site.path("meter"), r#"{"Import": 1, "Export": 2}"#).unwrap();
    let options = "--exec 'cat meter' --wait 2s";
    let (lacking, _set) =
        (fleet.agent("a", options), fleet.agent("b", &format!("{options} --set tariff=night")));
    let last = || fleet.cells().pop().map(|(_, cells)| cells);
    eventually(|| last().filter(|cells| *cells == [0., 0., 1., 2.]));
    eventually(|| (lacking.err().matches("nothing gives \"tariff\"").count() >= 3).then_some(()));
    fs::write(fleet.site.path("meter"), "import,export,tariff\n3,4,flat\n").unwrap();
    eventually(|| last().filter(|cells| *cells == [3., 4., 3., 4.]));
}

#[test]
fn an_invalid_record_is_left_out_alone_and_too_many_are_not_cut() {
    let fleet = Fleet::collecting(PAY);
    assert!(fleet.member(1, "a", "", "--merge sum").contains("leave out --merge"));
    let rows = ["ann,0,10,junior", "bo,1,1,junior", "cy,0,10,junior", "di,0,70,senior", "ed,1,1,boss"];
    let table = format!("name,round,pay,level\n{}\n{}", rows.join("\n"), "x,2,1,junior\n".repeat(4));
    append(&fleet.site, "staff.csv", &table);
    let said = fleet.member(3, "a", "", "staff.csv --covers 0-2");
    assert!(said.contains("level has no such choice"), "{said}");
    assert!(said.contains("round 2: no reading, since it has more than the cohort's 3 records"), "{said}");
    fleet.member(0, "b", r"0,5\n1,6\n2,7\n", "--set level=senior --covers 0-2");
    assert_eq!(
        [0, 1, 2].map(|round| fleet.cells_of(round)),
        [[20., 2., 75., 2.], [1., 1., 6., 1.], [0., 0., 7., 1.]]
    );
}

/// The options for rounds of an hour, of which round 7 is running.
fn hourly() -> String {
    format!("--every 1h --start {:.0}", Timestamp::now() - SignedDuration::from_mins(450))
}

#[test]
fn one_record_more_at_either_end_changes_no_round_that_the_service_sees() {
    for clock in [String::new(), hourly()] {
        let fleet = Fleet::collecting(&format!("{PAY} {clock}"));
        let table = |rounds: &[u32]| {
            rounds.iter().fold("round,pay,level\n".to_owned(), |rows, it| format!("{rows}{it},5,junior\n"))
        };
        // The first member has one record more: early, then late, then outside the rounds, then the only one.
        for (covers, more, fewer, status) in [
            ("1-2", &[2, 1][..], &[2][..], 0),
            ("3-4", &[3, 4], &[3], 0),
            ("5", &[0, 5, 6], &[5], 3),
            ("6", &[6], &[], 0),
        ] {
            fs::write(fleet.site.path("more"), table(more)).unwrap();
            assert!(fleet.member(1, "a", "", "more").contains("pass --covers"));
            assert!(fleet.member(1, "b", &table(fewer), "").contains("pass --covers"));
            let said = fleet.member(status, "a", "", &format!("more --covers {covers}"));
            assert_eq!(said.contains("line 2: this record is left out"), status == 3, "{said}");
            fleet.member(0, "b", &table(fewer), &format!("--covers {covers}"));
        }
        assert_eq!(fleet.rounds_seen(6), [1, 2, 3, 4, 5, 6]);

        // An earlier round is still free, and one round's records need no date.
        fleet.member(0, "a", &table(&[0]), "--covers 0");
        fleet.member(0, "b", r"pay,level\n5,junior\n", "--covers 0");
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(|round| fleet.cells_of(round)[1]), [2., 1., 2., 2., 1., 2., 1.]);
    }
}

#[test]
fn records_whose_rounds_are_in_doubt_use_none_up() {
    let fleet = Fleet::collecting(&format!("{PAY} {}", hourly()));
    let sound = r"round,pay,level\n0,5,junior\n";
    for (lines, options, words) in [
        (sound, "", "Round 0 is next, and begins at 2"),
        (sound, "--covers 0-7", "round 7 is not over"),
        (sound, "--covers 0-4294967295", "its rounds are 0 to 8"),
        ("", "--covers 0", "give only a header"),
        (r"round,pay\n0,5\n", "--covers 0", "nothing was reported"),
        (r"round,pay,level\n2026,5,junior\n", "--covers 0", "nothing was reported"),
        (r"pay,level\n5,junior\n", "--covers 0-1", "has no round or time"),
    ] {
        let said = fleet.member(1, "a", lines, options);
        assert!(said.contains(words) && said.contains("\nhelp: "), "{said}");
    }
    for name in ["a", "b"] {
        fleet.member(0, name, sound, "--covers 0");
    }
    assert_eq!((fleet.rounds_seen(0), fleet.cells_of(0)[1]), (vec![0], 2.));
}

#[test]
fn the_records_of_a_cohort_of_one_round_need_no_option() {
    let fleet = Fleet::collecting(&PAY.replace("--rounds 9", "--rounds 1"));
    assert!(fleet.member(1, "a", "", "--follow log").contains("without a clock"));
    fleet.member(0, "a", r"pay,level\n5,junior\n", "");
    fleet.member(0, "b", r"pay,level\n", "");
    assert_eq!(fleet.cells_of(0), [5., 1., 0., 0.]);
}

#[test]
fn a_live_source_starts_by_the_clock_and_not_at_its_first_record() {
    let start = Timestamp::now() - SignedDuration::from_secs(5);
    let fleet = Fleet::collecting(&format!("{PAY}000 --every 1s --start {start:.0}"));
    fleet.member(0, "b", r"round,pay,level\n", "--covers 0-2");
    append(&fleet.site, "log", "round,pay,level\n1,5,junior\n");
    let agents = [fleet.agent("a", "--follow log"), fleet.agent("b", "--follow empty")];
    let (first, _) = eventually(|| fleet.cells().into_iter().next());
    assert!(first > 2, "{first}");
    drop(agents);
    fleet.member(0, "a", "", "log --covers 0-2");
    assert_eq!(fleet.cells_of(1), [5., 1., 0., 0.]);
}

#[test]
fn neither_an_undated_record_nor_one_that_overflows_voids_the_others() {
    let fleet = Fleet::collecting(&format!("{PAY}000 --every 1s --start {:.0}", Timestamp::now()));
    let record = |round: &str, pay: &str| format!("{{{round}\"pay\":{pay},\"level\":\"junior\"}}\n");
    // Whichever round is running when an agent starts, it has two dated records. Later ones are skipped as ahead.
    let dated = (0..200)
        .flat_map(|round| ["2", &"9".repeat(38)].map(|pay| record(&format!("\"round\":{round},"), pay)));
    append(&fleet.site, "log", &String::from_iter(dated.chain([record("", "1")])));
    let agent = fleet.agent("a", "--follow log --scale 11");
    agent.says("a value is left out");
    let said = agent.err();
    let round = said.split(": a value is left out").next().unwrap().rsplit("round ").next().unwrap();
    fleet.member(0, "b", r"round,pay,level\n", &format!("--covers {round}"));
    assert_eq!(fleet.cells_of(round.parse().unwrap()), [22., 1., 0., 0.]);
    assert!(!said.split("a value is left out").next().unwrap().contains("no reading"), "{said}");
}

#[test]
fn a_cohort_without_measures_counts_choices() {
    let fleet = Fleet::collecting("--category heating=gas,pump --mechanism none --rounds 9");
    assert!(fleet.member(1, "a", "", "--covers 0").contains("with --records"));
    fleet.member(0, "a", r"round,heating\n0,pump\n1,\n", "");
    assert!(fleet.member(3, "b", r"0,oops\n", "--set heating=gas").contains("needs a header"));
    fleet.member(0, "b", r"round\n0\n1\n", "--set heating=gas");
    assert_eq!([0, 1].map(|round| fleet.cells_of(round)), [[1., 1.], [1., 0.]]);
}

#[test]
fn a_vector_is_its_values_in_order() {
    let fleet = Fleet::new("--statistic vector --length 3 --mechanism none --rounds 9");
    fleet.member(0, "a", r"0,1,2,3\n", "");
    fleet.member(0, "b", r"round,x,y,z\n0,10,20,30\n", "");
    assert_eq!(fleet.cells_of(0), [11., 22., 33.]);
}

/// The noise is a tenth of a step or so, and no sum is off by five steps.
#[test]
fn a_running_fleet_doubles_its_range_and_grows_with_no_command_at_a_member() {
    let fleet = Fleet::new("--epsilon 1000 --per 1 --rounds 9");
    let is = |cohort, round, members: u32, expected: f64| {
        let (count, sum) = fleet.sum(cohort, round);
        assert!(count == members && (sum.parse::<f64>().unwrap() - expected).abs() < 10.0, "{count}: {sum}");
    };
    append(&fleet.site, "log", "0,180\n");
    let members = ["a", "b"].map(|name| fleet.agent(name, "--follow log"));
    is("c", 0, 2, 200.0);
    members[0].says("1 reading clamped to 0..100");

    fleet.renew("c", "d", "--range 0..200 --members 6 --from-round 2");
    // A member asks for news with each report, at most once a second.
    std::thread::sleep(std::time::Duration::from_secs(1));
    append(&fleet.site, "log", "1,180\n");
    members.iter().for_each(|member| member.says("from round 2\n"));
    is("c", 1, 2, 200.0);
    append(&fleet.site, "log", "2,180\n");
    is("d", 2, 2, 360.0);

    fleet
        .site
        .exits(0, r"printf 'x\ny\n' >more; hushsum admit d/cohort.toml --new more --owner owner.id -o in");
    let said = ["x", "y"].map(|name| fleet.member(0, name, r"3,150\n", "--exact"));
    assert!(said[1].contains("enrolled"), "{}", said[1]);
    let ticket = fs::read_to_string(fleet.site.path("in/y.invitation")).unwrap();
    assert_eq!(ticket.trim().parse::<hushsum::Ticket>().unwrap().invitation().member(), Some((4, "y")));
    append(&fleet.site, "log", "3,900\n");
    is("d", 3, 4, 700.0);
    members[0].says("1 reading clamped to 0..200");
}
