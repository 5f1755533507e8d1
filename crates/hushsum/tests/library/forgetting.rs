//! A member of a `pads` cohort carries on, whatever becomes of its journals.

use std::fs;
use std::path::PathBuf;

use hushsum::error::SetupError;
use hushsum::plan::{Mechanism, SchemeName};
use hushsum::setup::{Cost, Memberships};
use hushsum::{Cohort, Identity, Journal, Member, Privacy};
use tempfile::{TempDir, tempdir};

use crate::cast::{found, invitation, keepers, member_identity, refused, sum_of, terms};

const SECOND_VALUE: &str = "already has a report with another value";
const HEADER_LEN: usize = 63;

/// Ten rounds at ε = 1 each.
fn cohort(scheme: SchemeName, first_round: u32, follows: Option<&Cohort>) -> Cohort {
    let mut terms = terms(4, 10, sum_of("0..10"), Privacy::PerRound(1.0));
    (terms.setup, terms.scheme) = (keepers(2, 4), Some(scheme));
    (terms.first_round, terms.mechanism) = (first_round, Some(Mechanism::Polya));
    found(&terms, "nonce", follows.map(|cohort| *cohort.series()))
}

/// Member m1's folder, with its identity `id` and the key `first`.
struct Home(TempDir);

impl Home {
    fn in_cohort(first: &Cohort) -> Home {
        let home = Home(tempdir().unwrap());
        member_identity(1).save(home.path("id")).unwrap();
        home.join(first, "first").unwrap();
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn join(&self, cohort: &Cohort, name: &str) -> Result<Cost, SetupError> {
        let identity = Identity::load(self.path("id"))?;
        let key = identity.join_as_member(cohort, &invitation(cohort, 1))?;
        Memberships::new(&identity, Journal::beside(self.path("id"))?).join(
            &key,
            Some(&self.path(name)),
            None,
        )
    }

    fn member(&self, name: &str) -> Member {
        Member::load(self.path(name)).unwrap()
    }
}

#[test]
fn any_damage_costs_only_the_later_records_and_is_mended() {
    let home = Home::in_cohort(&cohort(SchemeName::Pads, 0, None));
    let (key, journal) = (fs::read(home.path("first")).unwrap(), home.path("first.journal"));
    let sent = home.member("first").report_all([(0, 1), (1, 1)]).unwrap();
    let whole = fs::read(&journal).unwrap();
    let second_record = whole.len().midpoint(HEADER_LEN);
    for at in (0..whole.len()).step_by(7) {
        let mut flipped = whole.clone();
        flipped[at] ^= 1;
        for damaged in [&flipped, &whole[..at]] {
            fs::write(&journal, damaged).unwrap();
            let mut member = home.member("first");
            assert_eq!(member.report(0, 1).unwrap() == sent[0], at >= second_record, "{at}");
            let again = member.report(1, 1).unwrap();
            assert_ne!(again.stamp(), sent[1].stamp());
            assert_eq!(home.member("first").report(1, 1).unwrap(), again);
        }
    }
    assert_eq!(fs::read(home.path("first")).unwrap(), key, "the key takes no mark");
}

#[test]
fn a_running_member_outlasts_its_journal_and_still_notices_a_second_value() {
    let home = Home::in_cohort(&cohort(SchemeName::Pads, 0, None));
    let (mut member, journal) = (home.member("first"), home.path("first.journal"));
    member.report(0, 1).unwrap();
    let older = fs::read(&journal).unwrap();
    let correction = member.correct(0, 2).unwrap();
    let harms: [&dyn Fn() -> std::io::Result<()>; 3] = [
        &|| fs::write(&journal, &older),
        &|| fs::remove_file(&journal),
        // Not even root can write to this.
        &|| fs::remove_file(&journal).and_then(|()| fs::create_dir(&journal)),
    ];
    for (round, harm) in (1..).zip(harms) {
        harm().unwrap();
        member.check_journal([(9, [0; 12])]).unwrap();
        member.report(round, 1).unwrap();
        refused(member.report(round, 2), SECOND_VALUE);
        assert_eq!(member.report(0, 2).unwrap(), correction);
    }
    let mut restarted = home.member("first");
    assert_eq!(restarted.correct_above(0, 1, 3).unwrap().stamp().unwrap().revision, 2);
}

#[test]
fn another_keys_journal_and_any_other_file_are_left_as_they_are() {
    let first = cohort(SchemeName::Pads, 0, None);
    let home = Home::in_cohort(&first);
    let key = || member_identity(1).join_as_member(&first, &invitation(&first, 1)).unwrap();
    for (name, is_refused) in [("id.journal", true), ("id", false)] {
        let before = fs::read(home.path(name)).unwrap();
        let report = Member::new(key(), Journal::at(home.path(name))).unwrap().report(0, 1);
        assert_eq!((report.is_err(), fs::read(home.path(name)).unwrap()), (is_refused, before));
    }
}

#[test]
fn a_successor_takes_all_its_rounds_and_every_earlier_one_is_charged() {
    for scheme in [SchemeName::Pads, SchemeName::Rlwe] {
        let first = cohort(scheme, 0, None);
        for (from, is_lost) in [(2, false), (2, true), (12, false)] {
            let home = Home::in_cohort(&first);
            home.member("first").report(3, 1).unwrap();
            if is_lost {
                fs::remove_file(home.path("first.journal")).unwrap();
            }
            let cost = home.join(&cohort(SchemeName::Pads, from, Some(&first)), "second").unwrap();
            assert_eq!((cost.before.round(), cost.begins_late), (f64::from(from), None));
            home.member("second").report(from.max(3), 1).unwrap();
            assert_eq!(Member::load(home.path("first")).is_err(), is_lost && scheme == SchemeName::Rlwe);
        }
    }
}

#[test]
fn a_successor_of_another_scheme_does_not_trust_the_journal() {
    let first = cohort(SchemeName::Pads, 0, None);
    let home = Home::in_cohort(&first);
    home.member("first").report(3, 1).unwrap();
    let cost = home.join(&cohort(SchemeName::Rlwe, 2, Some(&first)), "second").unwrap();
    assert_eq!((cost.before.round(), cost.begins_late), (10.0, Some(4)));
}

#[test]
fn an_identity_without_its_journal_joins_pads_and_stays_barred_from_its_other_cohorts() {
    let (other, first) = (cohort(SchemeName::Rlwe, 0, None), cohort(SchemeName::Pads, 0, None));
    let home = Home::in_cohort(&other);
    fs::remove_file(home.path("id.journal")).unwrap();
    for name in ["pads", "elsewhere"] {
        assert_eq!(home.join(&first, name).unwrap().other_series, 1);
    }
    refused(home.join(&other, "twin"), "missing or empty");
}
