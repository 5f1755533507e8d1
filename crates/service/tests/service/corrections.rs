//! Which of a member's reports stands, where keepers check them.

use std::time::Duration;

use hushsum::Message;
use hushsum_client::api::Code;
use serde_json::json;

use crate::cohorts::{Kept, Reporting, reading, rlwe, sum_of, terms};
use crate::rig::{Rig, Running};

/// The revision that stands in place of this report, which must be outranked.
#[track_caller]
fn outranked(service: &Running, report: &Message) -> u32 {
    let reply = service.post(report);
    let revision = reply.json()["outranked"][0]["revision"].clone();
    let receipt =
        json!({"stored": 0, "repeated": 0, "outranked": [{"index": 0, "revision": revision}], "refused": []});
    assert_eq!((reply.status, reply.json()), (200, receipt));
    revision.as_u64().unwrap() as u32
}

#[test]
fn the_highest_revision_stands_on_every_replica_until_the_round_closes() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(3), 3));
    let [first, second] = [0, 1].map(|_| rig.start(kept.key()));
    let (typo, corrections) =
        (kept.report_of(1, 0, 70_000), kept.corrections(1, 0, &[80_000, reading(1), 90_000]));
    first.store(&[kept.enrolments(1..=3), vec![typo.clone()]].concat());
    assert_eq!(outranked(&second, &kept.report_of(1, 0, 60_000)), 0, "the first of a revision stands");
    second.store(&corrections[1..2]);
    assert_eq!([outranked(&first, &typo), outranked(&first, &corrections[0])], [2, 2]);
    assert_eq!(first.post(&corrections[1]).json(), json!({"stored": 0, "repeated": 1, "refused": []}));

    // Both in one upload, to a round that the second then fills.
    first.store(&[vec![kept.report_of(2, 0, 50_000)], kept.corrections(2, 0, &[reading(2)])].concat());
    first.store(&[kept.report(3, 0)]);
    let is_settled = || {
        assert_eq!(second.refusal(&corrections[2]), Some(Code::Late));
        assert_eq!((outranked(&second, &typo), second.refusal(&corrections[1])), (2, None));
    };
    is_settled();
    assert_eq!(kept.open(0, &second), sum_of(1..=3));
    is_settled();
    assert!(first.client.overview(&first.id).unwrap().refusals.is_empty());
    assert!(first.get("/metrics").text().contains("hushsum_reports_outranked_total 2\n"));
}

#[test]
fn a_full_round_that_is_not_yet_due_takes_corrections_but_not_without_end() {
    let mut terms = crate::cohorts::noise_from_keepers(crate::cohorts::hourly(terms(3)));
    terms.keepers_mut().unwrap().due = "1h".parse().ok();
    let (rig, kept) = (Rig::new(), Kept::new(terms, 3));
    let service = rig.start(kept.key());
    service.store(&[kept.enrolments(1..=3), kept.reports(1..=3, 0)].concat());
    let mut corrections = kept.corrections(1, 0, &Vec::from_iter(1..=101));
    let last = corrections.pop().unwrap();
    service.store(&corrections);
    assert_eq!(rig.start(kept.key()).refusal(&last), Some(Code::Conflict));
    rig.pass(Duration::from_hours(2));
    assert_eq!(kept.open(0, &service), (100.0 + sum_of(2..=3).0, 3));
}

#[test]
fn without_checks_a_second_report_is_a_conflict() {
    let (rig, kept) = (Rig::new(), Kept::new(rlwe(terms(3)), 3));
    let service = rig.start(kept.key());
    service.store(&[kept.enrolments(1..=3), kept.reports(1..=2, 0)].concat());
    assert_eq!(service.refusal(&kept.report_of(1, 0, 77)), Some(Code::Conflict));
    service.store(&[kept.report(3, 0)]);
    assert_eq!(kept.open(0, &service), sum_of(1..=3));
}
