//! Whole rounds, under every set-up and scheme.

use hushsum::plan::{SchemeName, TimeSteps};
use hushsum::{Decimal, Privacy, Reading, Setup, Statistic};
use proptest::prelude::*;

use crate::cast::{Cast, exact, keepers, number, refused, sum_of, terms, unchecked};

fn opens_exact_sums(cast: &mut Cast) {
    for (round, readings, sum) in [
        (0, [1, 20, 300, -4], 317),
        (9, [-1000; 4], -4000),
        (3, [9999, 1000, 1000, 1000], 4000),
        (4, [0; 4], 0),
    ] {
        let opened = cast.play(round, readings);
        assert_eq!((opened.round, opened.members, opened.sums), (round, 4, vec![sum]));
        let (estimate, sum) = (&opened.estimates[0], Some(Decimal::new(sum, 0)));
        assert_eq!((estimate.value, estimate.low, estimate.high), (sum, sum, sum));
    }
}

#[test]
fn every_setup_opens_the_same_sums() {
    for scheme in [SchemeName::Rlwe, SchemeName::Ristretto] {
        for setup in [Setup::Dealer, Setup::Pairwise, keepers(2, 3)] {
            let mut terms = exact(4, setup);
            terms.scheme = Some(scheme);
            opens_exact_sums(&mut Cast::new(&terms));
        }
    }
}

#[test]
fn every_scheme_opens_with_listed_time_steps() {
    for scheme in [SchemeName::Rlwe, SchemeName::Ristretto, SchemeName::JoyeLibert] {
        let mut terms = exact(4, Setup::Dealer);
        (terms.scheme, terms.time_steps, terms.modulus_bits) = (Some(scheme), TimeSteps::Listed, 2048);
        let mut cast = Cast::new(&terms);
        cast.members[0] = cast.twin(1, hushsum::Journal::in_memory());
        opens_exact_sums(&mut cast);
    }
}

#[test]
fn a_ring_too_large_to_pair_everyone_opens() {
    let mut cast = Cast::new(&exact(101, Setup::Pairwise));
    assert_eq!(cast.cohort.neighbours(), Some(47));
    assert_eq!(cast.play(0, 1..=101).sums, [5151]);
}

#[test]
fn joye_libert_carries_sums_to_the_edge_of_127_bits() {
    let most = (1 << 126) - 1;
    let mut terms = terms(2, 3, sum_of(&format!("-{most}..{most}")), Privacy::None);
    refused(terms.plan(), "would wrap");
    (terms.scheme, terms.modulus_bits) = (Some(SchemeName::JoyeLibert), 2048);
    let mut cast = Cast::new(&terms);
    for (round, readings) in (0..).zip([[most, most], [-most, -most], [most, 1 - most]]) {
        let opened = cast.play(round, readings.map(|steps| Decimal::new(steps, 0)));
        assert_eq!(opened.estimates[0].value, Some(Decimal::new(readings[0] + readings[1], 0)));
    }
    terms.members = 3;
    refused(terms.plan(), "could wrap");
}

#[test]
fn an_unchecked_one_value_report_fits_in_64_bytes_and_an_answer_is_as_long() {
    let mut terms = terms(4, 10, sum_of("0..5000"), Privacy::PerRound(1.0));
    terms.setup = keepers(1, 4);
    let mut cast = Cast::new(&unchecked(terms));
    let reports = cast.powers(0, 1..=4);
    let request = cast.aggregator.close(&mut cast.tally(&reports), None).unwrap();
    let answer = &cast.answers(&request)[0];
    assert_eq!(
        [reports[0].as_bytes().len(), answer.as_bytes().len(), cast.cohort.plan().report_len()],
        [56; 3]
    );
}

#[test]
fn readings_are_rounded_half_to_even_and_sums_are_said_in_their_units() {
    let mut terms = terms(3, 1, sum_of("-1..5"), Privacy::None);
    terms.precision = Some(number("0.05"));
    let opened = Cast::new(&terms).play(0, ["0.125", "0.175", "-7"].map(number));
    assert_eq!(opened.estimates[0].value.unwrap().to_string(), "-0.70");
}

/// The same cases in every run, and no files left behind.
pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = prop::test_runner::RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Rounds are far apart, so that vectors straddle the blocks of masks.
    #[test]
    fn masks_cancel(
        readings in (1..700usize).prop_flat_map(|len| {
            prop::collection::vec(prop::collection::vec(-1500..1500i64, len), 3..7)
        }),
        setup in prop::sample::select(vec![Setup::Dealer, Setup::Pairwise, keepers(1, 2), keepers(3, 2)]),
        (first_round, offset) in (0..1u32 << 31, 0..1u32 << 30),
    ) {
        let (len, absent) = (readings[0].len(), u32::from(matches!(setup, Setup::Keepers(_))));
        let statistic = Statistic::Vector(vec!["-1000..1000".parse().unwrap(); len]);
        let mut terms = terms(readings.len() as u32 + absent, 1 << 30, statistic, Privacy::None);
        (terms.setup, terms.first_round, terms.honest) = (setup, first_round, Decimal::ONE);
        let opened = Cast::new(&terms).play(first_round + offset, readings.iter().map(|x| Reading::Steps(x)));
        let sum = |at: usize| readings.iter().map(|x| i128::from(x[at].clamp(-1000, 1000))).sum();
        prop_assert_eq!(opened.sums, (0..len).map(sum).collect::<Vec<i128>>());
    }
}
