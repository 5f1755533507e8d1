//! Who has submitted in a round, and who has not.

use std::time::Duration;

use hushsum::Setup;
use hushsum::units::Interval;
use hushsum_client::api::MemberState::{Left, LeftOut, NotEnrolled, NotSubmitted, Submitted, Unknown};
use hushsum_client::api::{MemberState, RoundStage, Submissions};

use crate::cohorts::{Kept, Reporting, dealt, hourly, noise_from_keepers, terms};
use crate::panels::{keepers, poll};
use crate::rig::{Rig, eventually};

const ROUTE: &str = "/v1/cohorts/{cohort}/submissions";

fn states(found: &Submissions) -> Vec<MemberState> {
    found.members.iter().map(|it| it.state).collect()
}

#[test]
fn each_member_has_its_state_until_the_rounds_digests_are_deleted() {
    let (rig, kept) = (Rig::new(), Kept::with(7, noise_from_keepers(terms(9)), 4, 3));
    let (service, owner) = (rig.start(kept.key()), kept.owner());
    let now = |owner: &_| service.client.submissions(owner, 0).unwrap();
    assert_eq!((now(&owner).stage, states(&now(&owner))), (RoundStage::Collecting, vec![]));
    service.client.publish_invitations(&owner, &kept.invitations).unwrap();
    service.store(&[kept.enrolments(1..=6), vec![kept.departure(6, 0)]].concat());
    service.store(&[kept.reports([1, 2, 4], 0), vec![kept.lie(3, 0)]].concat());
    let found = now(&owner);
    assert_eq!(states(&found), [Submitted, Submitted, Submitted, Submitted, NotSubmitted, Left, NotEnrolled]);
    assert_eq!([found.submitted, found.not_submitted, found.not_enrolled, found.quorum], [4, 1, 1, 3]);
    assert_eq!([found.members[4].name.as_deref(), found.members[6].name.as_deref()], [Some("m5"), None]);

    service.client.close(&kept.key(), 0..=0).unwrap();
    assert_eq!(now(&owner).stage, RoundStage::Closed);
    poll(&mut keepers(&kept, &rig, &service), &[0, 1, 2, 3]);
    service.sum(0);
    let found = now(&owner);
    assert_eq!(states(&found), [Submitted, Submitted, LeftOut, Submitted, NotSubmitted, Left, NotEnrolled]);
    assert_eq!((found.stage, found.submitted), (RoundStage::Opened, 3));

    rig.pass(Duration::from_hours(8 * 24));
    let found = eventually(|| Some(now(&owner)).filter(|found| states(found)[0] == Unknown));
    assert_eq!((states(&found)[4], found.submitted, found.not_submitted), (Unknown, 3, 0));

    let status = |secret: &str| service.call("GET", ROUTE, secret, &[]).status;
    assert_eq!([status(""), status(&kept.credential(0)), status(&kept.member_credential(1))], [401; 3]);
    assert_eq!(service.get(&format!("{ROUTE}?round=2000")).problem().1, "no-such-round");
}

#[test]
fn the_default_round_is_the_one_that_is_due_and_then_the_latest() {
    let mut terms = noise_from_keepers(hourly(terms(3)));
    let Setup::Keepers(asked) = &mut terms.setup else { unreachable!() };
    (asked.due, terms.rounds) = (Some(Interval::Seconds(1800)), 3);
    let (rig, kept) = (Rig::new(), Kept::new(terms, 2));
    let service = rig.start(kept.key());
    let after = |minutes| {
        rig.pass(Duration::from_mins(minutes));
        service.client.submission_counts(&kept.owner(), None).unwrap().round
    };
    assert_eq!(service.client.submission_counts(&kept.owner(), Some(1)).unwrap().stage, RoundStage::NotBegun);
    assert_eq!([after(0), after(70)], [0, 0]);
    service.store(&[kept.enrolments(1..=3), kept.reports([1], 1)].concat());
    assert_eq!(after(0), 0, "an early report for the next round hides nothing");
    service.store(&kept.reports(1..=2, 0));
    after(30);
    eventually(|| (after(0) == 1).then_some(()));
    assert_eq!(after(600), 2);
}

#[test]
fn a_limit_holds_for_each_state_and_counts_are_of_all() {
    let (rig, dealer) = (Rig::new(), dealt(terms(100_003)));
    let service = rig.start(dealer.aggregator_key());
    service.store(&dealer.reports([2, 100_003], 5));
    let page = |query: &str| {
        serde_json::from_str::<Submissions>(service.get(&format!("{ROUTE}?{query}")).text()).unwrap()
    };
    let numbers = |found: &Submissions| Vec::from_iter(found.members.iter().map(|it| it.number));
    let found = page("limit=2");
    assert_eq!((found.round, found.submitted, found.not_submitted), (5, 2, 100_001));
    assert_eq!((numbers(&found), found.next), (vec![1, 2, 3, 100_003], Some(4)));
    assert_eq!(page("").next, Some(100_002));
    let last = page("from=100002");
    assert_eq!((numbers(&last), last.next), (vec![100_002, 100_003], None));
}
