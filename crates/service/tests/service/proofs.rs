//! Reports with proofs of range.

use std::time::Duration;

use hushsum::{Dealer, Message};
use hushsum_client::api::Code;
use serde_json::json;

use crate::cohorts::{Kept, Reporting, dealt, proved, sum_of, terms};
use crate::rig::{Rig, Running};

/// The code of each refusal, from one request with no retry.
fn codes(service: &Running, messages: &[Message]) -> Vec<String> {
    let body: Vec<u8> = messages.iter().flat_map(Message::as_bytes).copied().collect();
    let reply = service.call("POST", "/v1/reports", "", &body).json();
    let refused = reply["receipt"]["refused"].as_array().cloned().unwrap_or_default();
    refused.iter().map(|refusal| refusal["code"].as_str().unwrap().into()).collect()
}

/// So many different reports with a sound MAC and a bad proof.
fn junk(dealer: &Dealer, member: u32, count: usize) -> Vec<Message> {
    // A dealer's key file ends with the MAC key, the private seed, a signed seed and a checksum.
    let (file, report) = (Reporting::member_key(dealer, member).to_bytes(), dealer.report(member, 5));
    let key = file[file.len() - 16 - 33 - 64..].first_chunk().unwrap();
    let changed = |number: usize| {
        let mut bytes = report.as_bytes().to_vec();
        let (covered, mac) = bytes.split_last_chunk_mut::<16>().unwrap();
        covered[100..108].copy_from_slice(&(number as u64).to_le_bytes());
        mac.copy_from_slice(&blake3::keyed_hash(key, covered).as_bytes()[..16]);
        Message::from_bytes(&bytes).unwrap()
    };
    (0..count).map(changed).collect()
}

#[test]
fn a_liar_is_refused_by_name_counted_and_shown_and_the_round_opens_without_it() {
    let (rig, kept) = (Rig::new(), Kept::new(proved(terms(4)), 3));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=4));
    assert_eq!(service.get("/v1/cohorts/{cohort}").json()["liars"], json!(null));

    let reply = service.post(&kept.lie(2, 0));
    assert_eq!(reply.problem(), (403, "bad-proof".into()));
    assert!(reply.text().contains("member m2 for round 0 has a bad proof"), "{}", reply.text());
    assert_eq!(rig.rows("rounds"), 0);

    let mixed = [kept.report(1, 0), kept.lie(2, 0), kept.report(3, 0), kept.report(4, 0)];
    let receipt = service.client.send(&mixed).unwrap();
    assert_eq!((receipt.stored, receipt.refused[0].index, receipt.refused[0].code), (3, 1, Code::BadProof));
    assert_eq!(service.client.send(&mixed).unwrap().repeated, 3);

    let liars = &service.get("/v1/cohorts/{cohort}").json()["liars"];
    assert_eq!((&liars["count"], &liars["names"]), (&json!(1), &json!(["m2"])));
    assert!(
        service.get("/metrics").text().contains("hushsum_messages_refused_total{code=\"bad-proof\"} 3\n")
    );

    // The points of the members' keys outlast a restart.
    drop(service);
    let service = rig.start(kept.key());
    assert_eq!(service.refusal(&kept.lie(2, 0)), Some(Code::BadProof));
    assert_eq!(service.refusal(&kept.report(1, 1)), None);
    (0..2).for_each(|keeper| _ = kept.answer(keeper, &service));
    rig.pass(Duration::from_hours(1));
    assert_eq!(kept.open(0, &service), sum_of([1, 3, 4]));
}

#[test]
fn a_member_that_keeps_lying_is_paused_and_the_others_are_not() {
    let (rig, dealer) = (Rig::new(), dealt(proved(terms(3))));
    let service = rig.start(dealer.aggregator_key());
    service.store(&[dealer.report(1, 1)]);
    rig.pass(Duration::from_secs(1));

    // Whoever replays one bad report does not pause its member.
    assert_eq!(codes(&service, &vec![dealer.lie(1, 0); 50]), ["bad-proof"; 50]);
    let answers: Vec<_> = (0..13).flat_map(|round| codes(&service, &[dealer.lie(1, round)])).collect();
    assert_eq!(answers, [vec!["bad-proof"; 11], vec!["paused"; 2]].concat());
    assert_eq!(service.post(&dealer.lie(1, 13)).problem(), (429, "paused".into()));
    assert_eq!(codes(&service, &dealer.reports(1..=3, 0)), ["paused"]);
    assert_eq!(service.client.send(&[dealer.report(1, 1)]).unwrap().repeated, 1);

    // However many it packs into one request, only the first wave is verified.
    let wave = 128 * rayon::current_num_threads();
    let flood = codes(&service, &junk(&dealer, 2, wave + 500));
    let verified = flood.iter().filter(|&code| code == "bad-proof").count();
    assert!(flood.len() == wave + 500 && (11..=wave + 10).contains(&verified), "{verified}");

    // Once it has waited and is mended, it is heard again.
    rig.pass(Duration::from_mins(2));
    service.store(&[dealer.report(1, 0)]);
    assert_eq!(service.sum(0), sum_of(1..=3));
}

#[test]
fn a_forged_report_costs_its_member_nothing() {
    let (rig, dealer) = (Rig::new(), dealt(proved(terms(2))));
    let service = rig.start(dealer.aggregator_key());
    let mut bytes = dealer.report(1, 0).as_bytes().to_vec();
    bytes[200] ^= 1;
    assert_eq!(codes(&service, &vec![Message::from_bytes(&bytes).unwrap(); 50]), ["forged"; 50]);
    service.store(&dealer.reports(1..=2, 0));
    assert_eq!(service.get("/v1/cohorts/{cohort}").json()["liars"], json!(null));
}
