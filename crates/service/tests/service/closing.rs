//! When rounds close. The quorum here is one member, so it protects nobody from being shut out.

use std::time::Duration;

use hushsum::Terms;
use hushsum_client::api::Code;

use crate::cohorts::{Kept, Reporting, hourly, sum_of};
use crate::rig::{Rig, Running, TOKEN, eventually, let_it_tick};

const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_hours(1);
/// That of hourly rounds.
const GRACE: Duration = Duration::from_mins(20);

fn terms(members: u32) -> Terms {
    crate::cohorts::noise_from_keepers(crate::cohorts::terms(members))
}

/// A service with the default grace period, which the owner has told of its members. None has enrolled.
fn fleet(admitted: u32, terms: Terms) -> (Rig, Kept, Running) {
    let (rig, kept) = (Rig::new(), Kept::with(admitted, terms, 2, 1));
    let service = start(&rig, &kept);
    service.client.publish_invitations(&kept.owner(), &kept.invitations[admitted as usize - 1..]).unwrap();
    (rig, kept, service)
}

fn start(rig: &Rig, kept: &Kept) -> Running {
    let mut settings = rig.settings();
    settings.grace = None;
    Running::new(vec![kept.key()], settings)
}

/// A round that has closed waits for its keepers.
#[track_caller]
fn still_takes_reports(service: &Running, round: u32) -> String {
    let_it_tick();
    let waits = service.waits(round);
    assert!(waits.contains("has its quorum"), "{waits}");
    waits
}

#[test]
fn a_round_waits_for_all_who_are_admitted_even_before_they_enrol() {
    let (_rig, kept, service) = fleet(3, terms(30));
    for member in 1..=2 {
        service.store(&[kept.enrolments([member]), kept.reports([member], 0)].concat());
        still_takes_reports(&service, 0);
    }
    assert_eq!(service.client.overview(&service.id).unwrap().pending[0].missing.names, ["3"]);
    service.store(&[kept.enrolments([3]), kept.reports([3], 0)].concat());
    assert_eq!(kept.open(0, &service), sum_of(1..=3));
}

#[test]
fn until_the_owner_says_otherwise_every_place_is_waited_for() {
    let (rig, kept) = (Rig::new(), Kept::with(2, terms(30), 2, 1));
    let service = start(&rig, &kept);
    service.store(&[kept.enrolments(1..=2), kept.reports(1..=2, 0)].concat());
    assert!(still_takes_reports(&service, 0).contains("under half of its 30 places"));
    service.client.publish_invitations(&kept.owner(), &kept.invitations).unwrap();
    assert_eq!(kept.open(0, &service), sum_of(1..=2));
}

#[test]
fn one_members_backlog_shuts_nobody_out() {
    let (rig, kept, service) = fleet(5, hourly(terms(5)));
    rig.pass(100 * HOUR);
    service.store(&[kept.enrolments(1..=5), kept.series(1, 100, |_| 1)].concat());
    rig.pass(23 * HOUR);
    still_takes_reports(&service, 0);
    // The grace period runs from when half are in, and not from the first report.
    for member in 2..=4 {
        service.store(&kept.series(member, 100, |_| 1));
        rig.pass(GRACE / 2 - SECOND);
        still_takes_reports(&service, 0);
    }
    rig.pass(2 * SECOND);
    service.wait_until_closed(99);
    assert_eq!(service.refusal(&kept.report(5, 0)), Some(Code::Late));
    assert_eq!(kept.open(0, &service), (4.0, 4));
}

#[test]
fn few_reports_close_a_round_after_a_day_and_are_shown_as_stuck_before() {
    let (rig, kept, service) = fleet(5, hourly(terms(5)));
    service.store(&[kept.enrolments(1..=5), kept.reports(1..=2, 0)].concat());
    rig.pass(25 * HOUR - SECOND);
    assert!(still_takes_reports(&service, 0).contains("hushsum close --now"));
    assert_eq!(service.client.overview(&service.id).unwrap().stuck.unwrap().count, 1);
    rig.pass(SECOND);
    assert_eq!(kept.open(0, &service), sum_of(1..=2));
}

#[test]
fn without_a_clock_there_is_no_default_grace_period() {
    let (rig, kept, service) = fleet(5, terms(5));
    service.store(&[kept.enrolments(1..=5), kept.reports(1..=4, 0)].concat());
    rig.pass(24 * HOUR - SECOND);
    still_takes_reports(&service, 0);
    rig.pass(SECOND);
    assert_eq!(kept.open(0, &service), sum_of(1..=4));
}

#[test]
fn the_operator_can_end_the_wait_and_a_reader_cannot() {
    let (_rig, kept, service) = fleet(5, terms(5));
    service.store(&[kept.enrolments(1..=5), kept.reports([1], 0), kept.reports([2], 1)].concat());
    for token in [TOKEN, &kept.credential(0)] {
        assert_eq!(service.call("POST", "/v1/cohorts/{cohort}/close", token, b"0-9").status, 401);
    }
    assert_eq!(service.client.close(&kept.key(), 1..=7).unwrap(), [1]);
    still_takes_reports(&service, 0);
    assert_eq!(kept.open(1, &service), sum_of([2]));
}

#[test]
fn a_round_closes_when_it_is_due_however_many_are_in() {
    let mut terms = hourly(terms(5));
    terms.keepers_mut().unwrap().due = "40d".parse().ok();
    let (rig, kept, service) = fleet(5, terms);
    rig.pass(2 * HOUR);
    service.store(&[kept.enrolments(1..=5), kept.reports(1..=5, 0), kept.reports([1], 1)].concat());
    rig.pass((40 * 24 - 1) * HOUR - SECOND);
    assert_eq!(service.client.close(&kept.key(), 0..=1).unwrap(), [0; 0]);
    still_takes_reports(&service, 0);
    rig.pass(SECOND);
    assert_eq!(kept.open(0, &service), sum_of(1..=5));
    still_takes_reports(&service, 1);

    // A service that was down when the round was due gives its members time to come back.
    drop(service);
    rig.pass(5 * HOUR);
    let service = start(&rig, &kept);
    still_takes_reports(&service, 1);
    service.store(&kept.reports([2], 1));
    rig.pass(GRACE);
    assert_eq!(kept.open(1, &service), sum_of(1..=2));
}

#[test]
fn a_long_wait_does_not_use_up_the_time_until_a_round_expires() {
    let mut terms = hourly(terms(5));
    terms.clock.as_mut().unwrap().every = "1w".parse().unwrap();
    let (rig, kept, service) = fleet(5, terms);
    service.store(&[kept.enrolments(1..=5), kept.reports([1], 0)].concat());
    rig.pass(11 * 7 * 24 * HOUR);
    service.wait_until_closed(0);
    // Nothing expires for a day after the clock has leapt, so this passes in small steps.
    let stuck = || service.client.overview(&service.id).unwrap().stuck;
    for _ in 0..25 {
        rig.pass(HOUR);
        assert!(stuck().is_none());
    }
    let_it_tick();
    eventually(|| (service.waits(0) == "round 0 waits for keeper north, south").then_some(()));
    assert_eq!(kept.open(0, &service), sum_of([1]));
}
