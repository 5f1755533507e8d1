//! A cohort that follows another does not reset a member's privacy.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::cohort::Role;
use hushsum::error::SetupError;
use hushsum::plan::Mechanism;
use hushsum::setup::{Cost, Memberships};
use hushsum::units::Clock;
use hushsum::{Cohort, Journal, Member, Privacy, Setup};
use jiff::tz::TimeZone;
use tempfile::{TempDir, tempdir};

use crate::cast::{found, member_identity, refused, sum_of, terms};

const OVERLAP: &str = "which this member has reported or handed over";

/// Ten rounds at ε = 1 each. With a clock, they are hours from this one on 1 January.
fn cohort(members: u32, first_round: u32, hour: Option<u32>, follows: Option<&Cohort>) -> Cohort {
    let mut terms = terms(members, 10, sum_of("0..10"), Privacy::PerRound(1.0));
    (terms.setup, terms.first_round, terms.mechanism) =
        (Setup::Pairwise, first_round, Some(Mechanism::Polya));
    let start = |hour| format!("2024-01-01T{hour:02}:00:00Z").parse().unwrap();
    terms.clock = hour.map(|hour| Clock::new(start(hour), "1h".parse().unwrap(), TimeZone::UTC));
    found(&terms, "nonce", follows.map(|cohort| *cohort.series()))
}

/// Member m1's folder. Each step is a process of its own.
struct Home(TempDir);

impl Home {
    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn join_with(&self, cohort: &Cohort, name: &str, previous: Option<&Path>) -> Result<Cost, SetupError> {
        let key = member_identity(1).join_as_member(cohort, &cohort.invitation())?;
        let mut memberships =
            Memberships::new(&member_identity(1), Journal::at(self.path("identity.journal")));
        let cost = memberships.enter(cohort, Role::Member, &self.path(name), previous)?;
        if !self.path(name).exists() {
            key.save(self.path(name))?;
        }
        Ok(cost)
    }

    fn join(&self, cohort: &Cohort, name: &str) -> Result<Cost, SetupError> {
        self.join_with(cohort, name, None)
    }

    fn member(&self, name: &str) -> Member {
        Member::load(self.path(name)).unwrap()
    }
}

/// A member who has reported rounds 0 and 3 of this cohort.
fn home(first: &Cohort) -> Home {
    let home = Home(tempdir().unwrap());
    assert_eq!(home.join(first, "first").unwrap().with_predecessors, None);
    home.member("first").report_all([(0, 1), (3, 1)]).unwrap();
    home
}

fn epsilon(cost: Cost) -> f64 {
    (cost.with_predecessors.unwrap().0 * 10.0).round() / 10.0
}

#[test]
fn a_successor_takes_over_the_later_rounds_and_the_costs_add_up() {
    let first = cohort(3, 0, None, None);
    let home = home(&first);
    let mut still_running = home.member("first");
    refused(home.join(&cohort(4, 3, None, Some(&first)), "second"), "covers round 3 of the one before");
    assert_eq!(Journal::summary(home.path("first.journal")).unwrap().retired_from, None);

    let second = cohort(4, 5, None, Some(&first));
    assert_eq!(epsilon(home.join(&second, "second").unwrap()), 15.0);
    assert_eq!(epsilon(home.join(&second, "second").unwrap()), 15.0);
    refused(still_running.report(5, 1), "round 5 belongs to the cohort that follows this one");
    still_running.report_all([(3, 1), (4, 1)]).unwrap();
    refused(home.member("second").report(4, 1), "outside the cohort's rounds");

    // The second cohort has no reports, but round 4 was the first one's.
    refused(home.join(&cohort(5, 4, None, Some(&second)), "third"), OVERLAP);
    assert_eq!(epsilon(home.join(&cohort(5, 7, None, Some(&second)), "third").unwrap()), 17.0);
}

#[test]
fn cohorts_with_clocks_are_compared_by_time() {
    let first = cohort(3, 0, Some(8), None);
    let home = home(&first);
    for (first_round, hour) in [(0, Some(11)), (5, Some(6)), (0, Some(7)), (50, None)] {
        refused(home.join(&cohort(4, first_round, hour, Some(&first)), "second"), OVERLAP);
    }
    assert_eq!(epsilon(home.join(&cohort(4, 0, Some(12), Some(&first)), "second").unwrap()), 14.0);
    refused(home.member("first").report(4, 1), "belongs to the cohort that follows");
}

#[test]
fn a_successor_needs_the_earlier_key_and_its_journal() {
    let (first, unrelated) = (cohort(3, 0, None, None), cohort(2, 0, None, None));
    let (home, second) = (home(&first), cohort(4, 5, None, Some(&first)));
    home.join(&unrelated, "unrelated").unwrap();
    fs::rename(home.path("first"), home.path("moved")).unwrap();
    refused(home.join(&second, "second"), "whose key is no longer at");
    refused(home.join_with(&second, "second", Some(&home.path("moved"))), "its journal is still at");

    fs::rename(home.path("first.journal"), home.path("moved.journal")).unwrap();
    refused(home.join_with(&second, "second", Some(&home.path("unrelated"))), "whose key is no longer at");
    let cost = home.join_with(&second, "second", Some(&home.path("moved"))).unwrap();
    assert_eq!((epsilon(cost), cost.other_series, cost.other_epsilon.round()), (15.0, 1, 10.0));
}

#[test]
fn one_cohorts_key_cannot_be_put_in_two_places() {
    let first = cohort(3, 0, None, None);
    refused(home(&first).join(&first, "copy"), "has joined this cohort, with its key at");
}

#[test]
fn a_predecessor_cannot_be_joined_after_its_successor() {
    let (first, home) = (cohort(3, 0, None, None), Home(tempdir().unwrap()));
    assert_eq!(home.join(&cohort(4, 5, None, Some(&first)), "second").unwrap().with_predecessors, None);
    refused(home.join(&first, "first"), OVERLAP);
}
