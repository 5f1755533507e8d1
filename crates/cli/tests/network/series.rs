//! Keepers' agents that hand rounds over to a successor, and the renewals that they could not serve.

use hushsum::plan::SchemeName;
use hushsum::{Cohort, Journal};

use crate::fleet::{Fleet, id_of, keeper};
use crate::site::eventually;

const EXACT: &str = "--mechanism none --rounds 9";

impl Fleet {
    fn cohort(&self, folder: &str) -> Cohort {
        Cohort::load(self.site.path(folder).join("cohort.toml")).unwrap()
    }

    #[track_caller]
    fn refuses_to_renew(&self, old: &str, new: &str, options: &str) -> String {
        self.site.exits(1, &format!("hushsum renew {old}/cohort.toml {new} --owner owner.id {options}")).1
    }

    /// Both members report these lines.
    #[track_caller]
    fn report(&self, lines: &str) {
        ["a", "b"].iter().for_each(|name| drop(self.member(0, name, lines, "")));
    }

    fn journal(&self, keeper: &str, cohort: &str) -> String {
        format!("{keeper}.id.keys/{:.16}.key.journal", id_of(&self.site, cohort))
    }

    /// The round from which a keeper has given a cohort up.
    fn retired_from(&self, keeper: &str, cohort: &str) -> Option<u32> {
        Journal::summary(self.site.path(&self.journal(keeper, cohort))).ok()?.retired_from
    }

    #[track_caller]
    fn vouch(&self, status: i32, keeper: &str, successor: &str) -> String {
        self.site
            .exits(status, &format!("hushsum keeper c/invitation --identity {keeper}.id --vouch {successor}"))
            .1
    }
}

#[test]
fn a_running_fleet_moves_from_rlwe_to_pads_with_no_visit() {
    let fleet = Fleet::new(&format!("{EXACT} --scheme rlwe"));
    let start = |name| {
        fleet
            .site
            .spawn(&format!("exec hushsum member in/{name}.invitation --dir {name} --exact --follow log"))
    };
    let report = |line| crate::fleet::append(&fleet.site, "log", line);
    report("0,1\n");
    let members = ["a", "b"].map(start);
    assert_eq!(fleet.sum("c", 0), (2, "2".into()));

    assert!(
        fleet
            .refuses_to_renew("c", "d", "--scheme pads --from-round 0")
            .contains("round 0 has already closed")
    );
    let (_, said) =
        fleet.site.exits(0, "hushsum renew c/cohort.toml d --owner owner.id --scheme pads --from-round 2");
    assert!(said.contains("Agents follow it from round 2"), "{said}");
    // A member asks for news with each report, at most once a second.
    std::thread::sleep(std::time::Duration::from_secs(1));
    report("1,2\n");
    members.iter().for_each(|member| member.says("from round 2\n"));
    report("2,3\n");
    assert_eq!([fleet.sum("c", 1), fleet.sum("d", 2)], [(2, "4".into()), (2, "6".into())]);
    assert_eq!(["north", "south"].map(|name| fleet.retired_from(name, "c")), [Some(2); 2]);

    fleet.renew("d", "e", "--rounds 5");
    assert_eq!(["d", "e"].map(|folder| fleet.cohort(folder).plan().scheme()), [SchemeName::Pads; 2]);
}

#[test]
fn a_round_thatmembers_report_to_both_cohorts_opens_in_one() {
    let fleet = Fleet::new(EXACT);
    fleet.report("");
    fleet.member(0, "a", "1,1\n", "");
    let successor = fleet.renew("c", "d", "--from-round 1");
    fleet.running[1..].iter().for_each(|keeper| keeper.says(&successor));
    fleet.report("1,5\n");
    assert_eq!(fleet.sum("d", 1), (2, "10".into()));
    fleet.running[0].says("gave up a round that belongs to another cohort");
}

#[test]
fn another_scheme_takes_over_soon_where_there_is_a_clock() {
    let fleet = Fleet::new("--mechanism none --every 1d --start 2020-01-01 --rounds 90000 --scheme rlwe");
    let id = fleet.renew("c", "d", "--scheme pads");
    let plan = fleet.cohort("d").plan().clone();
    let wait = plan.time_of(plan.rounds().start).unwrap().duration_since(jiff::Timestamp::now());
    assert!(
        (0..25).contains(&wait.as_hours()) && wait.is_positive() && plan.rounds().end == 90000,
        "{wait:?}"
    );
    assert_eq!(fleet.renew("c", "d", "--scheme pads"), id);
}

#[test]
fn a_renewal_is_run_again_only_with_the_options_that_made_it() {
    let (fleet, options) = (Fleet::new("--epsilon 1 --rounds 4"), "--from-round 2 --rounds 3");
    let id = fleet.renew("c", "d", options);
    let added = ["--members 9", "--quorum 1", "--scheme rlwe", "--replace-keeper south hill.pub"];
    for other in added
        .map(|it| format!("{options} {it}"))
        .into_iter()
        .chain(["--rounds 3", "--from-round 2"].map(Into::into))
    {
        assert!(fleet.refuses_to_renew("c", "d", &other).contains("other options made"), "{other}");
    }
    assert_eq!(fleet.renew("c", "d", options), id);
}

#[test]
fn keepers_give_rounds_to_other_keepers_only_by_vouching() {
    let mut fleet = Fleet::new(EXACT);
    fleet.report("0,1\n");
    let late = fleet.renew("c", "d", "--replace-keeper south hill.pub --from-round 1");
    // Members that follow no successor still have the round opened.
    let key = format!("{:.16}.key", id_of(&fleet.site, "c"));
    let script =
        format!("for m in a b; do hushsum encrypt --key $m/{key} --round 1 --value 2 -o $m.report; done");
    fleet.site.exits(0, &format!("{script}; hushsum send {} a.report b.report", fleet.url));
    assert_eq!(fleet.sum("c", 1), (2, "4".into()));
    assert!(fleet.vouch(1, "north", &late).contains("may have answered rounds up to 1"));

    let next = fleet.renew("c", "e", "--replace-keeper south hill.pub --from-round 2");
    fleet.running.push(keeper(&fleet.site, "e", "hill"));
    fleet.vouch(0, "north", &next);
    assert!(fleet.refuses_to_renew("c", "f", "--from-round 3").contains("goes back to a list of keepers"));
    fleet.vouch(0, "south", &next);
    fleet.report("2,3\n");
    assert_eq!(fleet.sum("e", 2), (2, "6".into()));
    let back = fleet.refuses_to_renew("e", "f", "--replace-keeper hill south.pub --from-round 3");
    assert!(back.contains("needs a new identity"), "{back}");
}

#[test]
fn a_keeper_that_is_started_with_the_successors_invitation_hands_over_too() {
    let mut fleet = Fleet::new(EXACT);
    fleet.report("0,1\n");
    fleet.sum("c", 0);
    fleet.running.truncate(1);
    fleet.renew("c", "d", "--from-round 1");
    fleet.site.exits(0, "hushsum keeper d/invitation --identity north.id --once");
    fleet
        .site
        .exits(0, "hushsum join d/cohort.toml --identity south.id --invitation d/invitation -o south.key");
    assert_eq!(["north", "south"].map(|name| fleet.retired_from(name, "c")), [Some(1); 2]);

    fleet.running.push(keeper(&fleet.site, "c", "north"));
    fleet
        .running
        .push(fleet.site.spawn(&format!("exec hushsum keeper {} --key south.key --poll 50ms", fleet.url)));
    fleet.report("1,2\n");
    assert_eq!(fleet.sum("d", 1), (2, "4".into()));
}

#[test]
fn a_keeper_whose_journal_was_put_back_leaves_all_the_old_rounds_out() {
    let mut fleet = Fleet::new(EXACT);
    let journal = fleet.journal("north", "c");
    eventually(|| Journal::summary(fleet.site.path(&journal)).ok());
    fleet.site.exits(0, &format!("cp {journal} backup"));
    fleet.report("0,1\n");
    fleet.sum("c", 0);
    fleet.running.truncate(1);
    fleet.renew("c", "d", "--from-round 1 --rounds 20");
    let (_, said) = fleet
        .site
        .exits(3, &format!("cp backup {journal}; hushsum keeper c/invitation --identity north.id --once"));
    assert!(said.contains("\"from_round\":9") && said.contains("this journal lacks"), "{said}");
}

#[test]
fn renew_finds_a_range_from_the_clamped_share() {
    let fleet = Fleet::collecting(
        "--measure a=0..10 --measure b=0..10 --measure c=0..80 --epsilon 9000 --per 1 --rounds 9",
    );
    assert!(fleet.refuses_to_renew("c", "d", "--range auto --from-round 4").contains("with opened rounds"));
    for name in ["a", "b"] {
        fleet.member(0, name, "round,a,b,c\\n0,15,6,1\\n1,3,6,2\\n", "--exact");
    }
    fleet.sum("c", 1);
    let (_, said) =
        fleet.site.exits(0, "hushsum renew c/cohort.toml d --owner owner.id --range auto --from-round 4");
    assert!(said.contains("50.0% to 50.0% of the readings of a") && said.contains("Agents follow"), "{said}");
    let ranges = fleet.cohort("d").plan().terms().statistic.ranges().into_owned();
    assert_eq!(ranges, ["0..20", "0..10", "0..40"].map(|range| range.parse().unwrap()));
}
