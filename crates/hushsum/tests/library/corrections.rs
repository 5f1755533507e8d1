//! With `pads`: which of a member's reports stands, from its arrival through the checks to the sum.

use hushsum::aggregator::OpenError;
use hushsum::intake::{Added, Checks, Fault};
use hushsum::plan::NoiseFrom;
use hushsum::{Intake, Journal, Report, Setup, Tally};
use tempfile::tempdir;

use crate::cast::{
    Cast, aggregator, answered, enrolments, exact, keepers_with_noise_from, member_identity, refused, sum_of,
};
use crate::checked::{WORDS, fleet, with_mac};

fn fault(tally: &mut Tally, report: &Report) -> Fault {
    tally.add(report).unwrap_err().fault
}

#[test]
fn a_higher_revision_replaces_a_lower_and_of_equals_the_first_stands() {
    let mut cast = fleet(2, sum_of("0..100"));
    let (first, other) = (cast.report(1, 0, 1), cast.report(2, 0, 64));
    refused(cast.members[0].report(0, 2), "another value");
    let corrected = cast.members[0].correct(0, 2).unwrap();
    assert_eq!(cast.members[0].report(0, 2).unwrap(), corrected);
    let after_a_loss = cast.twin(1, Journal::in_memory()).correct(0, 4).unwrap();
    assert_eq!([&first, &corrected, &after_a_loss].map(|it| it.stamp().unwrap().revision), [0, 1, 1]);

    let mut tally = cast.tally(&[other]);
    let outcomes =
        [&first, &first, &corrected, &first, &after_a_loss].map(|report| tally.add(report).unwrap());
    assert_eq!(outcomes, [Added::New, Added::Again, Added::Replaced, Added::Outranked, Added::Outranked]);
    assert_eq!(cast.open(tally).unwrap().sums, [66]);
    refused(Cast::new(&exact(2, Setup::Dealer)).members[0].correct(0, 1), "only reports of the scheme pads");
}

#[test]
fn a_journal_gives_the_same_bytes_after_a_restart_although_the_salt_is_new() {
    let (cast, folder) = (fleet(2, sum_of("0..100")), tempdir().unwrap());
    let restarted = || cast.twin(1, Journal::at(folder.path().join("journal")));
    let first = restarted().report(0, 1).unwrap();
    assert_eq!(restarted().report(0, 1).unwrap(), first);
    refused(restarted().report(0, 2), "another value");
    let revisions = [2, 3].map(|value| restarted().correct(0, value).unwrap().stamp().unwrap().revision);
    assert_eq!((revisions, restarted().report(0, 3).unwrap().stamp().unwrap().revision), ([1, 2], 2));
}

/// Each step is a new process, which finds the files in an order of the liar's choosing.
#[test]
fn no_correction_and_no_other_words_fall_between_the_check_and_the_sum() {
    let (mut cast, folder) = (fleet(3, sum_of("0..100")), tempdir().unwrap());
    let (cohort, sound) = (cast.cohort.clone(), cast.powers(0, [1, 2]));
    let (correction, newcomer) = (cast.members[0].correct(0, 50).unwrap(), cast.report(3, 0, 4));
    let mut bytes = sound[0].as_bytes().to_vec();
    bytes[WORDS + 2] ^= 1;
    let same_nonce = with_mac(&cast, 1, &bytes);
    let restarted = || aggregator(&cohort, Journal::at(folder.path().join("journal")));
    restarted().register().unwrap().enrol(&enrolments(&cohort, 3)).unwrap();

    let (mut stale, mut early) = (restarted(), restarted().tally(0).unwrap());
    [&same_nonce, &sound[1]].into_iter().for_each(|report| _ = early.add(report).unwrap());
    let mut tally = cast.tally(&sound);
    let mut request = restarted().close(&mut tally, Some(&[1, 2, 3])).unwrap();
    assert_eq!(fault(&mut tally, &correction), Fault::Late);
    assert!(matches!(stale.close(&mut early.clone(), Some(&[1, 2, 3])), Err(OpenError::Overtaken { .. })));
    assert!(matches!(restarted().close(&mut early, None), Err(OpenError::ClosedWithOthers { .. })));
    loop {
        let mut tally = restarted().tally(0).unwrap();
        assert_eq!(
            [&correction, &newcomer].map(|report| fault(&mut tally, report)),
            [Fault::Late, Fault::Late]
        );
        assert_eq!(
            [&same_nonce, &sound[0]].map(|report| tally.add(report).unwrap()),
            [Added::Outranked, Added::New]
        );
        assert!(matches!(
            restarted().close(&mut tally.clone(), None),
            Err(OpenError::ClosedWithOthers { .. })
        ));
        tally.add(&sound[1]).unwrap();
        assert_eq!(restarted().close(&mut tally.clone(), None).unwrap(), request);
        let mut tally = answered(&tally, &cast.answers(&request));
        if request.is_last() {
            assert!(restarted().open(&answered(&early, &cast.answers(&request))).is_err());
            return assert_eq!(restarted().open(&tally).unwrap().sums, [3]);
        }
        request = restarted().close(&mut tally, None).unwrap();
    }
}

#[test]
fn a_frozen_report_that_a_correction_has_overwritten_costs_only_its_own_reading() {
    let mut cast = fleet(2, sum_of("0..100"));
    let reports = cast.powers(0, [1, 2]);
    cast.aggregator.close(&mut cast.tally(&reports), Some(&[1, 2, 3])).unwrap();
    let mut tally = cast.tally(&reports[1..]);
    refused(cast.exchange(&mut tally.clone(), &[1, 2, 3]), "see member m1");
    assert_eq!(fault(&mut tally, &cast.members[0].correct(0, 50).unwrap()), Fault::Late);
    assert_eq!(cast.open(tally).unwrap().sums, [2]);
}

#[test]
fn a_round_in_which_too_few_pass_is_thawed() {
    let mut cast = Cast::new(&exact(3, keepers_with_noise_from(NoiseFrom::Keepers, 4, 3)));
    let mut reports = cast.powers(0, [1, 2]);
    reports.push(cast.members[2].lie(0, 1).unwrap());
    let mut tally = cast.tally(&reports);
    refused(cast.exchange(&mut tally, &[1, 2, 3]), "only 2 of its reports passed");
    assert!(!cast.aggregator.is_closed(0) && tally.checks().findings().liars.contains(3));
    assert_eq!(tally.add(&cast.members[2].correct(0, 4).unwrap()).unwrap(), Added::Replaced);
    assert_eq!(cast.exchange(&mut tally, &[2, 3, 4]).unwrap(), 2);
    assert!(tally.checks().findings().is_empty());
    assert_eq!(cast.aggregator.open(&tally).unwrap().sums, [7]);
}

#[test]
fn a_keeper_that_dies_in_a_check_and_a_member_that_leaves_cost_no_round() {
    let mut cast = fleet(4, sum_of("0..100"));
    let mut reports = cast.powers(0, [1, 2, 3]);
    reports.push(cast.members[3].lie(0, 1).unwrap());
    let (mut stored, mut answers, mut panels) = (Checks::default().to_bytes(), Vec::new(), Vec::new());
    for (present, dead) in
        [(&[1, 2, 3, 4][..], 1), (&[1, 2, 3, 4], 1), (&[2, 3, 4], 0), (&[1, 2, 3, 4], 4), (&[1, 2, 3], 0)]
    {
        let mut tally = answered(&cast.tally(&reports), &answers);
        tally.resume(Checks::from_bytes(&stored).unwrap());
        let request = cast.aggregator.ask(&mut tally, Some(present)).unwrap();
        (stored, answers) = (tally.checks().to_bytes(), cast.answers(&request));
        assert_eq!(Checks::from_bytes(&stored).unwrap(), *tally.checks());
        answers.retain(|answer| answer.keeper() != dead);
        panels.push((request.keepers(&cast.cohort).unwrap(), request.members().unwrap().to_string()));
        if panels.len() == 4 {
            let invitation = crate::cast::invitation(&cast.cohort, 2);
            cast.enrol(&[member_identity(2).departure(&cast.cohort, &invitation, 0).unwrap().into()]);
            reports.remove(1);
        }
    }
    let expected = [
        (&[1, 2, 3][..], "1-4"),
        (&[1, 2, 3], "1-4"),
        (&[2, 3, 4], "1-4"),
        (&[1, 2, 3, 4], "4"),
        (&[1, 2, 3], "1, 3"),
    ];
    assert_eq!(panels, expected.map(|(panel, members)| (panel.to_vec(), members.to_owned())));
    assert_eq!(cast.aggregator.open(&answered(&cast.tally(&reports[..2]), &answers)).unwrap().sums, [5]);
}

#[test]
fn partial_sums_carry_nonces_checks_and_corrections_in_any_order() {
    let mut cast = fleet(4, sum_of("0..100"));
    let mut reports = cast.powers(0, [1, 2, 3]);
    reports.extend([cast.members[3].lie(0, 1).unwrap(), cast.members[0].correct(0, 64).unwrap()]);
    let gateway = Intake::from_bytes(&cast.aggregator.intake().to_bytes()).unwrap();
    let mut partials = [&reports[..2], &reports[1..4], &reports[4..]].map(|some| {
        let mut tally = gateway.tally(0).unwrap();
        some.iter().for_each(|report| _ = tally.add(report).unwrap());
        tally.to_partial().unwrap()
    });
    assert_eq!(partials[1].as_bytes().len(), 24 + 3 * 48 + 8 + 16);
    for _ in 0..3 {
        partials.rotate_left(1);
        let (mut merged, mut tally) = (gateway.tally(0).unwrap(), cast.aggregator.tally(0).unwrap());
        partials.iter().for_each(|partial| _ = merged.add_partial(partial).unwrap());
        tally.merge(&merged).unwrap();
        cast.exchange(&mut tally, &[1, 2, 3]).unwrap();
        assert_eq!(tally.checks().findings().liars.to_string(), "4");
        assert_eq!(cast.aggregator.open(&tally).unwrap().sums, [70]);
    }
}
