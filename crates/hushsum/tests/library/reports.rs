//! Reports that are missing, damaged, repeated or somebody else's never give a wrong number.

use hushsum::intake::{Added, Fault};
use hushsum::{Aggregator, Dealer, Journal, Member, Report, Setup};

use crate::cast::{Cast, exact, keepers, refused, seed};
use crate::spec::{Q, Rogue};

#[test]
fn missing_members_are_named_and_other_rounds_still_open() {
    let names = ["ada", "../bo", "=cy"].map(String::from);
    let dealer =
        Dealer::with_names(exact(3, Setup::Dealer).plan().unwrap(), names.into(), seed("dealer")).unwrap();
    assert!(dealer.member_key(0).is_none() && dealer.member_key(4).is_none());
    let mut aggregator = Aggregator::new(dealer.aggregator_key(), Journal::in_memory()).unwrap();
    let (mut short, mut whole) = (aggregator.tally(0).unwrap(), aggregator.tally(1).unwrap());
    refused(aggregator.open(&short), "round 0 lacks 3 reports: those of member ada, ../bo, =cy");
    for number in 1..=3 {
        let mut member = Member::new(dealer.member_key(number).unwrap(), Journal::in_memory()).unwrap();
        whole.add(&member.report(1, 5).unwrap()).unwrap();
        if number != 2 {
            short.add(&member.report(0, 5).unwrap()).unwrap();
        }
    }
    refused(aggregator.open(&short), "round 0 lacks the report of member ../bo");
    refused(aggregator.close(&mut short, None), "only a cohort with keepers");
    assert_eq!(aggregator.open(&whole).unwrap().sums, [15]);
}

#[test]
fn a_change_to_any_bit_of_a_report_is_refused_and_changes_nothing() {
    for setup in [Setup::Dealer, Setup::Pairwise, keepers(1, 3)] {
        let mut cast = Cast::new(&exact(3, setup));
        let reports = cast.powers(2, 1..=3);
        let (mut tally, sound) = (cast.tally(&reports[1..]), reports[0].as_bytes());
        for bit in 0..8 * sound.len() {
            let mut bytes = sound.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            if let Ok(report) = Report::from_bytes(&bytes) {
                refused(cast.aggregator.intake().check(&report), "the report of member");
                refused(tally.add(&report), "the report of member");
            }
        }
        (0..sound.len()).for_each(|len| _ = refused(Report::from_bytes(&sound[..len]), "this is"));
        assert_eq!(tally.add(&reports[0]), Ok(Added::New));
        assert_eq!(cast.open(tally).unwrap().sums, [7]);
    }
}

#[test]
fn a_retry_counts_once_and_the_first_of_two_different_reports_stands() {
    let mut cast = Cast::new(&exact(3, Setup::Pairwise));
    let reports = cast.powers(4, 1..=3);
    let mut tally = cast.tally(&reports);
    assert_eq!(tally.add(&reports[1]), Ok(Added::Again));
    let second = cast.twin(2, Journal::in_memory()).report(4, 500).unwrap();
    let rejection =
        refused(tally.add(&second), "the report of member m2 for round 4 differs from an earlier one");
    assert_eq!((rejection.fault, tally.count()), (Fault::Conflict, 3));
    assert_eq!(cast.open(tally).unwrap().sums, [7]);
}

#[test]
fn reports_and_tallies_of_another_cohort_or_round_are_refused() {
    for setup in [Setup::Dealer, keepers(1, 3)] {
        let (mut cast, mut other) = (Cast::new(&exact(3, setup)), Cast::with(&exact(3, setup), "other", 3));
        let (mut tally, foreign) = (cast.aggregator.tally(0).unwrap(), other.powers(0, 1..=3));
        refused(tally.add(&foreign[0]), "member 1 for round 0 belongs to another cohort");
        refused(tally.add(&cast.report(1, 1, 5)), "for round 1 was offered to the tally of round 0");
        refused(tally.merge(&other.tally(&foreign)), "belongs to another cohort");
        refused(cast.open(other.tally(&foreign)), "belongs to another cohort");

        let mut relabelled = foreign[0].as_bytes().to_vec();
        relabelled[4..12].copy_from_slice(&cast.cohort.id().short());
        refused(tally.add(&Report::from_bytes(&relabelled).unwrap()), "damaged or forged");
        let own = cast.powers(0, 1..=3);
        assert_eq!(cast.sums(&own), [7]);
    }
}

#[test]
fn rounds_outside_the_cohort_are_refused_by_members_and_by_the_aggregator() {
    let mut terms = exact(2, Setup::Dealer);
    terms.first_round = 5;
    let mut cast = Cast::new(&terms);
    for round in [0, 4, 15, u32::MAX] {
        let fault = format!("round {round} is outside the cohort's rounds, 5 to 14");
        refused(cast.members[0].report(round, 1), &fault);
        refused(cast.aggregator.tally(round), &fault);
        refused(cast.aggregator.intake().check(&Rogue::new(&cast, 1, 1).wrap(round, &[0; 16])), &fault);
    }
    assert_eq!([cast.play(5, [1, 2]).sums, cast.play(14, [3, 4]).sums], [[3], [7]]);
}

#[test]
fn a_right_mac_does_not_excuse_an_ill_formed_payload() {
    let cast = Cast::new(&exact(2, Setup::Dealer));
    let (rogue, mut tally) = (Rogue::new(&cast, 1, 1), cast.aggregator.tally(0).unwrap());
    for payload in [&[][..], &[0; 15], &[0; 24], [1, Q].map(u64::to_le_bytes).as_flattened()] {
        refused(cast.aggregator.intake().check(&rogue.wrap(0, payload)), "damaged");
        refused(tally.add(&rogue.wrap(0, payload)), "damaged");
    }
    assert_eq!(tally.count(), 0);
}

#[test]
fn a_report_under_the_wrong_masks_shuts_its_round() {
    let mut cast = Cast::new(&exact(2, Setup::Dealer));
    let of_another_round = cast.report(1, 1, 5);
    let reports =
        [Rogue::new(&cast, 1, 1).wrap(0, &of_another_round.as_bytes()[24..40]), cast.report(2, 0, 5)];
    refused(cast.open(cast.tally(&reports)), "round 0 does not open");
}
