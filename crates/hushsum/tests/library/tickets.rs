//! Invitations that need nothing from their members, and vouchers for other keepers.

use hushsum::budget::Unfollowed;
use hushsum::intake::Added;
use hushsum::register::NoticeFault;
use hushsum::wire::Voucher;
use hushsum::{Cohort, Identity, Invitation, Journal, Message, Register, Terms, Ticket};
use jiff::{SignedDuration, Timestamp};
use tempfile::tempdir;

use crate::cast::{
    aggregator, exact, found, identity, keeper, keepers, owner, parties, planned, refused, seed,
};
use crate::vectors::pinned;

fn terms() -> Terms {
    let mut terms = exact(3, keepers(3, 2));
    terms.keepers_mut().unwrap().threshold = Some(2);
    terms
}

fn ticket(cohort: &Cohort) -> Ticket {
    owner(cohort).invite(&["meter".into()], None).unwrap().remove(0).at("https://sums.example.org")
}

/// A member's identity, with a seed of its own.
fn meter(secret: &str) -> Identity {
    Identity::new("meter", seed(secret)).unwrap()
}

fn enrolment(cohort: &Cohort, secret: &str) -> Message {
    meter(secret).enrolment(cohort, &ticket(cohort).redeem(&meter(secret)).unwrap()).unwrap().into()
}

fn with_another_keeper(earlier: &Cohort, nonce: &str) -> Cohort {
    let mut parties = parties(&terms());
    parties.keepers[0] = identity("new").public();
    identity("owner")
        .found_unchecked(planned(&terms()), &parties, Some(*earlier.series()), seed(nonce))
        .unwrap()
}

#[test]
fn the_masks_come_from_the_members_seed_and_not_from_the_ticket() {
    let cohort = found(&terms(), "nonce", None);
    let report = |secret| {
        let key = meter(secret).join_as_member(&cohort, &ticket(&cohort).redeem(&meter(secret)).unwrap());
        hushsum::Member::new(key.unwrap(), Journal::in_memory())
            .unwrap()
            .with_salt(seed("salt"))
            .report(0, 5)
            .unwrap()
    };
    assert_eq!(report("one"), report("one"));
    assert_ne!(report("one").as_bytes()[36..44], report("two").as_bytes()[36..44]);
}

#[test]
fn a_keeper_takes_one_holder_of_a_ticket() {
    let cohort = found(&terms(), "nonce", None);
    let mut keeper = keeper(&cohort, 1, Journal::in_memory());
    let mut enrol =
        |secret| keeper.register().enrol(&[enrolment(&cohort, secret)]).unwrap().remove(0).is_ok();
    assert_eq!(["one", "two", "one"].map(&mut enrol), [true, false, true]);
}

/// The enrolment and the departure of the identity with this secret, as a holder of the ticket.
fn notices(cohort: &Cohort, ticket: &Ticket, secret: &str) -> [Message; 2] {
    let (meter, invitation) = (meter(secret), ticket.redeem(&meter(secret)).unwrap());
    [
        meter.enrolment(cohort, &invitation).unwrap().into(),
        meter.departure(cohort, &invitation, 3).unwrap().into(),
    ]
}

fn offer(register: &mut Register, notice: &Message) -> Result<Added, NoticeFault> {
    register.enrol(std::slice::from_ref(notice)).unwrap().remove(0).map_err(|error| error.fault)
}

fn in_days(days: i64) -> Timestamp {
    Timestamp::from_second(Timestamp::now().as_second()).unwrap() + SignedDuration::from_hours(24 * days)
}

#[test]
fn once_a_member_has_enrolled_only_it_or_the_owner_signs_its_departure() {
    let cohort = found(&terms(), "nonce", None);
    for expires in [None, Some(in_days(1))] {
        let (mut owner, folder) = (owner(&cohort), tempdir().unwrap());
        let ticket = owner.invite(&["meter".into()], expires).unwrap().remove(0);
        let ([enrolment, own], [_, other]) =
            (notices(&cohort, &ticket, "one"), notices(&cohort, &ticket, "two"));

        let restarted = || keeper(&cohort, 1, Journal::at(folder.path().join("journal")));
        assert_eq!(offer(restarted().register(), &enrolment), Ok(Added::New));
        assert_eq!(offer(restarted().register(), &other), Err(NoticeFault::OtherHolder));
        assert_eq!(offer(restarted().register(), &own), Ok(Added::New));

        let (mut aggregator, batch) = (aggregator(&cohort, Journal::in_memory()), [enrolment, other]);
        refused(aggregator.register().unwrap().enrol(&batch).unwrap().remove(1), "identity that enrolled");
        owner.note(&batch).unwrap();
        assert_eq!(
            owner.invite(&["meter".into()], Some(Timestamp::now() + Ticket::LIFETIME)).unwrap()[0].to_line(),
            ticket.to_line()
        );
        let dismissal = owner.dismiss("meter", 2).unwrap().into();
        assert_eq!(offer(aggregator.register().unwrap(), &dismissal), Ok(Added::New));
    }
}

#[test]
fn a_ticket_expires_in_thirty_days_under_the_owners_signature() {
    let cohort = found(&terms(), "nonce", None);
    let (earliest, ticket) = (
        in_days(30),
        owner(&cohort)
            .invite(&["meter".into()], Some(Timestamp::now() + Ticket::LIFETIME))
            .unwrap()
            .remove(0),
    );
    assert!((earliest..=in_days(30)).contains(&ticket.invitation().expires().unwrap()));

    // Sixteen characters hold the mark and the time.
    let line = ticket.invitation().to_string();
    let later =
        owner(&cohort).invite(&["meter".into()], Some(in_days(90))).unwrap()[0].invitation().to_string();
    let start = line.rfind(':').unwrap() + 1;
    let admits = |time: &str| {
        let invitation: Invitation = [&line[..start], time, &line[start + 16..]].concat().parse().unwrap();
        invitation.admitted_key(&cohort).is_some()
    };
    assert_eq!([&line[start..start + 16], &later[start..start + 16], ""].map(admits), [true, false, false]);
}

#[test]
fn an_expired_ticket_is_replaced_under_its_number_and_signs_nothing_more() {
    let (cohort, names, past) = (found(&terms(), "nonce", None), ["meter".into()], in_days(-1));
    let folder = tempdir().unwrap();
    let owner = || {
        hushsum::Owner::new(&identity("owner"), &cohort, Journal::at(folder.path().join("journal"))).unwrap()
    };
    let expired = owner().invite(&names, Some(past)).unwrap().remove(0);
    let [late, departure] = notices(&cohort, &expired, "two");
    let mut aggregator = aggregator(&cohort, Journal::in_memory());
    let register = aggregator.register().unwrap();
    assert_eq!(offer(register, &late), Err(NoticeFault::Expired(past)));
    assert_eq!(offer(register, &departure), Err(NoticeFault::Expired(past)));
    // A keeper that catches up cannot know when the aggregator took an enrolment.
    assert_eq!(offer(keeper(&cohort, 1, Journal::in_memory()).register(), &late), Ok(Added::New));

    assert_eq!(owner().expired().unwrap(), names);
    let fresh = owner().invite(&names, Some(Timestamp::now() + Ticket::LIFETIME)).unwrap().remove(0);
    assert_eq!(fresh.invitation().member(), Some((1, "meter")));
    assert_ne!(fresh.signing_key(), expired.signing_key());
    owner().note(std::slice::from_ref(&departure)).unwrap();
    assert_eq!(
        owner().invite(&names, Some(Timestamp::now() + Ticket::LIFETIME)).unwrap()[0].to_line(),
        fresh.to_line()
    );
    assert_eq!(offer(register, &notices(&cohort, &fresh, "one")[0]), Ok(Added::New));
    assert_eq!(offer(register, &departure), Err(NoticeFault::OtherHolder));
}

#[test]
fn a_renewal_neither_carries_an_expired_ticket_nor_extends_another() {
    let cohort = found(&terms(), "nonce", None);
    let (mut earlier, tomorrow) = (owner(&cohort), in_days(1));
    let mut invite = |name: &str, expires| earlier.invite(&[name.into()], Some(expires)).unwrap().remove(0);
    let used = invite("meter", in_days(-1));
    invite("expired", in_days(-1));
    invite("unused", tomorrow);
    earlier.note(&notices(&cohort, &used, "one")[..1]).unwrap();

    let carried = owner(&with_another_keeper(&cohort, "next")).carry_over(&mut earlier).unwrap();
    let carried: Vec<_> = carried.iter().map(|it| (it.member().unwrap().1, it.expires())).collect();
    assert_eq!(carried, [("meter", None), ("unused", Some(tomorrow))]);
}

#[test]
fn a_tickets_secret_is_in_its_line_and_nowhere_else() {
    let ticket = ticket(&found(&terms(), "nonce", None));
    let line = ticket.to_line();
    let secret = line.split_once('.').unwrap().1.split_once('@').unwrap().0;
    let passed_on = ticket.redeem(&meter("one")).unwrap();
    assert!(
        secret.len() >= 43 && !format!("{ticket:?} {} {passed_on}", ticket.invitation()).contains(secret)
    );
    assert_eq!(line.parse::<Ticket>().unwrap().signing_key(), ticket.signing_key());
    assert!(line.replace(secret, &"A".repeat(secret.len())).parse::<Ticket>().is_err());
}

#[test]
fn other_keepers_need_a_panel_of_genuine_vouchers() {
    let cohort = found(&terms(), "nonce", None);
    let (successor, rival) = (with_another_keeper(&cohort, "next"), with_another_keeper(&cohort, "rival"));
    let vouch = |number, successor| keeper(&cohort, number, Journal::in_memory()).vouch(successor).unwrap();
    let mut later = keeper(&rival, 3, Journal::in_memory());
    later.take_over([]).unwrap();
    let by_a_later_keeper = later.vouch(&successor).unwrap();
    let mut vouchers: Vec<Voucher> =
        vec![vouch(2, &successor), vouch(2, &successor), vouch(1, &rival), by_a_later_keeper];
    let short = Unfollowed::Unvouched { found: 1, needed: 2 };
    assert_eq!(cohort.check_successor(&successor, &vouchers), Err(short));
    vouchers.push(vouch(3, &successor));
    assert_eq!(cohort.check_successor(&successor, &vouchers), Ok(()));

    let mut wider = terms();
    wider.setup = keepers(3, 3);
    let wider = found(&wider, "wider", Some(*cohort.id()));
    assert_eq!(cohort.check_successor(&wider, &[]), Err(Unfollowed::OtherTerms));
    assert_eq!(cohort.check_successor(&found(&terms(), "apart", None), &[]), Err(Unfollowed::Unrelated));
}

#[test]
fn a_keeper_vouches_for_one_successor_even_after_a_restart() {
    let (cohort, folder) = (found(&terms(), "nonce", None), tempdir().unwrap());
    let vouch = |nonce| {
        keeper(&cohort, 2, Journal::at(folder.path().join("journal")))
            .vouch(&with_another_keeper(&cohort, nonce))
    };
    assert_eq!(vouch("next").unwrap(), vouch("next").unwrap());
    refused(vouch("rival"), "vouched");
}

#[test]
fn their_bytes_are_pinned() {
    let cohort = crate::vectors::cohort("tickets", || found(&terms(), "tickets", None));
    let successor = crate::vectors::cohort("tickets/successor", || with_another_keeper(&cohort, "next"));
    pinned("tickets/meter.invitation", ticket(&cohort).to_line().as_bytes());
    pinned("tickets/meter.enrolment", enrolment(&cohort, "one").as_bytes());
    pinned("tickets/voucher", keeper(&cohort, 2, Journal::in_memory()).vouch(&successor).unwrap().as_bytes());
    pinned("tickets/owner.credential", owner(&cohort).credential().expose());
}
