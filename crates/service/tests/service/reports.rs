//! What becomes of a report.

use std::time::Duration;

use hushsum::plan::SchemeName;
use hushsum::{Dealer, Message, Seed};
use hushsum_client::api::Code;
use serde_json::json;

use crate::cohorts::{Reporting, dealt, hourly, sum_of, terms};
use crate::rig::{Rig, Running, eventually, let_it_tick};

#[test]
fn a_round_opens_when_everyone_has_reported() {
    let (rig, dealer) = (Rig::new(), dealt(terms(4)));
    let service = rig.start(dealer.aggregator_key());
    assert_eq!(service.waits(0), "round 0 is not open yet");
    service.store(&dealer.reports(1..=3, 0));
    rig.pass(Duration::from_hours(1000));
    assert_eq!(service.waits(0), "round 0 needs 1 more report");
    assert_eq!(service.post(&dealer.report(4, 0)).json(), json!({"stored": 1, "repeated": 0, "refused": []}));
    // With no wait: whoever completes a round can read it next.
    assert_eq!(service.client.results(&service.id, 0).unwrap().results.len(), 1);
    assert_eq!(service.sum(0), sum_of(1..=4));
}

#[test]
fn the_same_bytes_succeed_and_others_conflict_at_every_stage() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let (first, second) = (dealer.report(1, 5), dealer.report_of(1, 5, 99));
    let check = |service: &Running| {
        assert_eq!(service.post(&first).json(), json!({"stored": 0, "repeated": 1, "refused": []}));
        assert_eq!(service.post(&second).problem(), (409, "conflict".into()));
    };
    let service = rig.start(dealer.aggregator_key());
    let receipt = service.client.send(&[first.clone(), second.clone(), first.clone()]).unwrap();
    assert_eq!((receipt.stored, receipt.repeated, receipt.refused[0].index), (1, 1, 1));
    check(&service);
    drop(service);

    let service = rig.start(dealer.aggregator_key());
    check(&service);
    service.store(&[dealer.report(2, 5)]);
    assert_eq!(service.sum(5), sum_of(1..=2));
    check(&service);
    drop(service);
    check(&rig.start(dealer.aggregator_key()));
}

#[test]
fn reports_go_at_the_opening_and_digests_later_and_results_never() {
    let (rig, dealer) = (Rig::new(), dealt(terms(1500)));
    let (service, reports) = (rig.start(dealer.aggregator_key()), dealer.reports((1..=1500).rev(), 0));
    service.store(&reports[1..]);
    assert_eq!(rig.sql("SELECT CAST(SUM(length(reports)) AS BIGINT) FROM chunks"), [1499 * 56]);
    service.store(&reports[..1]);
    assert_eq!(service.sum(0), sum_of(1..=1500));
    assert_eq!(rig.rows("chunks"), 0);

    rig.pass(Duration::from_hours(7 * 24 - 1));
    let_it_tick();
    assert_eq!(service.client.send(&reports).unwrap().repeated, 1500);
    rig.pass(Duration::from_hours(1));
    eventually(|| (rig.rows("receipts") == 0).then_some(()));
    let forgotten = service.post(&reports[0]);
    assert!(forgotten.problem() == (410, "late".into()) && forgotten.text().contains("too old to tell"));
    assert_eq!((service.sum(0), rig.rows("chunks")), (sum_of(1..=1500), 0));
}

#[test]
fn a_round_in_many_commits_is_read_back_whole() {
    let (rig, dealer) = (Rig::new(), dealt(terms(300)));
    let reports = dealer.reports(1..=300, 0);
    let service = rig.start(dealer.aggregator_key());
    reports[1..].chunks(1).for_each(|report| service.store(report));
    drop(service);
    let service = rig.start(dealer.aggregator_key());
    let receipt = service.client.send(&reports).unwrap();
    assert_eq!((receipt.stored, receipt.repeated, service.sum(0)), (1, 299, sum_of(1..=300)));
}

#[test]
fn bad_messages_in_a_batch_cost_only_themselves() {
    let names = ["alice", "bob", "carol"].map(String::from).into();
    let (rig, dealer) =
        (Rig::new(), Dealer::with_names(terms(3).plan().unwrap(), names, Seed::new([2; 32])).unwrap());
    let service = rig.start(dealer.aggregator_key());
    let [alice, bob, carol] = [1, 2, 3].map(|member| dealer.report(member, 0).as_bytes().to_vec());
    let changed = |at: usize| [&bob[..at], &[bob[at] ^ 0x40], &bob[at + 1..]].concat();
    let foreign = dealt(terms(5)).report(1, 0).as_bytes().to_vec();
    // The ciphertext, the member and the round are changed in turn.
    let body = [alice, changed(30), changed(12), changed(18), foreign, bob[..40].to_vec(), carol].concat();

    let reply = service.call("POST", "/v1/reports", "", &body);
    assert_eq!(reply.problem(), (403, "forged".into()));
    let receipt = &reply.json()["receipt"];
    let refused: Vec<_> =
        receipt["refused"].as_array().unwrap().iter().map(|it| json!([it["index"], it["code"]])).collect();
    let expected =
        json!([[1, "forged"], [2, "forged"], [3, "no-such-round"], [4, "unknown-cohort"], [5, "malformed"]]);
    assert_eq!((json!(refused), &receipt["stored"]), (expected, &json!(2)));
    assert!(!reply.text().contains("bob"), "a stranger must not learn names");

    service.store(&[Message::from_bytes(&bob).unwrap()]);
    assert_eq!(service.sum(0), sum_of(1..=3));
    for (path, body) in [("/v1/reports", &b""[..]), ("/v1/reports", b"{\"value\": 3}"), ("/v1/notices", &bob)]
    {
        assert_eq!(service.call("POST", path, "", body).problem(), (400, "malformed".into()));
    }
}

#[test]
fn a_report_may_be_early_by_the_skew_and_no_more() {
    let (rig, dealer) = (Rig::new(), dealt(hourly(terms(2))));
    let (service, report) = (rig.start(dealer.aggregator_key()), dealer.report(1, 1));
    rig.pass(Duration::from_secs(3539));
    assert_eq!(service.post(&report).problem(), (425, "too-early".into()));
    // "Wrong" outranks "not yet".
    let both = [report.as_bytes(), b"rubbish"].concat();
    assert_eq!(service.call("POST", "/v1/reports", "", &both).status, 400);
    rig.pass(Duration::from_secs(1));
    service.store(&[report]);
}

#[test]
fn cohorts_of_every_scheme_share_a_service_and_a_batch() {
    let dealers = [SchemeName::Rlwe, SchemeName::Ristretto, SchemeName::JoyeLibert].map(|scheme| {
        let mut terms = terms(3);
        (terms.scheme, terms.modulus_bits) = (Some(scheme), 2048);
        dealt(terms)
    });
    let rig = Rig::new();
    let service = Running::new(dealers.iter().map(Dealer::aggregator_key).collect(), rig.settings());
    let mixed = (1..=3).flat_map(|member| {
        (1..).zip(&dealers).map(move |(value, dealer)| dealer.report_of(member, 0, value))
    });
    service.store(&mixed.collect::<Vec<_>>());
    for (value, cohort) in (1..).zip(service.client.cohorts().unwrap()) {
        assert_eq!(
            service.client.result(&cohort.id, 0).unwrap().estimates[0].value,
            Some((3 * value).into())
        );
    }
}

#[test]
fn a_damaged_store_fails_the_round_and_publishes_no_number() {
    let (rig, dealer) = (Rig::new(), dealt(terms(3)));
    let service = rig.start(dealer.aggregator_key());
    service.store(&dealer.reports(1..=2, 0));
    rig.sql("UPDATE chunks SET reports = substr(reports, 1, 56)");
    service.store(&[dealer.reports(3..=3, 0), dealer.reports(1..=3, 1)].concat());
    assert_eq!(service.sum(1), sum_of(1..=3));
    assert_eq!(service.get("/v1/cohorts/{cohort}/results/0").problem(), (422, "round-failed".into()));
    assert_eq!((service.client.overview(&service.id).unwrap().failed, rig.rows("results")), (1, 1));
}

#[test]
fn a_failed_commit_is_neither_acknowledged_nor_remembered() {
    let (rig, dealer) = (Rig::new(), dealt(terms(3)));
    let service = rig.start(dealer.aggregator_key());
    service.store(&[dealer.report(1, 0)]);
    rig.sql("ALTER TABLE chunks RENAME TO elsewhere");
    assert_eq!(service.post(&dealer.report_of(2, 0, 77)).problem(), (503, "unavailable".into()));
    rig.sql("ALTER TABLE elsewhere RENAME TO chunks");
    service.store(&dealer.reports(2..=3, 0));
    assert_eq!(service.sum(0), sum_of(1..=3));
    assert_eq!(service.refusal(&dealer.report_of(2, 0, 77)), Some(Code::Conflict));
}
