//! Proofs of range, in each set-up. The proof itself is tested in its own crate.

use crate::cast::keepers_with_noise_from;
use hushsum::aggregator::AggregatorKey;
use hushsum::intake::Fault;
use hushsum::plan::{Mechanism, NoiseFrom, SchemeName, TimeSteps};
use hushsum::wire::MemberSet;
use hushsum::{Cohort, Dealer, Intake, Journal, Privacy, Range, Reading, Report, Setup, Statistic, Terms};

use crate::cast::*;

fn proved(statistic: Statistic, privacy: Privacy, setup: Setup) -> Terms {
    let mut terms = terms(4, 400, statistic, privacy);
    (terms.prove, terms.scheme, terms.setup) = (true, Some(SchemeName::Ristretto), setup);
    terms
}

fn range() -> Range {
    "-3..9".parse().unwrap()
}

fn statistics() -> [Statistic; 5] {
    [
        Statistic::Sum(range()),
        Statistic::Mean(range()),
        Statistic::Variance(range()),
        Statistic::Histogram(range(), vec![number("0"), number("5")]),
        Statistic::Vector(vec![range(), "0..1".parse().unwrap(), range()]),
    ]
}

fn lie(cast: &mut Cast, member: u32, round: u32) -> Report {
    cast.members[member as usize - 1].lie(round, 1).unwrap()
}

#[test]
fn every_statistic_opens_to_what_it_does_without_proofs_and_refuses_a_liar() {
    for statistic in statistics() {
        let terms = proved(statistic.clone(), Privacy::None, Setup::Dealer);
        let (mut cast, mut plain) =
            (Cast::new(&terms), Cast::new(&self::terms(4, 1, statistic, Privacy::None)));
        let steps = [[-3; 3], [9; 3], [700; 3]];
        let steps = steps.iter().map(|steps| Reading::Steps(&steps[..terms.statistic.ranges().len()]));
        let readings: Vec<_> = steps.chain([Reading::Missing]).collect();
        assert_eq!(cast.play(0, readings.clone()).sums, plain.play(0, readings).sums);

        let mut tally = cast.aggregator.tally(1).unwrap();
        let rejection = refused(tally.add(&lie(&mut cast, 2, 1)), "member 2 for round 1 has a bad proof");
        assert_eq!((rejection.fault, tally.count()), (Fault::BadProof, 0));
    }
}

#[test]
fn with_keepers_the_round_opens_without_the_liar_who_is_named() {
    for (count, threshold) in [(1, 1), (2, 2), (4, 3)] {
        let mut terms = proved(sum_of("0..100"), Privacy::None, keepers(count, 3));
        terms.keepers_mut().unwrap().threshold = Some(threshold);
        let mut cast = Cast::new(&terms);
        let mut reports = cast.powers(0, [1, 2, 4]);
        reports.insert(1, lie(&mut cast, 3, 0));

        let mut tally = cast.aggregator.tally(0).unwrap();
        for (report, verdict) in reports.iter().zip(cast.aggregator.intake().check_all(&reports)) {
            assert_eq!(cast.aggregator.intake().check(report), verdict);
            match report.member() {
                3 => _ = refused(verdict, "member m3 for round 0 has a bad proof"),
                _ => _ = verdict.and_then(|()| tally.add_checked(report)).unwrap(),
            }
        }
        assert_eq!(cast.open(tally).unwrap().sums, [1 + 2 + 8]);
    }
}

#[test]
fn the_noise_is_there_from_either_side_and_honest_proofs_hold_with_it() {
    for noise_from in [NoiseFrom::Members, NoiseFrom::Keepers] {
        let mut terms =
            proved(sum_of("0..1"), Privacy::PerRound(0.5), keepers_with_noise_from(noise_from, 2, 4));
        terms.mechanism = Some(Mechanism::Skellam);
        let mut cast = Cast::new(&terms);
        let plan = cast.cohort.plan().clone();
        let planned = 4.0 * plan.member_variance() + 2.0 * plan.keeper_variance();
        let squares = (0..100).map(|round| (cast.play(round, [1; 4]).sums[0] - 4).pow(2) as f64);
        let ratio = squares.sum::<f64>() / 100.0 / planned;
        assert!(planned > 50.0 && (0.6..1.5).contains(&ratio), "{noise_from}: {ratio} of {planned}");
        assert_eq!(plan.liar_bound() == Some(number("1")), noise_from == NoiseFrom::Keepers);

        let report = lie(&mut cast, 1, 100);
        refused(cast.aggregator.intake().check(&report), "bad proof");
    }
}

#[test]
fn with_noise_from_members_each_statistic_leaves_room_for_it_and_no_more() {
    for statistic in statistics() {
        let mut cast = Cast::new(&proved(statistic, Privacy::PerRound(1.0), Setup::Dealer));
        cast.play(0, [Reading::Missing; 4]);
        let report = lie(&mut cast, 1, 1);
        refused(cast.aggregator.intake().check(&report), "bad proof");
    }
}

#[test]
fn a_member_cannot_report_under_another_key() {
    for setup in [Setup::Dealer, keepers(2, 3)] {
        let mut cast = Cast::new(&proved(sum_of("0..100"), Privacy::None, setup));
        // The key file ends with a seed of the mask, and its checksum.
        let file = &mut cast.key_files[0];
        let end = file.len() - 16;
        file[end - 1] ^= 1;
        let checksum = blake3::hash(&[b"hushsum 1 file\0", &file[..end]].concat());
        file[end..].copy_from_slice(&checksum.as_bytes()[..16]);

        let report = cast.twin(1, Journal::in_memory()).report(0, 7).unwrap();
        cast.aggregator.intake().authenticate(&report).unwrap();
        refused(cast.aggregator.intake().check(&report), "bad proof");
    }
}

#[test]
fn a_member_cannot_pass_its_value_off_as_a_partial_sum() {
    for (setup, prove) in [Setup::Dealer, keepers(2, 3)].map(|setup| [(setup, false), (setup, true)]).concat()
    {
        let mut terms = proved(sum_of("0..100"), Privacy::None, setup);
        terms.prove = prove;
        let mut cast = Cast::new(&terms);
        // The MAC key is the first of the seeds that end the key file: its own, the private one, and the masks'.
        let (lie, file) = (lie(&mut cast, 1, 0), &cast.key_files[0]);
        let masks = 1 + cast.keepers.len();
        let mac = &file[file.len() - 16 - 33 * masks - 64..][..32];

        let mut bytes = lie.as_bytes()[..24 + 32].to_vec();
        bytes.extend([1u32, 1].map(u32::to_le_bytes).as_flattened());
        bytes[2] = b'P';
        bytes[20..24].copy_from_slice(&(32u32 + 8 + 16).to_le_bytes());
        let tag = blake3::keyed_hash(&blake3::derive_key("hushsum 1 partial sum", mac), &bytes);
        bytes.extend(&tag.as_bytes()[..16]);
        let added =
            cast.aggregator.tally(0).unwrap().add_partial(&hushsum::Partial::from_bytes(&bytes).unwrap());
        assert_eq!(added.is_ok(), !prove, "{setup}");
    }
}

#[test]
fn a_damaged_report_is_not_blamed_on_its_member() {
    let mut cast = Cast::new(&proved(sum_of("0..100"), Privacy::None, Setup::Dealer));
    let report = cast.report(1, 0, 7);
    assert_eq!(cast.twin(1, Journal::in_memory()).report(0, 7).unwrap(), report);
    let flipped = (0..report.as_bytes().len()).filter_map(|at| {
        let mut bytes = report.as_bytes().to_vec();
        bytes[at] ^= 1;
        Report::from_bytes(&bytes).ok()
    });
    let verdicts = cast.aggregator.intake().check_all(&flipped.collect::<Vec<_>>());
    assert!(verdicts.len() > 600);
    assert!(verdicts.into_iter().all(|verdict| verdict.is_err_and(|it| it.fault != Fault::BadProof)));
}

#[test]
fn stored_keys_and_gateways_check_proofs_and_partial_sums_carry_none() {
    for (setup, time_steps) in [
        (Setup::Dealer, TimeSteps::Hashed),
        (Setup::Dealer, TimeSteps::Listed),
        (keepers(2, 4), TimeSteps::Hashed),
    ] {
        let mut terms = proved(sum_of("0..100"), Privacy::None, setup);
        terms.time_steps = time_steps;
        let mut cast = Cast::new(&terms);
        let (reports, lie) = (cast.powers(0, 1..=4), lie(&mut cast, 2, 1));
        let whole = cast.aggregator.intake();
        let mut tally = cast.aggregator.tally(0).unwrap();
        for members in [&reports[..2], &reports[2..]] {
            let part = whole.only(&members.iter().map(Report::member).collect::<MemberSet>()).unwrap();
            let mut partial = Intake::from_bytes(&part.to_bytes()).unwrap().tally(0).unwrap();
            members.iter().for_each(|report| _ = partial.add(report).unwrap());
            let partial = partial.to_partial().unwrap();
            assert!(partial.as_bytes().len() < 100);
            tally.add_partial(&partial).unwrap();
        }
        let stored = Intake::from_bytes(&whole.to_bytes()).unwrap();
        stored.check(&reports[3]).unwrap();
        refused(stored.check(&lie), "bad proof");
        assert_eq!(cast.open(tally).unwrap().sums, [15]);
    }
    let dealer =
        Dealer::new(proved(sum_of("0..1"), Privacy::None, Setup::Dealer).plan().unwrap(), seed("")).unwrap();
    let bytes = dealer.aggregator_key().to_bytes();
    assert_eq!(AggregatorKey::from_bytes(&bytes).unwrap().to_bytes(), bytes);
}

#[test]
fn a_plan_gives_the_size_and_the_room_of_a_liar() {
    let mut terms = Terms::new(1000, 96, sum_of("0..5"), Privacy::PerRound(1.0));
    assert_eq!(terms.plan().unwrap().liar_bound(), None);
    (terms.prove, terms.scheme) = (true, Some(SchemeName::Ristretto));
    let widened = terms.plan().unwrap();
    assert!(widened.liar_bound().unwrap() > number("100"));
    assert_eq!(widened.report_len(), 792);

    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 2, 1);
    let exact = terms.plan().unwrap();
    assert_eq!((exact.liar_bound().unwrap().to_f64(), exact.report_len()), (5.0, 728));

    // A successor proves the same.
    let (first, second) = (found(&terms, "one", None), terms.plan_after(&exact).unwrap());
    assert_eq!(Cohort::from_bytes(&first.to_bytes()).unwrap().plan().terms().prove, second.proves());
}

#[test]
fn what_cannot_be_proved_is_refused_with_the_reason() {
    let sound = proved(sum_of("0..5000"), Privacy::None, Setup::Dealer);
    let changed = |change: &dyn Fn(&mut Terms)| {
        let mut terms = sound.clone();
        change(&mut terms);
        terms.plan()
    };
    refused(changed(&|terms| terms.setup = Setup::Pairwise), "silence alone");
    refused(changed(&|terms| terms.scheme = Some(SchemeName::Rlwe)), "cannot carry proofs");
    let vector = |len| Statistic::Vector(vec!["0..5000".parse().unwrap(); len]);
    changed(&|terms| terms.statistic = vector(128)).unwrap();
    refused(changed(&|terms| terms.statistic = vector(129)), "at most 128 values");

    // The sum must have room for every member to use all the margin.
    let noisy = |terms: &mut Terms| (terms.members, terms.privacy) = (50_000_000, Privacy::PerRound(1.0));
    changed(&|terms| (noisy(terms), terms.prove = false).0).unwrap();
    refused(changed(&noisy), "if every member used all its room");
}
