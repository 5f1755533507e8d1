//! Any three of four keepers, and members whom a keeper refuses.

use std::time::Duration;

use hushsum::{Journal, Keeper};
use hushsum_client::RemoteKeeper;
use hushsum_client::api::Code;

use crate::cohorts::{Kept, Reporting, noise_from_keepers, rlwe, sum_of, terms};
use crate::rig::{Rig, Running};

fn three_of_four(size: u32, admitted: u32) -> Kept {
    let terms = noise_from_keepers(terms(size));
    Kept::with(admitted, terms, 4, 1)
}

/// Every keeper, with its journal on disk. They poll only when a test has them do so.
pub fn keepers(kept: &Kept, rig: &Rig, service: &Running) -> Vec<RemoteKeeper> {
    let keeper = |index| {
        let journal = Journal::at(rig.folder().join(format!("{index}.journal")));
        let keeper = Keeper::new(kept.keeper_key(index), journal).unwrap();
        RemoteKeeper::new(keeper, service.client.clone()).polling(Duration::from_secs(1))
    };
    (0..kept.cohort.keepers().len()).map(keeper).collect()
}

/// Every keeper of a successor, which has taken over from the `earlier` cohort.
pub fn heirs(earlier: &Kept, kept: &Kept, service: &Running) -> Vec<RemoteKeeper> {
    let heir = |index| {
        let mut keeper = kept.keeper(index);
        keeper.take_over([&mut earlier.keeper(index)]).unwrap();
        RemoteKeeper::new(keeper, service.client.clone()).polling(Duration::from_secs(1))
    };
    (0..kept.cohort.keepers().len()).map(heir).collect()
}

/// These keepers poll in turn, until none has anything to do.
pub fn poll(keepers: &mut [RemoteKeeper], alive: &[usize]) {
    let mut sweep = || alive.iter().map(|&index| keepers[index].pass().unwrap().answers()).sum::<usize>();
    // A visit that answers nothing may still lead to a request for a keeper that came before.
    while sweep() + sweep() > 0 {}
}

#[test]
fn a_dead_keeper_takes_only_the_rounds_that_it_was_asked_for() {
    let unchecked = Kept::with(3, rlwe(noise_from_keepers(terms(3))), 4, 1);
    for kept in [three_of_four(3, 3), unchecked] {
        let rig = Rig::new();
        let service = rig.start(kept.key());
        let mut keepers = keepers(&kept, &rig, &service);
        service.store(&[kept.enrolments(1..=3), kept.reports(1..=3, 0)].concat());
        poll(&mut keepers, &[0, 1, 2, 3]);
        assert_eq!(service.sum(0), sum_of(1..=3));

        // North is heard from after ten rounds have closed, answers any checks, and is never heard from again.
        (1..=10).for_each(|round| service.store(&kept.reports(1..=3, round)));
        poll(&mut keepers, &[1, 0]);
        if kept.cohort.plan().keepers_check() {
            let acceptance = keepers[2].keeper().acceptance();
            let path = "/v1/cohorts/{cohort}/acceptance?every=1000";
            service.call("POST", path, &kept.credential(2), acceptance.as_bytes());
            assert_eq!(keepers[0].pass().unwrap().checked.len(), 10);
        }
        poll(&mut keepers, &[1, 2, 3]);
        service.store(&kept.reports(1..=3, 11));
        poll(&mut keepers, &[1, 2, 3]);
        (1..=4).for_each(|round| {
            assert_eq!(service.waits(round), format!("round {round} waits for keeper north"))
        });
        (5..=11).for_each(|round| assert_eq!(service.sum(round), sum_of(1..=3)));

        // The service has no answer of north's that its journal lacks, so it can come back and finish.
        let mut keepers = self::keepers(&kept, &rig, &service);
        poll(&mut keepers, &[0, 1, 2, 3]);
        (1..=4).for_each(|round| assert_eq!(service.sum(round), sum_of(1..=3)));
    }
}

#[test]
fn with_two_gone_rounds_wait_say_for_whom_and_open_when_one_is_back() {
    let (rig, kept) = (Rig::new(), three_of_four(3, 3));
    let service = rig.start(kept.key());
    let mut keepers = keepers(&kept, &rig, &service);
    service.store(&kept.enrolments(1..=3));
    poll(&mut keepers, &[0, 1, 2, 3]);
    (0..9).for_each(|round| service.store(&kept.reports(1..=3, round)));
    poll(&mut keepers, &[1, 3]);
    assert_eq!(service.waits(0), "round 0 waits for keeper north, east: any 1 of them will do");

    // South was heard from after the rounds closed, but that is now long ago.
    rig.pass(Duration::from_secs(60));
    poll(&mut keepers, &[2, 3]);
    assert_eq!(service.waits(0), "round 0 waits for keeper north, south: any 1 of them will do");
    let overview = service.client.overview(&service.id).unwrap();
    assert_eq!(
        overview.keepers.iter().map(|keeper| keeper.away).collect::<Vec<_>>(),
        [true, true, false, false]
    );

    poll(&mut keepers, &[0, 2, 3]);
    (0..9).for_each(|round| assert_eq!(service.sum(round), sum_of(1..=3)));
}

#[test]
fn a_member_that_seals_a_wrong_seed_is_never_named_and_stalls_nothing() {
    for kept in [three_of_four(4, 4), Kept::new(terms(4), 3), Kept::new(rlwe(terms(4)), 3)] {
        let rig = Rig::new();
        let service = rig.start(kept.key());
        let mut keepers = keepers(&kept, &rig, &service);
        let all: Vec<_> = (0..keepers.len()).rev().collect();
        poll(&mut keepers, &all);

        // Round 0 closes with the member's report, before any keeper has seen its enrolment.
        service
            .store(&[kept.enrolments(1..=3), vec![kept.wrong_enrolment(4)], kept.reports(1..=4, 0)].concat());
        poll(&mut keepers, &all);
        assert_eq!(service.sum(0), sum_of(1..=3));

        // No round waits for it, also after a restart of everybody.
        drop(service);
        let service = rig.start(kept.key());
        let mut keepers = self::keepers(&kept, &rig, &service);
        assert_eq!(service.refusal(&kept.report(4, 1)), Some(Code::Barred));
        service.store(&kept.reports(1..=3, 1));
        poll(&mut keepers, &all);
        assert_eq!(service.sum(1), sum_of(1..=3));
    }
}

#[test]
fn a_round_that_a_barred_member_leaves_under_its_quorum_takes_reports_again() {
    let (rig, kept) = (Rig::new(), Kept::new(terms(4), 3));
    let service = rig.start(kept.key());
    let mut keepers = keepers(&kept, &rig, &service);
    poll(&mut keepers, &[0, 1]);
    service.store(&[kept.enrolments(1..=2), vec![kept.wrong_enrolment(3)], kept.reports(1..=3, 0)].concat());
    poll(&mut keepers, &[0, 1]);
    assert_eq!(service.waits(0), "round 0 needs 1 more report");
    service.store(&[kept.enrolments([4]), kept.reports([4], 0)].concat());
    poll(&mut keepers, &[0, 1]);
    assert_eq!(service.sum(0), sum_of([1, 2, 4]));
}

#[test]
fn ten_times_the_size_comes_and_goes_and_no_round_takes_more_than_the_size() {
    let (rig, kept) = (Rig::new(), three_of_four(3, 31));
    let service = rig.start(kept.key());
    let mut keepers = keepers(&kept, &rig, &service);
    for round in 0..10 {
        let members = 3 * round + 1..=3 * round + 3;
        let departures: Vec<_> = members.clone().map(|member| kept.departure(member, round + 1)).collect();
        service.store(
            &[kept.enrolments(members.clone()), departures, kept.reports(members.clone(), round)].concat(),
        );
        let alive: Vec<_> = (0..4).filter(|&index| index != round as usize % 4).collect();
        poll(&mut keepers, &alive);
        assert_eq!(service.sum(round), sum_of(members));
    }

    let (rig, kept) = (Rig::new(), three_of_four(3, 4));
    let service = rig.start(kept.key());
    service.store(&kept.enrolments(1..=4));
    let refused = service.client.send(&kept.reports(1..=4, 0)).unwrap().refused;
    assert_eq!(refused.iter().map(|it| (it.index, it.code)).collect::<Vec<_>>(), [(3, Code::Full)]);
    poll(&mut self::keepers(&kept, &rig, &service), &[0, 1, 2]);
    assert_eq!(service.sum(0), sum_of(1..=3));
}

#[test]
fn a_keeper_speaks_only_for_itself() {
    let (rig, kept) = (Rig::new(), three_of_four(3, 3));
    let service = rig.start(kept.key());
    let status = |bytes: &[u8]| {
        service.call("POST", "/v1/cohorts/{cohort}/acceptance", &kept.credential(0), bytes).status
    };
    let mut own = kept.keeper(0).acceptance().as_bytes().to_vec();
    assert_eq!([status(&own), status(kept.keeper(1).acceptance().as_bytes())], [200, 400]);
    *own.last_mut().unwrap() ^= 1;
    assert_eq!(status(&own), 403);
}
