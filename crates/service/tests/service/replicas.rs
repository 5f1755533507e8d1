//! Two servers on one store.

use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use hushsum::{Message, Messages};
use hushsum_client::api::Code;
use hushsum_service::{Server, Settings};
use sqlx::{Connection, Executor, SqliteConnection};

use crate::cohorts::{Kept, Reporting, dealt, reading, sum_of, terms};
use crate::rig::{Rig, Running, eventually};

/// Runs one task for each of two replicas, starting together.
fn both<T: Send>(task: impl Fn(usize) -> T + Sync) -> [T; 2] {
    let (start, task) = (&Barrier::new(2), &task);
    thread::scope(|scope| {
        let run = |side| {
            scope.spawn(move || {
                start.wait();
                task(side)
            })
        };
        [0, 1].map(run).map(|thread| thread.join().unwrap())
    })
}

#[test]
fn of_two_values_sent_to_two_replicas_exactly_one_counts() {
    const ROUNDS: u32 = 40;
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    // They also race to make the tables.
    let replicas = both(|_| rig.start(dealer.aggregator_key()));
    let rivals = [10, 200].map(|value| dealer.series(1, ROUNDS, |_| value));
    for (round, other) in dealer.series(2, ROUNDS, |_| 3000).into_iter().enumerate() {
        let expected = match both(|side| replicas[side].refusal(&rivals[side][round])) {
            [None, Some(Code::Conflict)] => 3010.0,
            [Some(Code::Conflict), None] => 3200.0,
            other => panic!("{other:?}"),
        };
        let stored = both(|side| replicas[side].client.send(std::slice::from_ref(&other)).unwrap().stored);
        assert_eq!(stored[0] + stored[1], 1);
        assert_eq!(both(|side| replicas[side].sum(round as u32)), [(expected, 2); 2]);
    }
}

/// Each replica is past the deadlines while stragglers still arrive at the other, so each would close the
/// rounds with a set of its own if it could.
#[test]
fn replicas_that_close_at_once_name_one_set_and_publish_one_result() {
    const ROUNDS: u32 = 30;
    let (rig, kept) = (Rig::new(), Kept::new(terms(12), 7));
    let replicas = both(|_| rig.start(kept.key()));
    replicas[0].store(&kept.enrolments(1..=6));
    replicas[1].store(&kept.enrolments(7..=12));
    let series: Vec<_> = (1..=11).map(|member| kept.series(member, ROUNDS, |_| reading(member))).collect();
    replicas[1].store(&series[..7].concat());

    let taken = both(|side| {
        let mut taken = Vec::new();
        for round in (0..ROUNDS).rev() {
            if (side, round) == (0, ROUNDS * 2 / 3) {
                rig.pass(Duration::from_hours(1));
            }
            for member in [8 + side as u32, 10 + side as u32] {
                match replicas[side].refusal(&series[member as usize - 1][round as usize]) {
                    None => taken.push((round, member)),
                    refusal => assert_eq!(refusal, Some(Code::Late)),
                }
                thread::sleep(Duration::from_millis(5));
            }
        }
        taken
    })
    .concat();
    let members = |round| (1..=7).chain(taken.iter().filter(move |it| it.0 == round).map(|it| it.1));

    // Each keeper visits another replica, and both replicas then try to make every round's check.
    let visit = |side: usize| {
        let mut keeper = kept.keeper(side);
        keeper.register().enrol(&kept.enrolments(1..=12)).unwrap();
        let (path, acceptance) = ("/v1/cohorts/{cohort}/acceptance", keeper.acceptance());
        replicas[side].call("POST", path, &kept.credential(side), acceptance.as_bytes());
    };
    let requests = |replica: &Running| {
        let page = replica.call("GET", "/v1/cohorts/{cohort}/requests", &kept.credential(0), &[]).body;
        Messages::new(&page[..]).map(|message| message.unwrap().unwrap()).collect::<Vec<_>>()
    };
    let named = eventually(|| {
        both(visit);
        Some(requests(&replicas[0])).filter(|named| named.len() == ROUNDS as usize)
    });
    assert_eq!(named, requests(&replicas[1]));
    for (round, request) in (0..).zip(named) {
        let Message::Request(request) = request else { panic!("{request:?}") };
        assert_eq!(
            request.members().unwrap(),
            members(round).collect(),
            "exactly those who were acknowledged"
        );
    }

    (0..2).for_each(|_| drop(both(|side| kept.answer(side, &replicas[side]))));
    for round in 0..ROUNDS {
        assert_eq!(both(|side| replicas[side].sum(round)), [sum_of(members(round)); 2]);
    }
    assert_eq!((rig.rows("results"), rig.rows("chunks")), (ROUNDS.into(), 0));
}

#[test]
fn a_replica_knows_of_a_departure_that_another_took() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(5), 3));
    let [first, second] = both(|_| rig.start(kept.key()));
    first.store(&kept.enrolments(1..=5));
    second.store(&kept.reports(1..=3, 0));
    first.store(&[kept.departure(1, 0)]);
    second.store(&kept.reports(4..=5, 0));
    assert_eq!(first.refusal(&kept.departure(2, 0)), Some(Code::Backdated));
    drop(second);
    assert_eq!(kept.open(0, &first), sum_of(2..=5));
}

#[test]
fn a_replica_waits_while_another_is_making_the_sqlite_file() {
    let (folder, dealer) = (tempfile::tempdir().unwrap(), dealt(terms(2)));
    let path = folder.path().join("store.db").display().to_string();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let mut other =
        runtime.block_on(SqliteConnection::connect(&format!("sqlite://{path}?mode=rwc"))).unwrap();
    runtime.block_on(other.execute("BEGIN IMMEDIATE")).unwrap();

    let (key, mut settings) = (dealer.aggregator_key(), Settings::new(&path));
    settings.listen = "127.0.0.1:0".parse().unwrap();
    let starting = thread::spawn(move || Server::start(vec![key], settings).err());
    thread::sleep(Duration::from_millis(300));
    runtime.block_on(other.close()).unwrap();
    let error = starting.join().unwrap();
    assert!(error.is_none(), "{error:?}");
}
