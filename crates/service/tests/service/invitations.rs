//! Secret invitations: when they expire, and who may sign the departure of a member that has used one.

use std::time::Duration;

use hushsum::{Cohort, Identity, Invitation, Message, Seed, Ticket};
use hushsum_client::api::Code;
use jiff::Timestamp;

use crate::cohorts::{Kept, terms};
use crate::rig::{Rig, Running};

/// Far off by the owner's clock, which is the machine's.
const EXPIRES: Timestamp = Timestamp::constant(9_000_000_000, 0);
/// Enough to take the service's clock past that.
const AGES: Duration = Duration::from_secs(9_000_000_000);

fn meter(secret: u8) -> Identity {
    Identity::new("meter", Seed::new([secret; 32])).unwrap()
}

fn enrolment(cohort: &Cohort, ticket: &Ticket, invitation: &Invitation, secret: u8) -> Message {
    meter(secret).enrolment(cohort, &ticket.redeem_in(invitation, &meter(secret)).unwrap()).unwrap().into()
}

fn invited() -> (Kept, Ticket, Message) {
    let kept = Kept::with(0, terms(3), 2, 3);
    let ticket = kept.owner().invite(&["meter".into()], Some(EXPIRES)).unwrap().remove(0);
    let enrolment = enrolment(&kept.cohort, &ticket, ticket.invitation(), 1);
    (kept, ticket, enrolment)
}

#[test]
fn a_used_invitation_signs_no_departure() {
    let ((kept, ticket, enrolment), rig) = (invited(), Rig::new());
    let service = rig.start(kept.key());
    let departure = |secret| -> Message {
        meter(secret).departure(&kept.cohort, &ticket.redeem(&meter(secret)).unwrap(), 0).unwrap().into()
    };
    service.store(&[enrolment]);
    rig.pass(AGES);
    assert_eq!(service.refusal(&departure(2)), Some(Code::Forged));
    service.store(&[departure(1)]);
}

#[test]
fn an_expired_invitation_serves_only_a_member_that_used_it_in_time() {
    let ((kept, _, enrolment), rig, restored) = (invited(), Rig::new(), Rig::new());
    let service = rig.start(kept.key());
    service.store(std::slice::from_ref(&enrolment));
    rig.pass(AGES);
    assert_eq!(service.refusal(&enrolment), None);

    // A store that has forgotten the enrolment takes it again on the keepers' word.
    restored.pass(AGES);
    let forgetful = restored.start(kept.key());
    for index in 0..2 {
        let refusal = forgetful.client.send(std::slice::from_ref(&enrolment)).unwrap().refused.remove(0);
        assert!(refusal.to_string().contains("expired at 2255-03-14"), "{refusal}");
        let mut keeper = kept.keeper(index);
        keeper.register().enrol(std::slice::from_ref(&enrolment)).unwrap();
        hushsum_client::RemoteKeeper::new(keeper, forgetful.client.clone()).pass().unwrap();
    }
    forgetful.store(&[enrolment]);
}

#[test]
fn a_member_follows_a_successor_that_has_its_invitation_as_unused_and_expired() {
    let ((kept, ticket, first), rig) = (invited(), Rig::new());
    let (next, mut owner) = (Kept::following(Some(&kept), 0, terms(3), 2, 3), kept.owner());
    owner.invite(&["meter".into()], Some(EXPIRES)).unwrap();
    let carried = next.owner().carry_over(&mut owner).unwrap().remove(0);

    let service = Running::new(vec![kept.key(), next.key()], rig.settings());
    service.store(&[first]);
    rig.pass(AGES);
    assert_eq!(service.refusal(&enrolment(&next.cohort, &ticket, &carried, 2)), Some(Code::Forged));
    service.store(&[enrolment(&next.cohort, &ticket, &carried, 1)]);
}

#[test]
fn a_successor_is_not_published_after_one_that_starts_later() {
    let (kept, rig) = (Kept::with(0, terms(3), 2, 3), Rig::new());
    let service = rig.start(kept.key());
    let publish = |first_round| {
        let mut terms = terms(3);
        terms.first_round = first_round;
        service.client.publish(&mut kept.owner(), &mut Kept::following(Some(&kept), 0, terms, 2, 3).owner())
    };
    publish(5).unwrap();
    assert!(publish(4).unwrap_err().to_string().contains("renew that successor, from round 5"));
    // One that is published already can always be published again, to finish its invitations.
    publish(6).unwrap();
    publish(5).unwrap();
    assert_eq!(service.client.successors(&kept.cohort).unwrap().len(), 2);
}
