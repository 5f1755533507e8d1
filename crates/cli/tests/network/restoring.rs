//! Members of a `pads` cohort, which carry on whatever becomes of their journals and folders.

use std::collections::HashSet;
use std::fs;

use hushsum::Ticket;
use hushsum::wire::CohortId;
use hushsum_client::{Client, Consent, RemoteMember};

use crate::fleet::id_of;
use crate::site::{Process, Site, TOKEN, eventually, reserve};
use crate::tap::Tap;

const EXACT: &str = "--mechanism none --rounds 9";

/// The cohort `c`, whose rounds open once both `a` and `b` have reported. A tap stands before its service.
struct Fleet {
    site: Site,
    url: String,
    tap: Tap,
    _running: [Process; 3],
    consent: &'static str,
}

impl Fleet {
    fn new(terms: &str) -> Fleet {
        let (site, (listener, front)) = (Site::new(), reserve());
        let url = format!("http://{front}");
        site.exits(
            0,
            &format!(
                "for party in owner server north south; do hushsum identity $party; done
                 hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub \
                     --members 2 --quorum 2 --range 0..100 --precision 1 {terms} --server {url}
                 hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o c/aggregator.key"
            ),
        );
        let service = site.serve("");
        let tap = Tap::between(listener, service.url.replace("http://", ""));
        site.exits(
            0,
            r"printf 'a\nb\n' > names; hushsum admit c/cohort.toml --new names --owner owner.id -o in",
        );
        let [north, south] = ["north", "south"].map(|name| {
            site.spawn(&format!("exec hushsum keeper c/invitation --identity {name}.id --poll 50ms"))
        });
        let consent = if terms.contains("none") { "--exact" } else { "" };
        Fleet { site, url, tap, _running: [service.process, north, south], consent }
    }

    /// Runs a member on some lines, and gives what it says.
    #[track_caller]
    fn member(&self, status: i32, name: &str, lines: &str, options: &str) -> String {
        let command = format!("hushsum member in/{name}.invitation --dir {name} {options} {}", self.consent);
        self.site.exits(status, &format!("printf '{lines}' | {command}")).1
    }

    fn program(&self, name: &str) -> RemoteMember {
        let line = fs::read_to_string(self.site.path(&format!("in/{name}.invitation"))).unwrap();
        let (ticket, mut consent): (Ticket, _) = (line.trim().parse().unwrap(), Consent::default());
        consent.exact = true;
        RemoteMember::from_ticket(ticket, &self.site.path(name), Client::new(&self.url).unwrap(), consent)
            .unwrap()
    }

    #[track_caller]
    fn run(&self, script: &str) {
        self.site.exits(0, script);
    }

    #[track_caller]
    fn renew(&self, old: &str, new: &str, options: &str) -> String {
        self.run(&format!("hushsum renew {old}/cohort.toml {new} --owner owner.id {options}"));
        id_of(&self.site, new)
    }

    fn sum(&self, cohort: &str, round: u32) -> String {
        let (client, id) = (Client::new(&self.url).unwrap().with_token(TOKEN), id_of(&self.site, cohort));
        let result =
            eventually(|| client.results(&id, round).ok()?.results.into_iter().find(|it| it.round == round));
        result.estimates[0].value.unwrap().to_string()
    }

    /// The different reports that `a` has sent for a round of a cohort.
    fn reports(&self, cohort: &str, round: u32) -> usize {
        let short = id_of(&self.site, cohort).parse::<CohortId>().unwrap().short();
        self.tap.0.lock().unwrap().get(&("report", short, 1, round)).map_or(0, HashSet::len)
    }
}

#[test]
fn a_member_carries_on_whatever_it_has_lost_and_its_first_value_stands() {
    let fleet = Fleet::new(EXACT);
    fleet.member(0, "a", "", "");
    let harms = [
        "rm a/*.key.journal",
        "for journal in a/*.journal; do echo nonsense > $journal; done",
        "rm a/*.journal; mkdir $(echo a/*.key).journal",
        "rm -r a; cp -a old a",
    ];
    fleet.run("cp -a a old");
    for (round, harm) in (0..).zip(harms) {
        assert!(fleet.member(0, "a", &format!("{round},1\n"), "").contains("1 report sent"));
        fleet.run(harm);
        let said = fleet.member(0, "a", &format!("{round},50\n"), "");
        assert!(said.contains("and that stands") && !said.contains("warning"), "{harm}: {said}");
        fleet.member(0, "b", &format!("{round},2\n"), "");
        assert_eq!(fleet.sum("c", round), "3");
    }
    assert!(fleet.member(3, "a", "3,51\n", "").contains("already has a report"));
}

#[test]
fn a_report_that_waits_is_not_displaced_once_its_journal_is_lost() {
    let fleet = Fleet::new(EXACT);
    fleet.program("a").report(0, 1).unwrap();
    fleet.run("rm a/*.journal");
    assert!(fleet.member(3, "a", "0,50\n", "").contains("1 report sent"));
    assert_eq!(fleet.reports("c", 0), 1);
}

#[test]
fn a_correction_stands_even_if_earlier_ones_are_forgotten() {
    let fleet = Fleet::new(EXACT);
    let member = fleet.program("a");
    member.report(0, 1).unwrap();
    [2, 3].into_iter().for_each(|value| member.correct(0, value).unwrap());
    member.flush().unwrap();
    fleet.run("rm a/*.journal");
    let member = fleet.program("a");
    member.correct(0, 4).unwrap();
    let flushed = member.flush().unwrap();
    assert_eq!((flushed.sent, flushed.outranked.len()), (1, 0));
    fleet.member(0, "b", "0,10\n", "");
    assert_eq!(fleet.sum("c", 0), "14");
}

#[test]
fn a_restored_folder_finds_the_current_cohort_and_keeps_to_its_budget() {
    let fleet = Fleet::new("--epsilon 1 --rounds 2");
    fleet.member(0, "a", "0,1\n", "--budget 6.5");
    fleet.run("cp -a a old");
    fleet.renew("c", "c2", "--rounds 2");
    fleet.renew("c2", "c3", "--rounds 2");
    fleet.member(0, "a", "4,1\n", "--budget 6.5");
    fleet.renew("c3", "c4", "--rounds 2");
    for harm in ["rm -r a; cp -a old a", "cp old/member.id* a", "cp old/*.series a", "rm a/*.journal"] {
        fleet.run(harm);
        let said = fleet.member(3, "a", "5,1\n6,1\n", "--budget 6.5");
        assert!(said.contains("it has accepted 6.5"), "{harm}: {said}");
        assert!(fleet.reports("c3", 5) > 0 && fleet.reports("c4", 6) == 0, "{harm}");
    }
    fleet.member(0, "a", "6,1\n", "--budget 8.5");
    assert_eq!(fleet.reports("c4", 6), 1);
}

#[test]
fn a_folder_put_back_to_its_rlwe_days_goes_on_to_pads_and_sends_no_second_rlwe_report() {
    let fleet = Fleet::new(&format!("{EXACT} --scheme rlwe"));
    ["a", "b"].iter().for_each(|name| drop(fleet.member(0, name, "", "")));
    fleet.run("cp -a a old");
    fleet.member(0, "a", "0,1\n", "");
    let successor = fleet.renew("c", "c2", "--scheme pads --from-round 1");
    assert!(fleet.member(0, "a", "1,1\n", "").contains(&format!("following the successor {successor}")));

    // The second value is made before the member has heard from the service.
    fleet.run("rm -r a; cp -a old a");
    fleet.program("a").report(0, 50).unwrap();
    assert!(fleet.member(0, "a", "2,1\n", "").contains("no longer reporting to"));
    fleet.member(3, "a", "0,60\n", "");
    fleet.member(0, "b", "1,2\n2,2\n", "");
    assert_eq!((fleet.sum("c2", 1), fleet.sum("c2", 2), fleet.reports("c", 0)), ("3".into(), "3".into(), 1));
}

#[test]
fn readings_go_again_to_a_successor_that_has_taken_their_rounds_over() {
    for scheme in ["pads", "rlwe"] {
        let fleet = Fleet::new(&format!("{EXACT} --scheme {scheme}"));
        let member = fleet.program("a");
        member.report(1, 1).unwrap();
        member.flush().unwrap();
        member.report(2, 2).unwrap();
        let successor = fleet.renew("c", "c2", "--scheme pads --from-round 1");
        // It asks for news at most once a second.
        std::thread::sleep(std::time::Duration::from_secs(1));
        assert_eq!((member.flush().unwrap().sent, member.cohort().id().to_string()), (2, successor));
        fleet.member(0, "b", "1,10\n2,20\n", "");
        assert_eq!(
            (fleet.sum("c2", 1), fleet.sum("c2", 2), fleet.reports("c", 2)),
            ("11".into(), "22".into(), 0)
        );
    }
}
