//! A renewed fleet that a release left in mid-stream, carried on by its agents, its keepers and its owner.

use std::fs;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use hushsum::{Cohort, Identity, Seed, Ticket};
use hushsum_client::Client;
use jiff::{SignedDuration, Timestamp};
use tempfile::TempDir;

use crate::fleet::{Ran, copy_of, figures, releases, run_in};
use crate::running::{Service, TOKEN};

/// The service's address in the stored invitations.
const STORED_URL: &str = "http://127.0.0.1:18470";
const KEEPERS: [&str; 3] = ["south", "east", "west"];

/// A copy of a release's series, with today's service on its store.
struct Series {
    service: Service,
    root: TempDir,
}

fn all_series() -> Vec<Series> {
    let stored = releases().into_iter().map(|release| release.join("series")).filter(|path| path.exists());
    let start = |stored: PathBuf| {
        let root = copy_of(&stored);
        let folder = root.path().join("series");
        // A round waits this long for di, whose invitation is unused.
        let service = Service::in_folder(&folder, &[folder.join("server.key")], "store.db", "1s");
        let url = &service.url;
        run_in(
            &folder,
            0,
            &format!(
                "for file in *.invitation */*invitation */*.series; do
                    sed 's|{STORED_URL}|{url}|' $file > moved; mv moved $file
                done"
            ),
        );
        Series { service, root }
    };
    let found: Vec<_> = stored.map(start).collect();
    assert!(!found.is_empty());
    found
}

/// A line with a value, dated this many minutes into a round.
fn line(round: u32, minutes: u32, value: u32) -> String {
    let start: Timestamp = "2025-10-24T22:00Z".parse().unwrap();
    format!("{},{value}\n", start + SignedDuration::from_mins((60 * round + minutes).into()))
}

impl Series {
    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join("series").join(name)
    }

    #[track_caller]
    fn exits(&self, status: i32, script: &str) -> Ran {
        run_in(&self.path(""), status, script)
    }

    #[track_caller]
    fn member(&self, status: i32, name: &str, lines: &str, options: &str) -> Ran {
        self.exits(
            status,
            &format!("printf '{lines}' | hushsum member {name}.invitation --dir {name} {options}"),
        )
    }

    /// Has ann, bo and cy go on from round 26 to this one, each in the way that `make-series` started it.
    fn report_up_to(&self, last: u32) {
        let totals: String = (27..=last + 1).map(|round| line(round, 0, round * (round - 1) / 2)).collect();
        self.member(0, "ann", &totals, "--cumulative");
        let halves = (26..=last).flat_map(|round| [10, 40].map(|minutes| line(round, minutes, 5 * round)));
        self.member(0, "bo", &halves.skip(1).collect::<String>(), "--merge sum");
        self.member(0, "cy", &(26..=last).map(|round| line(round, 0, 100 * round)).collect::<String>(), "");
    }

    fn id(&self, cohort: &str) -> String {
        Cohort::load(self.path(cohort).join("cohort.toml")).unwrap().id().to_string()
    }

    /// A cohort's results, once these keepers have opened these rounds.
    fn results(&self, cohort: &str, rounds: RangeInclusive<u32>, keepers: [&str; 3]) -> String {
        let (url, id, started) = (&self.service.url, self.id(cohort), Instant::now());
        let client = Client::new(url).unwrap().with_token(TOKEN);
        let results = || self.exits(0, &format!("hushsum results {url} --cohort {id}"));
        let is_open = |round| client.results(&id, round).unwrap().results.iter().any(|it| it.round == round);
        while !rounds.clone().all(is_open) {
            assert!(started.elapsed() < Duration::from_secs(120), "{}", results().err);
            for keeper in keepers {
                // Status 3 is a refusal, such as that of the departure which eve did not sign.
                let pass = format!("hushsum keeper first/invitation --identity {keeper}.id --once");
                self.exits(0, &format!("{pass} || [ $? = 3 ]"));
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        results().out
    }
}

/// The head count of each round in a table of results.
fn counts(csv: &str) -> Vec<(u32, u32)> {
    figures(csv)
        .iter()
        .map(|[round, .., members]| (round.parse().unwrap(), members.parse().unwrap()))
        .collect()
}

#[test]
fn agents_and_keepers_go_on_from_their_folders_to_the_sums_that_the_release_gave() {
    for series in all_series() {
        series.report_up_to(28);
        for (cohort, rounds) in [("first", 22..=23), ("second", 24..=26), ("third", 27..=28)] {
            let foreseen = fs::read_to_string(series.path(cohort).join("sums.csv")).unwrap();
            assert_eq!(figures(&series.results(cohort, rounds, KEEPERS)), figures(&foreseen), "in {cohort}");
        }
        assert_eq!(fs::read_dir(series.path("cy/outbox")).unwrap().count(), 0);
    }
}

#[test]
fn an_agents_used_rounds_stay_used_in_every_cohort() {
    for series in all_series() {
        // Round 25's report has not left the outbox yet.
        for round in [25, 24, 22] {
            series.member(3, "cy", &line(round, 0, 7), "").says(&format!("round {round}"));
        }
        let foreseen = fs::read_to_string(series.path("second/sums.csv")).unwrap();
        assert_eq!(figures(&series.results("second", 25..=25, KEEPERS)), figures(&foreseen)[..2]);
    }
}

#[test]
fn a_used_invitation_stays_used_an_unused_one_serves_and_a_departure_stands() {
    for series in all_series() {
        series.exits(1, "hushsum member ann.invitation --dir second-holder").says("serves once");
        series.member(3, "eve", &line(21, 0, 7), "").says("left");

        // Di's report completes round 25. North has never run, and catches up with all that is stored.
        series.member(0, "di", &line(25, 0, 7), "").says("following the successor");
        assert_eq!(
            counts(&series.results("second", 25..=25, ["north", "south", "east"])),
            [(24, 3), (25, 3)]
        );
    }
}

#[test]
fn an_invitation_that_the_release_saw_used_signs_no_departure() {
    for series in all_series() {
        let cohort = Cohort::load(series.path("first/cohort.toml")).unwrap();
        let ticket: Ticket = fs::read_to_string(series.path("ann.invitation")).unwrap().parse().unwrap();
        let other = Identity::new("ann", Seed::new([1; 32])).unwrap();
        let departure = other.departure(&cohort, &ticket.redeem(&other).unwrap(), 0).unwrap();
        fs::write(series.path("departure"), departure.as_bytes()).unwrap();

        let (url, id) = (&series.service.url, format!("{:.16}", cohort.id()));
        series.exits(1, &format!("hushsum send {url} departure")).says("identity that enrolled");
        series.exits(0, "hushsum keeper first/invitation --identity south.id --once");
        let enrol = format!("hushsum enrol --key south.id.keys/{id}.key departure");
        series.exits(1, &enrol).says("identity that enrolled");

        let (second, own) = (format!("{:.16}", series.id("second")), "--identity ann/member.id");
        series.exits(
            0,
            &format!(
                "hushsum leave --server {url} {own} --invitation ann/{second}.invitation --from-round 25"
            ),
        );
    }
}

#[test]
fn an_invitation_that_expires_is_refused_left_out_of_a_renewal_and_replaced() {
    for series in all_series() {
        let admit = "echo finn > names; hushsum admit third/cohort.toml --new names --owner owner.id -o .";
        series.exits(0, &format!("{admit} --expires 1ms"));
        series.member(1, "finn", "", "").says("an invitation that expired");
        let renew = "hushsum renew third/cohort.toml fourth --owner owner.id --from-round 29";
        series.exits(0, renew).says("1 invitation that expired unused");
        series.exits(0, admit).says("expires");
        series.member(0, "finn", "", "").says("following the successor");
    }
}

#[test]
fn the_owner_renews_it_and_everybody_follows() {
    for series in all_series() {
        series
            .exits(0, "hushsum renew third/cohort.toml fourth --owner owner.id --from-round 29 --rounds 96");
        series.report_up_to(29);
        assert_eq!(counts(&series.results("fourth", 29..=29, KEEPERS)), [(29, 3)]);
    }
}
