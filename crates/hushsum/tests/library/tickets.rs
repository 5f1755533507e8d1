//! Invitations that need nothing from their members, and vouchers for other keepers.

use hushsum::{Cohort, Identity, Journal, Message, Terms, Ticket, Unfollowed, Voucher};
use tempfile::tempdir;

use crate::cast::{exact, found, identity, keeper, keepers, owner, parties, refused, seed};
use crate::vectors::pinned;

fn terms() -> Terms {
    let mut terms = exact(3, keepers(3, 2));
    terms.threshold = Some(2);
    terms
}

fn ticket(cohort: &Cohort) -> Ticket {
    owner(cohort).invite(&["meter".into()]).unwrap().remove(0).at("https://sums.example.org")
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
    (parties.follows, parties.keepers[0]) = (Some(*earlier.series()), identity("new").public());
    identity("owner").found(terms().plan().unwrap(), &parties, seed(nonce)).unwrap()
}

#[test]
fn the_masks_come_from_the_members_seed_and_not_from_the_ticket() {
    let cohort = found(&terms(), "nonce", None);
    let report = |secret| {
        let key = meter(secret).join_as_member(&cohort, &ticket(&cohort).redeem(&meter(secret)).unwrap());
        hushsum::Member::new(key.unwrap(), Journal::in_memory()).unwrap().report(0, 5).unwrap()
    };
    assert_eq!(report("one"), report("one"));
    assert_ne!(report("one").as_bytes()[20..28], report("two").as_bytes()[20..28]);
}

#[test]
fn a_keeper_takes_one_holder_of_a_ticket() {
    let cohort = found(&terms(), "nonce", None);
    let mut keeper = keeper(&cohort, 1, Journal::in_memory());
    let mut enrol =
        |secret| keeper.register().enrol(&[enrolment(&cohort, secret)]).unwrap().remove(0).is_ok();
    assert_eq!(["one", "two", "one"].map(&mut enrol), [true, false, true]);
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
    let by_a_later_keeper = keeper(&rival, 3, Journal::in_memory()).vouch(&successor).unwrap();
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
