//! Rounds that could get stuck: after a restore, a departure that went to a keeper first, or a wrong clock.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, SystemTime};

use hushsum::wire::{MemberSet, Request};
use hushsum::{Aggregator, Journal, Keeper, Member};
use hushsum_client::api::Code;
use hushsum_client::{Outbox, RemoteKeeper, RemoteMember};
use jiff::SignedDuration;

use crate::cohorts::{Kept, Reporting, hourly, noise_from_keepers, reading, rlwe, sum_of, terms};
use crate::rig::{Rig, Running, eventually, let_it_tick};

const GRACE: Duration = Duration::from_mins(5);
const DAY: Duration = Duration::from_hours(24);

/// Members and keepers whose files outlive any store.
struct Fleet {
    kept: Kept,
    home: tempfile::TempDir,
}

impl Fleet {
    /// Five members, of whom three make a quorum, and two keepers.
    fn new() -> Fleet {
        Fleet { kept: Kept::new(terms(5), 3), home: tempfile::tempdir().unwrap() }
    }

    fn unchecked() -> Fleet {
        Fleet { kept: Kept::new(rlwe(terms(5)), 3), ..Fleet::new() }
    }

    fn three_of_four() -> Fleet {
        let terms = noise_from_keepers(terms(5));
        Fleet { kept: Kept::with(5, terms, 4, 3), ..Fleet::new() }
    }

    /// A service whose store has only the enrolments, like a backup from before the first round.
    fn restored(&self) -> (Rig, Running) {
        let rig = Rig::new();
        let service = rig.start(self.kept.key());
        service.store(&self.kept.enrolments(1..=5));
        (rig, service)
    }

    fn keeper(&self, index: usize, service: &Running) -> RemoteKeeper {
        let journal = Journal::at(self.home.path().join(format!("k{index}.journal")));
        RemoteKeeper::new(Keeper::new(self.kept.keeper_key(index), journal).unwrap(), service.client.clone())
    }

    /// These keepers each make three passes, in turn.
    fn poll(&self, keepers: &[usize], service: &Running) {
        keepers.repeat(3).into_iter().for_each(|index| _ = self.keeper(index, service).pass().unwrap());
    }

    /// The keepers see a round through its checks, but none is given its last request.
    fn check(&self, keepers: &[usize], service: &Running) {
        for index in keepers.repeat(3) {
            let (mut keeper, credential) = (self.kept.keeper(index), self.kept.credential(index));
            let call = |method, route: &str, body: &[u8]| {
                service.call(method, &format!("/v1/cohorts/{{cohort}}/{route}"), &credential, body).body
            };
            keeper.register().enrol(&self.kept.enrolments(1..=5)).unwrap();
            call("POST", "acceptance", keeper.acceptance().as_bytes());
            let check = Request::from_bytes(&call("GET", "requests", &[])).ok().filter(|it| !it.is_last());
            if let Some(check) = check {
                call("POST", "answers", keeper.answer(&check).unwrap().as_bytes());
            }
        }
    }

    fn member(&self, number: u32, service: &Running) -> RemoteMember {
        let path = self.home.path().join(format!("m{number}"));
        let member = Member::new(self.kept.member_key(number), Journal::at(path.with_extension("journal")));
        RemoteMember::new(member.unwrap(), service.client.clone(), Outbox::at(path).unwrap()).unwrap()
    }

    fn report(&self, number: u32, round: u32, service: &Running) {
        let member = self.member(number, service);
        member.report(round, reading(number)).unwrap();
        assert_eq!(member.flush().unwrap().sent, 1);
    }

    /// Gives a keeper, and nobody else, a member's departure from round 0.
    fn tell_keeper(&self, index: usize, leaver: u32, service: &Running) {
        let notices = [self.kept.enrolments(1..=5), vec![self.kept.departure(leaver, 0)]].concat();
        self.keeper(index, service).keeper().register().enrol(&notices).unwrap();
    }
}

/// Why a round will never open, once that is so.
fn failure(service: &Running, round: u32) -> String {
    let ask = || service.get(&format!("/v1/cohorts/{{cohort}}/results/{round}"));
    let reply = eventually(|| Some(ask()).filter(|reply| reply.problem().1 == "round-failed"));
    reply.json()["detail"].as_str().unwrap().into()
}

#[test]
fn members_and_keepers_bring_back_a_round_that_a_restore_lost() {
    let fleet = Fleet::new();
    let (rig, service) = fleet.restored();
    (1..=4).for_each(|member| fleet.report(member, 0, &service));
    rig.pass(GRACE);
    service.wait_until_closed(0);
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.sum(0), sum_of(1..=4));

    // This time it closes without members 3 and 4, and with member 5.
    let (rig, service) = fleet.restored();
    let wake = |member| assert!(fleet.member(member, &service).flush().unwrap().refused.is_empty());
    (1..=2).for_each(wake);
    fleet.report(5, 0, &service);
    rig.pass(GRACE);
    service.wait_until_closed(0);
    wake(3);
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.waits(0), "round 0 needs 2 reports again that its keepers have answered for");
    assert_eq!(service.client.overview(&service.id).unwrap().pending[0].missing.names, ["m3", "m4"]);
    (3..=4).for_each(wake);
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.sum(0), sum_of(1..=4));
    assert_eq!((rig.rows("testimonies"), rig.rows("chunks")), (0, 0));
}

#[test]
fn a_round_goes_back_to_its_first_panel_even_if_a_stand_in_has_answered() {
    let fleet = Fleet::three_of_four();
    let (_rig, service) = fleet.restored();
    service.store(&fleet.kept.reports(1..=5, 0));
    fleet.poll(&[0, 1, 2], &service);
    assert_eq!(service.sum(0), sum_of(1..=5));

    let (rig, service) = fleet.restored();
    service.store(&fleet.kept.reports(1..=5, 0));
    fleet.check(&[1, 2, 3], &service);
    fleet.poll(&[3], &service);
    assert_eq!(rig.sql("SELECT keeper FROM answers"), [4]);
    fleet.poll(&[1, 2, 3], &service);
    assert_eq!(service.waits(0), "round 0 waits for keeper north");
    fleet.poll(&[0], &service);
    assert_eq!(service.sum(0), sum_of(1..=5));
}

#[test]
fn a_round_fails_and_says_why_only_when_no_request_can_be_completed() {
    // Who answers before the restore, whose copies of requests are then lost, and whether the round can open.
    for (early, forgetful, opens) in
        [(&[0][..], &[][..], false), (&[0, 1], &[0, 1], false), (&[0, 1], &[1], true)]
    {
        let fleet = Fleet::new();
        let (_rig, service) = fleet.restored();
        service.store(&fleet.kept.reports(1..=5, 0));
        fleet.check(&[0, 1], &service);
        fleet.poll(early, &service);
        for index in forgetful {
            fs::remove_dir_all(fleet.home.path().join(format!("k{index}.requests"))).unwrap();
        }

        let (rig, service) = fleet.restored();
        service.store(&fleet.kept.reports(1..=4, 0));
        rig.pass(GRACE);
        service.wait_until_closed(0);
        fleet.check(&[0, 1], &service);
        fleet.poll(&[1, 0], &service);
        if opens {
            service.store(&[fleet.kept.report(5, 0)]);
            fleet.poll(&[0, 1], &service);
            assert_eq!(service.sum(0), sum_of(1..=5));
        } else {
            assert!(failure(&service, 0).contains("its keepers have answered different requests"));
        }
    }
}

#[test]
fn a_restored_store_opens_only_with_the_reports_whose_nonces_the_keepers_answered_for() {
    let fleet = Fleet::new();
    let (kept, (_rig, service)) = (&fleet.kept, fleet.restored());
    service.store(&kept.reports(1..=5, 0));
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.sum(0), sum_of(1..=5));

    // Member 1 has since corrected its report, and member 2 has lost its journal and made another.
    let (rig, service) = fleet.restored();
    let others = [kept.corrections(1, 0, &[70_000]), vec![kept.report_of(2, 0, 80_000)]].concat();
    service.store(&[others.clone(), kept.reports(3..=5, 0)].concat());
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.waits(0), "round 0 needs 2 reports again that its keepers have answered for");
    assert_eq!(service.client.overview(&service.id).unwrap().pending[0].missing.names, ["m1", "m2"]);
    service.store(&kept.reports(1..=2, 0));
    assert_eq!(service.refusal(&others[0]), Some(Code::Late));
    assert_eq!(
        (service.waits(0).contains("keeper"), rig.rows("results")),
        (true, 0),
        "they are checked first"
    );
    fleet.poll(&[0, 1], &service);
    assert_eq!(service.sum(0), sum_of(1..=5));
}

#[test]
fn other_words_under_a_nonce_that_the_keepers_answered_for_fail_the_round() {
    let fleet = Fleet::new();
    let (kept, (_rig, service)) = (&fleet.kept, fleet.restored());
    service.store(&kept.reports(1..=5, 0));
    fleet.poll(&[0, 1], &service);

    // They come before the restored store closes the round, or only once it waits for them.
    let altered = kept.reporter(5).forge(0, &[reading(5).into()], &|words| words[0] += 1 << 20).unwrap();
    assert_eq!(altered.stamp(), kept.reporter(5).report(0, reading(5)).unwrap().stamp());
    let altered = altered.into();
    for is_early in [true, false] {
        let (rig, service) = fleet.restored();
        service.store(&kept.reports(1..=4, 0));
        if is_early {
            service.store(std::slice::from_ref(&altered));
        }
        rig.pass(GRACE);
        service.wait_until_closed(0);
        fleet.poll(&[0, 1], &service);
        assert_eq!(service.refusal(&altered), None);
        fleet.poll(&[0, 1], &service);
        fleet.poll(&[0, 1], &service);
        assert!(failure(&service, 0).contains("the report of member m5, which now fails its check"));
        assert_eq!(rig.rows("results"), 0);
    }
}

#[test]
fn only_the_aggregators_own_request_is_taken_back() {
    let fleet = Fleet::unchecked();
    let (rig, service) = fleet.restored();
    service.store(&fleet.kept.reports(1..=5, 0));
    let aggregator = Aggregator::new(fleet.kept.key(), Journal::in_memory()).unwrap();
    let mut bytes = aggregator.request(0, &MemberSet::up_to(3), None).unwrap().as_bytes().to_vec();
    *bytes.last_mut().unwrap() ^= 1;
    let path = "/v1/cohorts/{cohort}/requests?answered=true";
    assert_eq!(service.call("POST", path, &fleet.kept.credential(0), &bytes).problem().1, "forged");
    assert_eq!((rig.rows("testimonies"), fleet.kept.open(0, &service)), (0, sum_of(1..=5)));
}

#[test]
fn a_member_keeps_a_report_for_a_week_and_while_its_round_waits() {
    let fleet = Fleet::new();
    let (_rig, service) = fleet.restored();
    (0..3).for_each(|round| fleet.report(1, round, &service));
    for round in [0, 2] {
        service.store(&fleet.kept.reports(2..=5, round));
        fleet.kept.open(round, &service);
    }
    let file = |round: u32| fleet.home.path().join(format!("m1.sent/{:.16}-1-{round}", service.id));
    for round in [0, 1] {
        let file = fs::File::options().write(true).open(file(round)).unwrap();
        file.set_modified(SystemTime::now() - 8 * DAY).unwrap();
    }
    fleet.member(1, &service).flush().unwrap();
    assert_eq!([0, 1, 2].map(|round| file(round).exists()), [false, true, true]);
}

#[test]
fn an_old_round_expires_with_its_reason_and_stops_no_keeper() {
    let fleet = Fleet::new();
    let (rig, service) = fleet.restored();
    service.store(&[fleet.kept.reports(1..=2, 0), fleet.kept.reports(1..=5, 1)].concat());
    fleet.check(&[0, 1], &service);
    fleet.poll(&[0], &service);
    rig.pass(31 * DAY);
    assert_eq!(service.waits(1), "round 1 waits for keeper south");
    service.store(&fleet.kept.reports(1..=2, 2));
    let_it_tick();
    assert_eq!(rig.rows("chunks"), 3, "a clock that has just leapt may be wrong");

    // Time passes without a leap of the clock, as far as the service can tell.
    for _ in 0..25 {
        rig.pass(Duration::from_hours(1));
        service.client.overview(&service.id).unwrap();
    }
    assert!(
        failure(&service, 0)
            .contains("has expired, and its reports are deleted. Its last state: needs 1 more")
    );
    assert!(failure(&service, 1).contains("waits for keeper south"));
    assert_eq!(rig.sql("SELECT round FROM chunks"), [2]);
    assert_eq!(service.refusal(&fleet.kept.report(3, 0)), Some(Code::Late));
    assert_eq!(service.refusal(&fleet.kept.departure(5, 0)), None);
    fleet.poll(&[0, 1], &service);
}

#[test]
fn a_departure_that_only_a_keeper_has_shuts_no_round() {
    for (fleet, keepers) in
        [(Fleet::new(), &[0, 1][..]), (Fleet::unchecked(), &[0, 1]), (Fleet::three_of_four(), &[0, 1, 2])]
    {
        let (_rig, service) = fleet.restored();
        service.store(&[fleet.kept.reports(1..=5, 0), fleet.kept.reports(1..=4, 1)].concat());
        fleet.tell_keeper(0, 5, &service);
        fleet.poll(keepers, &service);
        assert_eq!([service.sum(0), service.sum(1)], [sum_of(1..=4); 2]);
    }
}

#[test]
fn once_another_has_answered_a_keeper_counts_a_leaver_only_on_its_operators_word() {
    let fleet = Fleet::new();
    let (_rig, service) = fleet.restored();
    service.store(&fleet.kept.reports(1..=5, 0));
    fleet.check(&[0, 1], &service);
    fleet.tell_keeper(0, 5, &service);
    fleet.poll(&[1, 0], &service);
    assert!(service.waits(0).contains("north (who knows that member m5 has left"));
    let mut north = fleet.keeper(0, &service);
    north.keeper().count_leavers();
    assert_eq!((north.pass().unwrap().answered, service.sum(0)), (vec![0], sum_of(1..=5)));
}

/// A service whose clock is 30 days fast, until the number is set to 0.
fn fast(rig: &Rig, kept: &Kept) -> (Running, Arc<AtomicI64>) {
    let (mut settings, days) = (rig.settings(), Arc::new(AtomicI64::new(30)));
    let (right, error) = (settings.clock, days.clone());
    settings.clock =
        Arc::new(move || right() + SignedDuration::from_hours(24 * error.load(Ordering::SeqCst)));
    (Running::new(vec![kept.key()], settings), days)
}

#[test]
fn deadlines_follow_a_clock_that_is_corrected() {
    for restarts in [false, true] {
        let (rig, kept) = (Rig::new(), Kept::new(hourly(terms(5)), 3));
        let (mut service, days) = fast(&rig, &kept);
        service.store(&[kept.enrolments(1..=5), kept.reports(1..=3, 0)].concat());
        days.store(0, Ordering::SeqCst);
        if restarts {
            drop(service);
            service = rig.start(kept.key());
        }
        assert_eq!(service.waits(0), "round 0 has its quorum, and closes at 2023-11-14T23:18:20Z");
        rig.pass(Duration::from_hours(1) + GRACE);
        assert_eq!(kept.open(0, &service), sum_of(1..=3));
    }
}

#[test]
fn a_start_with_a_fast_clock_deletes_nothing_early_and_nothing_stays_late() {
    let fleet = Fleet::new();
    let (kept, (rig, service)) = (&fleet.kept, fleet.restored());
    service.store(&[kept.reports(1..=5, 0), kept.reports(1..=2, 1)].concat());
    kept.open(0, &service);
    drop(service);

    rig.pass(DAY);
    let (service, days) = fast(&rig, kept);
    service.store(&kept.reports(1..=5, 2));
    kept.open(2, &service);
    let_it_tick();
    assert_eq!((rig.rows("receipts"), rig.rows("chunks")), (2, 1));

    days.store(0, Ordering::SeqCst);
    service.client.overview(&service.id).unwrap();
    rig.pass(8 * DAY);
    eventually(|| (rig.rows("receipts") == 0).then_some(()));
    assert_eq!(service.waits(1), "round 1 needs 1 more report");
}
