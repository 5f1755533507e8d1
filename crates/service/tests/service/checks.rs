//! The keepers' checks of a closed round's reports.

use std::time::Duration;

use hushsum::wire::Request;
use hushsum::{Message, Messages, Seed};
use hushsum_client::RemoteKeeper;
use hushsum_client::api::{Code, Liars};
use hushsum_core::checked::ReportMac;

use crate::cohorts::{Kept, Reporting, noise_from_keepers, reading, sum_of, terms};
use crate::panels::{keepers, poll};
use crate::rig::{Rig, Running, eventually};

const ALL: [usize; 4] = [0, 1, 2, 3];
/// A keeper that polls is waited for ten seconds.
const TOO_LONG: Duration = Duration::from_secs(11);

/// Five enrolled members, and any three of four keepers.
fn fleet(quorum: u32) -> (Rig, Kept, Running) {
    let (rig, kept) = (Rig::new(), Kept::with(5, noise_from_keepers(terms(5)), 4, quorum));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=5));
    (rig, kept, service)
}

/// Everyone's reports, of which the liars' are out of range.
fn round_with(kept: &Kept, liars: &[u32], round: u32) -> Vec<Message> {
    let report =
        |member| if liars.contains(&member) { kept.lie(member, round) } else { kept.report(member, round) };
    (1..=5).map(report).collect()
}

fn asked(kept: &Kept, index: usize, service: &Running) -> Vec<Request> {
    let page = service.call("GET", "/v1/cohorts/{cohort}/requests", &kept.credential(index), &[]).body;
    Messages::new(&page[..]).map(|it| Request::from_bytes(it.unwrap().unwrap().as_bytes()).unwrap()).collect()
}

/// A keeper shows that it is there, and answers nothing.
fn visit(kept: &Kept, index: usize, service: &Running) {
    let mut keeper = kept.keeper(index);
    keeper.register().enrol(&kept.enrolments(1..=5)).unwrap();
    let (path, acceptance) = ("/v1/cohorts/{cohort}/acceptance?every=1000", keeper.acceptance());
    assert_eq!(service.call("POST", path, &kept.credential(index), acceptance.as_bytes()).status, 200);
}

fn liars(service: &Running) -> Vec<String> {
    service.client.overview(&service.id).unwrap().liars.map(|Liars { names, .. }| names).unwrap_or_default()
}

#[test]
fn liars_are_left_out_and_named_on_every_replica_for_as_long_as_the_digests_are_kept() {
    let (rig, kept, service) = fleet(3);
    let other = rig.start(kept.key());
    service.store(&[round_with(&kept, &[2, 4], 0), round_with(&kept, &[2], 1)].concat());
    poll(&mut keepers(&kept, &rig, &service), &ALL);
    assert_eq!([service.sum(0), service.sum(1)], [sum_of([1, 3, 5]), sum_of([1, 3, 4, 5])]);

    let (overview, metrics) = (other.client.overview(&other.id).unwrap(), other.get("/metrics"));
    assert_eq!((overview.liars.unwrap().count, overview.disputes.len()), (2, 0));
    assert_eq!(liars(&other), ["m2", "m4"]);
    let cohort = format!("cohort=\"{:.16}\"", other.id);
    for line in
        [format!("hushsum_liars{{{cohort}}} 2\n"), format!("hushsum_liar{{{cohort},member=\"m4\"}} 1\n")]
    {
        assert!(metrics.text().contains(&line), "{}", metrics.text());
    }
    assert_eq!(["checks", "check_answers", "chunks"].map(|table| rig.rows(table)), [0; 3]);

    rig.pass(Duration::from_hours(8 * 24));
    eventually(|| liars(&other).is_empty().then_some(()));
}

#[test]
fn liars_are_named_with_a_keeper_down() {
    let (rig, kept, service) = fleet(3);
    service.store(&round_with(&kept, &[5], 0));
    poll(&mut keepers(&kept, &rig, &service), &[1, 2, 3]);
    assert_eq!((service.sum(0), liars(&service)), (sum_of(1..=4), vec!["m5".into()]));
}

#[test]
fn with_two_keepers_a_failed_report_is_left_out_as_disputed_and_nobody_is_called_a_liar() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(5), 3));
    let service = rig.start(kept.key());
    service.store(&[kept.enrolments(1..=5), round_with(&kept, &[3], 0)].concat());
    assert_eq!(kept.open(0, &service), sum_of([1, 2, 4, 5]));
    let overview = service.client.overview(&service.id).unwrap();
    let [dispute] = &overview.disputes[..] else { panic!("{overview:?}") };
    assert_eq!((dispute.round, dispute.counted, &overview.liars), (0, false, &None));
    assert_eq!((dispute.names.join(" "), dispute.keepers.join(" ")), ("m3".into(), "north south".into()));
    assert!(service.get("/metrics").text().contains("keeper=\"south\",counted=\"false\"} 1\n"));
}

#[test]
fn a_word_that_is_no_number_under_the_prime_is_refused_at_once() {
    let (rig, kept, service) = fleet(3);
    // In a key file, the MAC's key follows the member's number and its name.
    let (file, head) = (kept.member_key(2).to_bytes(), b"\x02\0\0\0\x02\0\0\0m2");
    let at = file.windows(head.len()).position(|bytes| bytes == head).unwrap() + head.len();
    let mut bytes = kept.report(2, 0).as_bytes().to_vec();
    let (covered, mac) = bytes.split_last_chunk_mut::<16>().unwrap();
    *covered.last_chunk_mut().unwrap() = ((1u64 << 61) - 1).to_le_bytes();
    *mac = ReportMac::new(&Seed::new(*file[at..].first_chunk().unwrap())).of(covered);
    assert_eq!(service.post(&Message::from_bytes(&bytes).unwrap()).problem(), (403, "bad-proof".into()));
    assert_eq!((liars(&service), rig.rows("chunks")), (vec!["m2".into()], 0));
}

#[test]
fn a_false_keeper_is_named_gets_no_honest_member_left_out_and_is_not_asked_to_open() {
    let (rig, kept, service) = fleet(3);
    let mut keepers = keepers(&kept, &rig, &service);
    poll(&mut keepers, &ALL);
    service.store(&round_with(&kept, &[5], 0));
    for _ in 0..4 {
        visit(&kept, 0, &service);
        for request in asked(&kept, 0, &service) {
            assert!(!request.is_last());
            let answer = keepers[0].keeper().lie(&request).unwrap();
            service.call("POST", "/v1/cohorts/{cohort}/answers", &kept.credential(0), answer.as_bytes());
        }
        poll(&mut keepers, &[1, 2, 3]);
    }
    assert_eq!((service.sum(0), liars(&service)), (sum_of(1..=4), vec!["m5".into()]));
    let [dispute] = &service.client.overview(&service.id).unwrap().disputes[..] else { panic!() };
    assert_eq!((dispute.count, dispute.counted, dispute.keepers.join(" ")), (4, true, "north".into()));
    assert!(service.get("/metrics").text().contains("keeper=\"north\",counted=\"true\"} 4\n"));
}

#[test]
fn a_keeper_that_dies_in_a_check_loses_no_round() {
    let (rig, kept, service) = fleet(3);
    let mut keepers = keepers(&kept, &rig, &service);
    (0..6).for_each(|round| service.store(&round_with(&kept, &[5], round)));
    keepers[0].pass().unwrap();
    poll(&mut keepers, &[1, 2, 3]);
    assert_eq!(service.waits(5), "round 5 waits for keeper north");
    let unanswered = asked(&kept, 0, &service).remove(0);
    let path = "/v1/cohorts/{cohort}/requests?answered=true";
    let handed_back = service.call("POST", path, &kept.credential(0), unanswered.as_bytes());
    assert_eq!(handed_back.problem().1, "forged", "a check cannot pass for a last request");

    rig.pass(TOO_LONG);
    poll(&mut keepers, &[1, 2, 3]);
    (0..6).for_each(|round| assert_eq!(service.sum(round), sum_of(1..=4)));

    // Its answer comes too late, and its journal owes the service nothing.
    let answer = keepers[0].keeper().answer(&unanswered).unwrap();
    let reply = service.call("POST", "/v1/cohorts/{cohort}/answers", &kept.credential(0), answer.as_bytes());
    assert_eq!(reply.problem().1, "late");
    assert_eq!(self::keepers(&kept, &rig, &service)[0].pass().unwrap().refusals, [""; 0]);
}

#[test]
fn a_keeper_that_polls_and_never_answers_is_not_trusted_with_the_last_request() {
    let (rig, kept, service) = fleet(3);
    let mut keepers = keepers(&kept, &rig, &service);
    service.store(&round_with(&kept, &[5], 0));
    // It is passed over in the first check, and again in the second, where it gets twice the time.
    for (seconds, is_open) in [(0, false), (11, false), (11, false), (11, true)] {
        rig.pass(Duration::from_secs(seconds));
        visit(&kept, 0, &service);
        poll(&mut keepers, &[1, 2, 3]);
        assert_eq!(service.client.result(&service.id, 0).is_ok(), is_open);
    }
    assert_eq!(service.sum(0), sum_of(1..=4));
}

#[test]
fn any_replica_carries_on_from_any_exchange_and_the_reports_stay_frozen() {
    let (rig, kept, service) = fleet(3);
    service.store(&round_with(&kept, &[1], 0));
    drop(service);
    let mut checked = 0;
    // A new process serves each keeper's visit, so nothing is carried over but the store.
    for index in ALL.repeat(4) {
        let service = rig.start(kept.key());
        checked += keepers(&kept, &rig, &service)[index].pass().unwrap().checked.len();
        assert_eq!(service.refusal(&kept.corrections(2, 0, &[70_000])[0]), Some(Code::Late));
    }
    let service = rig.start(kept.key());
    assert_eq!((service.sum(0), liars(&service), checked), (sum_of(2..=5), vec!["m1".into()], 3 + 4));
}

#[test]
fn keepers_at_different_replicas_take_many_rounds_through_their_checks_together() {
    const ROUNDS: u32 = 12;
    let (rig, kept, service) = fleet(3);
    let replicas = [service, rig.start(kept.key())];
    (0..ROUNDS).for_each(|round| replicas[0].store(&round_with(&kept, &[round % 6], round)));
    std::thread::scope(|scope| {
        for index in ALL {
            let replica = &replicas[index % 2];
            let mut keeper = keepers(&kept, &rig, replica).remove(index);
            scope.spawn(move || {
                eventually(|| {
                    assert_eq!(keeper.pass().unwrap().refusals, [""; 0]);
                    (replica.client.overview(&replica.id).unwrap().opened == ROUNDS).then_some(())
                })
            });
        }
    });
    for round in 0..ROUNDS {
        assert_eq!(replicas[1].sum(round), sum_of((1..=5).filter(|&member| member != round % 6)));
    }
}

#[test]
fn a_round_in_which_too_few_pass_drops_the_failed_reports_and_takes_others() {
    let (rig, kept, service) = fleet(4);
    let (other, mut keepers) = (rig.start(kept.key()), keepers(&kept, &rig, &service));
    other.store(&round_with(&kept, &[1, 2], 0));
    poll(&mut keepers, &ALL);
    assert_eq!(
        (other.waits(0), liars(&other)),
        ("round 0 needs 1 more report".into(), vec!["m1".into(), "m2".into()])
    );
    assert_eq!(other.client.overview(&other.id).unwrap().pending[0].missing.names, ["m1", "m2"]);
    rig.pass(Duration::from_hours(1));
    assert_eq!(ALL.map(|index| keepers[index].pass().unwrap().answers()), [0; 4], "it does not close again");

    // What passed before is checked again, since it can be replaced now.
    other.store(
        &[vec![kept.report(1, 0)], kept.corrections(3, 0, &[reading(6)]), vec![kept.lie(2, 0)]].concat(),
    );
    poll(&mut keepers, &ALL);
    assert_eq!(service.sum(0), sum_of([1, 6, 4, 5]));
}

#[test]
fn a_keeper_that_comes_once_stays_for_the_last_request_if_the_others_poll() {
    let (rig, kept, service) = fleet(3);
    let mut polling = keepers(&kept, &rig, &service);
    service.store(&kept.reports(1..=5, 0));
    poll(&mut polling, &[0, 1]);
    let mut once = RemoteKeeper::new(kept.keeper(2), service.client.clone());
    let pass = std::thread::scope(|scope| {
        let visit = scope.spawn(|| once.pass().unwrap());
        eventually(|| (rig.rows("check_answers") == 1).then_some(()));
        poll(&mut polling, &[0, 1]);
        visit.join().unwrap()
    });
    poll(&mut polling, &[0, 1]);
    assert_eq!((pass.checked, pass.answered, service.sum(0)), (vec![0], vec![0], sum_of(1..=5)));
}

#[test]
fn a_keeper_may_send_more_than_the_budget_of_all_other_uploads() {
    let (_rig, kept, service) = fleet(3);
    let reply = service.call("POST", "/v1/cohorts/{cohort}/answers", &kept.credential(0), &vec![0; 65 << 20]);
    assert_eq!(reply.problem().1, "malformed");
    assert!(reply.text().contains(&format!("the {} bytes", 65 << 20)), "{}", reply.text());
}
