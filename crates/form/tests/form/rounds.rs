//! Which round figures go to.

use hushsum::units::Clock;
use hushsum::{Journal, Member, Owner, Setup};
use hushsum_client::api::{Digest, Reported};
use hushsum_client::rules::Membership;
use hushsum_form::Rounds;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::{PAY, cohort, identity, terms};

/// In the four quarters of 2027, or in four rounds without a clock.
fn membership(has_clock: bool, due: Option<&str>) -> Membership {
    let mut terms = terms(&[PAY], Some(9));
    let start = "2027-01-01T00:00Z".parse().unwrap();
    terms.clock = has_clock.then(|| Clock::new(start, "3mo".parse().unwrap(), TimeZone::UTC));
    let Setup::Keepers(keepers) = &mut terms.setup else { unreachable!() };
    keepers.due = due.map(|due| due.parse().unwrap());
    let (cohort, member) = (cohort(&terms), identity(7));
    let mut owner = Owner::new(&identity(0), &cohort, Journal::in_memory()).unwrap();
    let invitation = owner.admit(&[member.public().clone()]).unwrap().remove(0);
    Membership::new(
        &Member::new(member.join_as_member(&cohort, &invitation).unwrap(), Journal::in_memory()).unwrap(),
        None,
    )
}

fn on(day: &str, membership: &Membership, [own, waiting, settled]: [&[u32]; 3]) -> Rounds {
    let reports = own.iter().map(|&round| Digest { round, digest: "ab".into() }).collect();
    let record = Reported { reports, waiting: waiting.into(), settled: settled.into() };
    Rounds::new(
        &[(membership, record)],
        format!("{day}T12:00Z").parse::<Timestamp>().unwrap().as_millisecond(),
    )
}

fn open(rounds: &Rounds) -> Vec<u32> {
    rounds.list.iter().filter(|round| round.is_open).map(|round| round.number).collect()
}

#[test]
fn the_round_that_is_due_is_taken_and_a_latecomer_is_not_moved_to_the_next() {
    let member = membership(true, Some("30d"));
    let early = on("2026-12-30", &member, [&[]; 3]);
    assert!(early.list.is_empty() && early.notice.unwrap().contains("begins on 1 Jan 2027, 00:00 (UTC)"));
    assert_eq!(on("2027-02-01", &member, [&[]; 3]).default, Some(0));

    let due = on("2027-04-10", &member, [&[0], &[0], &[]]);
    assert_eq!((due.default, open(&due), due.list[0].code.as_deref()), (Some(0), vec![0, 1], Some("ab")));
    assert_eq!(due.list[0].name, "round 0 (1 Jan 2027 to 31 Mar 2027)");
    assert_eq!(due.list[0].deadline, "Figures and corrections are taken until 30 Apr 2027, 23:59 (UTC).");

    for own in [&[][..], &[0]] {
        let late = on("2027-05-01", &member, [own, &[], &[0]]);
        assert_eq!((late.default, open(&late)), (None, vec![1]));
        assert!(late.notice.unwrap().starts_with("The time for round 0 "));
    }
    assert_eq!(on("2027-05-01", &member, [&[1], &[1], &[0]]).default, Some(1));
    let overdue = on("2027-05-01", &member, [&[], &[0], &[]]);
    assert!(overdue.default.is_none() && overdue.list[0].deadline.contains("at any moment"));
    assert_eq!(on("2028-01-10", &member, [&[], &[], &[2, 1, 0]]).default, Some(3));
    let over = on("2028-03-01", &member, [&[], &[], &[3, 2, 1, 0]]);
    assert!(open(&over).is_empty() && over.notice.unwrap().ends_with("No other round is open."));
}

#[test]
fn two_rounds_that_could_be_meant_are_asked_about() {
    let (slow, undated) = (membership(true, Some("5mo")), membership(true, None));
    assert_eq!(on("2027-07-10", &slow, [&[]; 3]).default, None);
    // Whoever has just missed a deadline finds the next round due.
    let close = membership(true, Some("2mo"));
    let default = |own| on("2027-07-02", &close, [own, &[], &[0]]).default;
    assert_eq!([default(&[]), default(&[0]), default(&[1])], [None, None, Some(1)]);
    // A round that lacks its quorum still waits for them.
    let default = |own| on("2027-07-02", &membership(true, Some("30d")), [own, &[0], &[]]).default;
    assert_eq!([default(&[]), default(&[0]), default(&[1])], [None, Some(1), Some(1)]);
    let after_the_first = on("2027-04-10", &undated, [&[]; 3]);
    assert_eq!((after_the_first.default, open(&after_the_first)), (None, vec![0, 1]));
}

#[test]
fn without_a_clock_only_the_first_round_or_ones_own_is_taken_unasked() {
    let member = membership(false, None);
    let default = |record| on("2027-01-01", &member, record).default;
    assert_eq!([default([&[]; 3]), default([&[0], &[0], &[]])], [Some(0); 2]);
    assert_eq!([default([&[0], &[], &[0]]), default([&[0], &[1], &[0]])], [None; 2]);
    assert_eq!(default([&[1], &[1], &[0]]), Some(1));
}

#[test]
fn a_successor_takes_its_rounds_over_without_their_reports() {
    let (first, mut second) = (membership(true, Some("30d")), membership(true, Some("30d")));
    second.first_round = 1;
    let reports = [0, 1].map(|round| Digest { round, digest: "ab".into() }).into();
    let old = Reported { reports, waiting: vec![], settled: vec![1, 0] };
    let new = Reported { reports: vec![], waiting: vec![], settled: vec![] };
    let now = "2027-07-10T00:00Z".parse::<Timestamp>().unwrap().as_millisecond();
    let cohorts = [(&first, old), (&second, new)];
    let round = Rounds::named(&cohorts, now, 1).unwrap();
    assert_eq!((Rounds::new(&cohorts, now).default, round.is_open, round.code), (Some(1), true, None));
    assert_eq!(Rounds::named(&cohorts, now, 3), None);
}
