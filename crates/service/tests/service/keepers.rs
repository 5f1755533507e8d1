//! Rounds with members missing.

use std::time::Duration;

use hushsum::wire::MemberSet;
use hushsum::{Aggregator, Journal, Message, Owner, Terms};
use hushsum_client::RemoteKeeper;
use hushsum_client::api::Code;

use crate::cohorts::{Kept, Reporting, hourly, identity, rlwe, sum_of, terms};
use crate::rig::{Rig, Running, TOKEN, eventually, let_it_tick};

const GRACE: Duration = Duration::from_mins(5);
const SECOND: Duration = Duration::from_secs(1);

/// Five enrolled members, of whom three make a quorum, in hourly rounds.
fn street() -> (Rig, Kept, Running) {
    street_on(terms(5))
}

fn street_on(terms: Terms) -> (Rig, Kept, Running) {
    let (rig, kept) = (Rig::new(), Kept::new(hourly(terms), 3));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=5));
    (rig, kept, service)
}

#[test]
fn a_round_closes_at_once_when_everyone_is_in() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(4), 3));
    let service = rig.start(kept.key());
    assert_eq!(service.post(&kept.report(1, 0)).problem(), (403, "not-enrolled".into()));
    service.store(&[kept.enrolments(1..=4), kept.reports(1..=4, 0)].concat());
    assert_eq!(service.waits(0), "round 0 waits for keeper north, south");
    assert_eq!(kept.answer(0, &service), [0; 0]);
    assert_eq!(service.waits(0), "round 0 waits for keeper south");
    // Whoever completes the check goes on to the last request at once.
    assert_eq!([1, 0, 0].map(|keeper| kept.answer(keeper, &service)), [vec![], vec![0], vec![]]);
    assert_eq!(service.waits(0), "round 0 waits for keeper south");
    kept.answer(1, &service);
    assert_eq!((service.sum(0), rig.rows("answers")), (sum_of(1..=4), 0));
}

#[test]
fn a_round_with_its_quorum_closes_at_its_deadline() {
    let (rig, kept, service) = street();
    service.store(&kept.reports(1..=3, 0));
    rig.pass(Duration::from_hours(1) + GRACE - SECOND);
    let_it_tick();
    assert_eq!(service.waits(0), "round 0 has its quorum, and closes at 2023-11-14T23:18:20Z");
    service.store(&[kept.report(5, 0)]);
    assert_eq!(service.client.overview(&service.id).unwrap().pending[0].missing.names, ["m4"]);

    rig.pass(SECOND);
    service.wait_until_closed(0);
    let late_and_repeated = || [4, 5].map(|member| service.refusal(&kept.report(member, 0)));
    assert_eq!(late_and_repeated(), [Some(Code::Late), None]);
    assert_eq!(kept.open(0, &service), sum_of([1, 2, 3, 5]));
    assert_eq!(late_and_repeated(), [Some(Code::Late), None]);
}

#[test]
fn a_round_under_its_quorum_outlasts_its_deadline() {
    let (rig, kept, service) = street();
    service.store(&kept.reports(1..=2, 0));
    rig.pass(Duration::from_hours(500));
    let_it_tick();
    assert_eq!((service.waits(0), kept.answer(0, &service)), ("round 0 needs 1 more report".into(), vec![]));
    service.store(&[kept.report(4, 0)]);
    rig.pass(GRACE);
    assert_eq!(kept.open(0, &service), sum_of([1, 2, 4]));
}

#[test]
fn an_old_round_and_an_outage_each_get_a_whole_grace_period() {
    let (rig, kept, service) = street();
    rig.pass(Duration::from_hours(100));
    service.store(&kept.reports(1..=3, 0));
    let_it_tick();
    drop(service);

    rig.pass(10 * GRACE);
    let service = rig.start(kept.key());
    let_it_tick();
    service.store(&[kept.report(4, 0)]);
    rig.pass(GRACE);
    assert_eq!(kept.open(0, &service), sum_of(1..=4));
}

#[test]
fn a_member_who_leaves_is_left_out_even_if_it_has_reported() {
    let (rig, kept, service) = street();
    rig.pass(Duration::from_hours(3));
    service.store(&[kept.reports(1..=4, 1), kept.reports(1..=3, 2), vec![kept.departure(2, 1)]].concat());
    assert_eq!(service.refusal(&kept.report(2, 3)), Some(Code::Left));
    service.store(&[kept.report(5, 1)]);
    assert_eq!(kept.open(1, &service), sum_of([1, 3, 4, 5]));

    // Round 2 had its quorum only with the leaver.
    rig.pass(2 * GRACE);
    eventually(|| (service.waits(2) == "round 2 needs 1 more report").then_some(()));
    service.store(&kept.reports(1..=5, 0));
    assert_eq!(kept.open(0, &service), sum_of(1..=5));
}

#[test]
fn a_round_that_waited_only_for_a_leaver_closes_with_its_departure() {
    let (_rig, kept, service) = street();
    service.store(&[kept.reports(1..=4, 0), vec![kept.departure(5, 0)]].concat());
    assert_eq!(service.waits(0), "round 0 waits for keeper north, south");
    assert_eq!(kept.open(0, &service), sum_of(1..=4));
}

#[test]
fn a_departure_cannot_change_a_closed_round() {
    let (rig, kept, service) = street();
    rig.pass(Duration::from_hours(9));
    service.store(&[kept.reports(1..=5, 3), kept.reports(1..=4, 4)].concat());
    rig.pass(GRACE);
    service.wait_until_closed(4);
    let leave = |member, round| service.refusal(&kept.departure(member, round));
    assert_eq!([leave(1, 0), leave(1, 4), leave(5, 3)], [Some(Code::Backdated); 3]);
    // Round 4 closed without member 5.
    assert_eq!([leave(5, 4), leave(5, 4), leave(5, 8), leave(1, 5)], [None; 4]);
    assert_eq!((kept.open(3, &service), service.sum(4)), (sum_of(1..=5), sum_of(1..=4)));
    assert_eq!(leave(2, 4), Some(Code::Backdated));

    rig.pass(Duration::from_hours(1000));
    eventually(|| (rig.rows("receipts") == 0).then_some(()));
    assert_eq!([leave(2, 4), leave(2, 5)], [Some(Code::Backdated), None]);
    assert_eq!(rig.rows("notices"), 5 + 3);
}

#[test]
fn an_enrolment_cannot_be_forged_or_replaced() {
    let (rig, kept, service) = street();
    assert_eq!(service.client.send(&kept.enrolments(1..=5)).unwrap().repeated, 5);
    let mut bytes = kept.enrolments([2])[0].as_bytes().to_vec();
    bytes[500] ^= 1;
    assert_eq!(service.refusal(&Message::from_bytes(&bytes).unwrap()), Some(Code::Forged));

    // An owner that has lost its journal gives number 1 out again.
    let (mut owner, other) =
        (Owner::new(&identity("owner"), &kept.cohort, Journal::in_memory()).unwrap(), identity("other"));
    let invitation = owner.admit(&[other.public()]).unwrap().remove(0);
    assert_eq!(
        service.refusal(&other.enrolment(&kept.cohort, &invitation).unwrap().into()),
        Some(Code::Conflict)
    );
    assert_eq!(rig.rows("notices"), 5);
}

#[test]
fn only_a_keeper_fetches_work_and_only_the_right_answer_counts() {
    let (_rig, kept, service) = street_on(rlwe(terms(5)));
    service.store(&kept.reports(1..=5, 0));
    for (method, route) in [("GET", "notices"), ("GET", "requests"), ("POST", "answers")] {
        for token in ["", TOKEN, &"0".repeat(64)] {
            let reply = service.call(method, &format!("/v1/cohorts/{{cohort}}/{route}"), token, &[]);
            assert_eq!(reply.problem(), (401, "unauthorized".into()));
        }
    }
    assert_eq!(service.call("GET", "/v1/cohorts", &kept.credential(0), &[]).status, 401);

    let answer = |round, members| {
        let (aggregator, mut keeper) =
            (Aggregator::new(kept.key(), Journal::in_memory()).unwrap(), kept.keeper(0));
        keeper.register().enrol(&kept.enrolments(1..=5)).unwrap();
        let answer =
            keeper.answer(&aggregator.request(round, &MemberSet::up_to(members), None).unwrap()).unwrap();
        service.call("POST", "/v1/cohorts/{cohort}/answers", &kept.credential(0), answer.as_bytes())
    };
    assert_eq!((answer(0, 4).problem().1, answer(1, 5).problem().1), ("forged".into(), "conflict".into()));
    assert_eq!((&answer(0, 5).json()["stored"], &answer(0, 5).json()["repeated"]), (&1.into(), &1.into()));
    kept.answer(1, &service);
    assert_eq!(service.sum(0), sum_of(1..=5));
    assert_eq!(answer(0, 5).json()["repeated"], 1);
}

#[test]
fn a_keeper_refuses_a_second_set_from_a_new_store_and_still_answers_the_rest() {
    let (rig, kept, service) = street_on(rlwe(terms(5)));
    let key = rig.folder().join("north.key");
    kept.keeper_key(0).save(&key).unwrap();
    let keeper = |service: &Running| RemoteKeeper::load(&key, service.client.clone()).unwrap();
    service.store(&kept.reports(1..=5, 0));
    assert_eq!(
        (keeper(&service).pass().unwrap().answered, keeper(&service).pass().unwrap().notices),
        (vec![0], 0)
    );

    let rig = Rig::new();
    let service = rig.start(kept.key());
    rig.pass(Duration::from_hours(2));
    service.store(
        &[kept.enrolments(1..=4), vec![kept.departure(5, 0)], kept.reports(1..=4, 0), kept.reports(1..=4, 1)]
            .concat(),
    );
    let mut keeper = keeper(&service);
    let pass = keeper.pass().unwrap();
    assert!(
        pass.refusals[0].contains("already answered for another set") && pass.answered == [1],
        "{pass:?}"
    );
    assert_eq!(keeper.pass().unwrap().refusals.len(), 0, "it says so once");
}

#[test]
fn a_keeper_with_a_stale_cursor_reads_the_notices_again() {
    let (rig, kept, service) = street();
    kept.keeper_key(0).save(rig.folder().join("north.key")).unwrap();
    std::fs::write(rig.folder().join("north.key.cursor"), "2 3\n").unwrap();
    service.store(&kept.reports(1..=5, 0));
    kept.answer(1, &service);
    let pass =
        RemoteKeeper::load(&rig.folder().join("north.key"), service.client.clone()).unwrap().pass().unwrap();
    assert_eq!((pass.notices, pass.checked), (5, vec![0]));
}

#[test]
fn enrolments_in_the_aggregators_journal_are_taken_over() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(4), 3));
    let (mut settings, journal) = (rig.settings(), rig.folder().join("aggregator.journal"));
    let notices = [kept.enrolments(1..=4), vec![kept.departure(4, 0)]].concat();
    Aggregator::new(kept.key(), Journal::at(&journal)).unwrap().register().unwrap().enrol(&notices).unwrap();
    settings.journals.push(journal);
    drop(Running::new(vec![kept.key()], settings.clone()));
    let service = Running::new(vec![kept.key()], settings);
    service.store(&kept.reports(1..=3, 0));

    // These keepers were not given the files. They learn of the members once those are sent.
    let mut keeper = RemoteKeeper::new(kept.keeper(0), service.client.clone());
    assert_eq!((keeper.pass().unwrap().answers(), kept.answer(1, &service)), (0, vec![]));
    assert!(service.waits(0).contains("north (who lacks the enrolment of member m1)"));
    assert_eq!((service.client.send(&notices).unwrap().repeated, rig.rows("notices")), (5, 5));
    assert_eq!((keeper.pass().unwrap().notices, kept.open(0, &service)), (5, sum_of(1..=3)));
}
