//! Rounds with members missing, and members who come and go.

use hushsum::intake::{Added, Fault};
use hushsum::register::Entry;
use hushsum::wire::{Answer, Request};
use hushsum::{Journal, Member, Message, Owner};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tempfile::tempdir;

use crate::cast::{
    Cast, aggregator, answered, enrolments, exact, found, identity, invitation, keeper, keepers,
    member_identity, owner, refused, unchecked,
};

fn departure(cast: &Cast, member: u32, first_round: u32) -> Message {
    member_identity(member)
        .departure(&cast.cohort, &invitation(&cast.cohort, member), first_round)
        .unwrap()
        .into()
}

#[test]
fn every_round_opens_with_whoever_reported() {
    let mut terms = exact(10, keepers(2, 2));
    (terms.rounds, terms.honest) = (60, 1.into());
    let (mut cast, mut random) = (Cast::new(&terms), ChaCha8Rng::seed_from_u64(1));
    // Rounds come out of order, and sets change both a little and a lot.
    for round in (0..60).map(|round| round * 7 % 60) {
        let present: u32 = random.random_range(0..1024) | 3 << (round % 9);
        let reports = cast.powers(round, (1..=10).filter(|member| present >> (member - 1) & 1 == 1));
        let opened = cast.open(cast.tally(&reports)).unwrap();
        assert_eq!((opened.sums, opened.members), (vec![present.into()], present.count_ones()));
    }
}

#[test]
fn a_round_under_the_quorum_stays_open_for_more_reports() {
    let mut cast = Cast::new(&exact(5, keepers(1, 4)));
    let reports = cast.powers(0, 1..=4);
    let (mut tally, fault) = (cast.tally(&reports[..3]), "round 0 is under the quorum, with 3 of the 4");
    refused(cast.aggregator.close(&mut tally, None), fault);
    refused(cast.aggregator.open(&tally), fault);
    refused(cast.aggregator.ask(&mut tally, None), fault);
    tally.add(&reports[3]).unwrap();
    assert_eq!(cast.open(tally).unwrap().sums, [15]);
}

#[test]
fn a_late_report_is_turned_away_and_changes_nothing_even_after_a_restart() {
    let (folder, mut cast) = (tempdir().unwrap(), Cast::new(&unchecked(exact(5, keepers(1, 3)))));
    let restart =
        |cast: &mut Cast| cast.aggregator = aggregator(&cast.cohort, Journal::at(folder.path().join("a")));
    restart(&mut cast);
    cast.enrol(&enrolments(&cast.cohort, 5));
    let reports = cast.powers(0, 1..=5);
    let (mut tally, mut rival) = (cast.tally(&reports[..4]), cast.tally(&reports));
    let late_partial = cast.tally(&reports[4..]).to_partial().unwrap();
    let request = cast.aggregator.close(&mut tally, None).unwrap();
    refused(
        cast.aggregator.close(&mut rival, None),
        "closed with another set of reports than these: see member m5",
    );

    restart(&mut cast);
    refused(cast.open(cast.tally(&reports[..3])), "see member m4");
    for mut tally in [tally, cast.tally(&reports[..4])] {
        refused(
            tally.add(&reports[4]),
            "the report of member m5 for round 0 came after the round had closed",
        );
        assert_eq!(tally.add_partial(&late_partial).unwrap_err().fault, Fault::Late);
        assert_eq!(tally.add(&reports[0]), Ok(Added::Again));
        assert_eq!(cast.aggregator.close(&mut tally, None).unwrap(), request);
        assert_eq!(cast.open(tally).unwrap().sums, [15]);
    }
}

fn closed(cast: &mut Cast, round: u32, members: [u32; 3]) -> (hushsum::Tally, Request) {
    let reports = cast.powers(round, members);
    let mut tally = cast.tally(&reports);
    let request = cast.last_request(&mut tally, None);
    (tally, Request::from_bytes(request.as_bytes()).unwrap())
}

/// The last request for members 1 to 4, from an aggregator that has no record of the round or of any departure.
fn request_for_all(cast: &mut Cast, round: u32) -> Request {
    let mut forgetful = aggregator(&cast.cohort, Journal::in_memory());
    forgetful.register().unwrap().enrol(&enrolments(&cast.cohort, 4)).unwrap();
    let own = std::mem::replace(&mut cast.aggregator, forgetful);
    let reports = cast.powers(round, 1..=4);
    let request = cast.last_request(&mut cast.tally(&reports), None);
    cast.aggregator = own;
    request
}

#[test]
fn a_missing_keeper_delays_a_round_and_loses_nothing() {
    let mut cast = Cast::new(&exact(4, keepers(2, 3)));
    let (tally, request) = closed(&mut cast, 0, [1, 2, 4]);
    refused(cast.aggregator.open(&tally), "round 0 waits for the answer of keeper k1, k2");
    let first = cast.keepers[0].answer(&request).unwrap();
    refused(
        cast.aggregator.open(&answered(&tally, &[first.clone(), first.clone()])),
        "the answer of keeper k2",
    );
    assert_eq!(cast.play(1, [1, 1, 1, 1]).sums, [4]);
    let second = cast.keepers[1].answer(&request).unwrap();
    assert_eq!(cast.aggregator.open(&answered(&tally, &[second, first.clone(), first])).unwrap().sums, [11]);
}

#[test]
fn only_a_keepers_own_answer_for_that_round_and_set_is_taken() {
    let mut cast = Cast::new(&exact(4, keepers(1, 3)));
    let ((tally, request), (_, next)) = (closed(&mut cast, 0, [1, 2, 4]), closed(&mut cast, 1, [1, 2, 4]));
    let (sound, of_next_round) = (cast.answers(&request).remove(0), cast.answers(&next).remove(0));
    let mut forgetful = keeper(&cast.cohort, 1, Journal::in_memory());
    forgetful.register().enrol(&enrolments(&cast.cohort, 4)).unwrap();
    let of_other_set = forgetful.answer(&request_for_all(&mut cast, 0)).unwrap();
    let damaged = (0..sound.as_bytes().len()).filter_map(|at| {
        let mut bytes = sound.as_bytes().to_vec();
        bytes[at] ^= 2;
        Answer::from_bytes(&bytes).ok()
    });
    for wrong in damaged.chain([of_next_round, of_other_set]) {
        refused(cast.aggregator.check_answer(&request, &wrong), "the answer of keeper");
        refused(
            cast.aggregator.open(&answered(&tally, std::slice::from_ref(&wrong))),
            "the answer of keeper",
        );
        assert_eq!(cast.aggregator.open(&answered(&tally, &[wrong, sound.clone()])).unwrap().sums, [11]);
    }
    cast.aggregator.check_answer(&request, &sound).unwrap();
}

#[test]
fn an_enrolment_for_another_cohort_is_an_error() {
    let terms = exact(4, keepers(2, 3));
    let (mut cast, other) = (Cast::with(&terms, "one", 0), found(&terms, "two", None));
    let enrolment = member_identity(1).enrolment(&other, &invitation(&other, 1)).unwrap();
    refused(cast.aggregator.enrol(&enrolment), "belongs to another cohort");
    refused(cast.keepers[0].enrol(&enrolment), "belongs to another cohort");
}

#[test]
fn the_aggregator_knows_each_keeper_by_its_credential() {
    let (cast, other) =
        (Cast::with(&exact(4, keepers(2, 3)), "one", 0), Cast::with(&exact(4, keepers(2, 3)), "two", 0));
    let known =
        |cast_of: &Cast, at: usize| cast.aggregator.keeper_with(cast_of.keepers[at].credential().expose());
    assert_eq!([known(&cast, 0), known(&cast, 1), known(&other, 0)], [Some(1), Some(2), None]);
    assert_eq!(cast.aggregator.keeper_with(&[]), None);
}

#[test]
fn members_join_and_leave_in_mid_stream_and_nobody_else_gets_a_new_key() {
    let mut cast = Cast::with(&exact(5, keepers(2, 3)), "nonce", 3);
    assert_eq!(cast.play(0, [1, 2, 4]).sums, [7]);

    let key = member_identity(4).join_as_member(&cast.cohort, &invitation(&cast.cohort, 4)).unwrap();
    cast.members.push(Member::new(key, Journal::in_memory()).unwrap());
    let (reports, gateway) = (cast.powers(1, 1..=4), cast.aggregator.intake().clone());
    refused(gateway.check(&reports[3]), "a member whom this key does not know");
    cast.enrol(&enrolments(&cast.cohort, 4)[3..]);
    gateway.check(&reports[3]).unwrap();
    assert_eq!(cast.sums(&reports), [15]);

    let with_leaver = request_for_all(&mut cast, 3);
    cast.enrol(&[departure(&cast, 2, 3)]);
    let (after, before) = (cast.powers(3, 1..=4), cast.powers(2, 1..=4));
    refused(gateway.check(&after[1]), "the report of member m2 for round 3 names a member who has left");
    refused(cast.keepers[0].answer(&with_leaver), "lists member 2, who has left");
    assert_eq!(cast.sums(&[after[0].clone(), after[2].clone(), after[3].clone()]), [13]);
    assert_eq!(cast.sums(&before), [15]);
    assert_eq!([gateway.members(2).to_string(), gateway.members(3).to_string()], ["1-4", "1, 3-4"]);
}

#[test]
fn a_departure_cannot_reach_back_into_a_closed_round_or_be_put_off() {
    let mut cast = Cast::new(&exact(4, keepers(1, 3)));
    closed(&mut cast, 5, [1, 2, 3]);
    let counted_early = cast.powers(7, 1..=4);
    let mut counted_early = cast.tally(&counted_early);
    let notices = [departure(&cast, 1, 4), departure(&cast, 1, 6), departure(&cast, 4, 2)];
    let mut outcomes = cast.aggregator.register().unwrap().enrol(&notices).unwrap();
    refused(outcomes.remove(0), "the departure of member 1 would change round 5");
    assert_eq!(outcomes, [Ok(Added::New), Ok(Added::New)]);
    let later = departure(&cast, 1, 9);
    assert_eq!(cast.aggregator.register().unwrap().enrol(&[later]).unwrap(), [Ok(Added::Again)]);
    refused(cast.exchange(&mut counted_early, &[1]), "with member 1, who is not enrolled or has left");
}

#[test]
fn a_departure_that_only_a_keeper_has_shuts_no_round() {
    let mut cast = Cast::new(&exact(4, keepers(1, 3)));
    let early = closed(&mut cast, 0, [1, 2, 3]);
    let notice = departure(&cast, 2, 0);
    cast.keepers[0].register().enrol(&[notice]).unwrap();
    cast.aggregator.note(&cast.keepers[0].acceptance()).unwrap();

    let reports = cast.powers(1, 1..=4);
    refused(cast.aggregator.tally(1).unwrap().add(&reports[1]), "who has left, from round 0 on");
    assert_eq!(cast.sums(&[reports[0].clone(), reports[2].clone(), reports[3].clone()]), [13]);

    let (tally, request) = early;
    refused(cast.keepers[0].answer(&request), "lists member 2, who has left");
    cast.keepers[0].count_leavers();
    let answer = cast.keepers[0].answer(&request).unwrap();
    assert_eq!(cast.aggregator.open(&answered(&tally, &[answer])).unwrap().sums, [7]);
    let other = request_for_all(&mut cast, 0);
    refused(cast.keepers[0].answer(&other), "already answered");
}

#[test]
fn the_owner_gives_each_number_out_once_and_can_dismiss_a_member() {
    let (folder, mut cast) = (tempdir().unwrap(), Cast::with(&exact(3, keepers(1, 2)), "nonce", 2));
    let cohort = cast.cohort.clone();
    let restart = || Owner::new(&identity("owner"), &cohort, Journal::at(folder.path().join("o"))).unwrap();
    let [m1, m2, m3, m4] = [1, 2, 3, 4].map(|number| member_identity(number).public());
    let (mut first, mut second) = (restart(), restart());
    let invitations = first.admit(&[m1.clone(), m2.clone()]).unwrap();
    refused(first.admit(&[m4.clone(), m3.clone()]), "all 3 places have been given out");
    assert_eq!(second.admit(&[m3, m2]).unwrap(), [invitation(&cohort, 3), invitations[1].clone()]);

    cast.enrol(&[restart().dismiss("m1", 4).unwrap().into()]);
    assert_eq!(cast.aggregator.intake().members(4).to_string(), "2");
    refused(first.admit(&[m4]), "all 3 places have been given out");
    refused(first.dismiss("m4", 4), "nobody called \"m4\"");
    refused(first.dismiss("m2", 10), "outside the cohort's rounds");
}

#[test]
fn the_owner_refuses_a_repeated_name_or_key() {
    let cohort = found(&exact(5, keepers(1, 3)), "nonce", None);
    let called = |name, keys_of| hushsum::Identity::new(name, crate::cast::seed(keys_of)).unwrap().public();
    let mut owner = owner(&cohort);
    refused(owner.admit(&[called("a", "a"), called("a", "b")]), "two members are called \"a\"");
    refused(owner.admit(&[called("a", "a"), called("b", "a")]), "a and b have the same public key");
    refused(owner.admit(&[called("a", "k1")]), "k1 and a have the same public key");
    assert_eq!(owner.admit(&[called("b", "b")]).unwrap()[0].member(), Some((1, "b")));
    refused(Owner::new(&identity("k1"), &cohort, Journal::in_memory()), "k1 is not the owner");
}

#[test]
fn stored_entries_restore_a_register_and_suit_no_other() {
    let mut cast = Cast::new(&exact(4, keepers(2, 3)));
    let checker = cast.keepers[0].register().checker().clone();
    let entries: Vec<_> =
        enrolments(&cast.cohort, 4).iter().map(|notice| checker.check(notice).unwrap()).collect();
    refused(cast.keepers[1].register().record(&entries).unwrap().remove(0), "is damaged");

    cast.keepers[0] = keeper(&cast.cohort, 1, Journal::in_memory());
    let sound = entries[0].as_bytes();
    let flipped = (0..sound.len()).map(|at| [&sound[..at], &[!sound[at]], &sound[at + 1..]].concat());
    let damaged: Vec<_> = flipped.chain([Vec::new()]).map(|bytes| Entry::from_bytes(&bytes)).collect();
    assert!(cast.keepers[0].register().record(&damaged).unwrap().iter().all(Result::is_err));
    assert_eq!(cast.keepers[0].register().record(&entries).unwrap(), vec![Ok(Added::New); 4]);
    assert_eq!(cast.play(0, [1, 2, 4, 8]).sums, [15]);
}
