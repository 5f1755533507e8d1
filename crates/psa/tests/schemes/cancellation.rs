//! For any shape, values and set-up, the masks cancel when all reports are there, and only then.

use hushsum_psa::{SchemeError, SchemeName};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::cohort::{Cohort, seed, shape};

/// A bound, and a row of values for each party. No column's sum can pass the bound.
fn tables(most_coordinates: usize, most_bits: u32) -> impl Strategy<Value = (u128, Vec<Vec<i128>>)> {
    (2..5usize, 1..=most_coordinates, 0..most_bits).prop_flat_map(|(parties, coordinates, spare_bits)| {
        let bound = i128::MAX >> (127 - 1 - spare_bits);
        let share = bound / parties as i128;
        let value = prop_oneof![-share..=share, Just(share), Just(-share)];
        (Just(bound as u128), prop::collection::vec(prop::collection::vec(value, coordinates), parties))
    })
}

fn masks_cancel(scheme: SchemeName, cases: u32, most_coordinates: usize, most_bits: u32) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Default::default()
    };
    let inputs =
        (tables(most_coordinates, most_bits), 0..u32::MAX, any::<bool>(), any::<prop::sample::Index>());
    let check =
        |((bound, rows), round, pairwise, missing): ((_, Vec<Vec<i128>>), _, _, prop::sample::Index)| {
            let (parties, coordinates) = (rows.len(), rows[0].len());
            let mut shape = shape(scheme, parties as u64, coordinates, bound);
            shape.rounds = u32::MAX;
            let cohort = Cohort::hashed(&shape);
            let encrypt = |party: usize| {
                let mut key = cohort.key(party);
                if pairwise {
                    key.add(&seed("edge", party));
                    key.subtract(&seed("edge", (party + 1) % parties));
                }
                cohort.encrypt_under(&key, party, round, &rows[party])
            };
            let mut payloads: Vec<_> = (0..parties).map(encrypt).collect();
            let sums = (0..coordinates).map(|i| rows.iter().map(|row| row[i]).sum()).collect();
            prop_assert_eq!(cohort.open(round, &payloads), Ok(sums));
            payloads.remove(missing.index(parties));
            prop_assert_eq!(cohort.open(round, &payloads), Err(SchemeError::DoesNotOpen));
            Ok(())
        };
    TestRunner::new(config).run(&inputs, check).unwrap();
}

#[test]
fn rlwe() {
    masks_cancel(SchemeName::Rlwe, 200, 4, 51);
    masks_cancel(SchemeName::Rlwe, 8, 9000, 51);
}

#[test]
fn ristretto() {
    masks_cancel(SchemeName::Ristretto, 40, 4, 20);
}

#[test]
fn joye_libert() {
    masks_cancel(SchemeName::JoyeLibert, 6, 30, 127);
}

#[test]
fn pads() {
    masks_cancel(SchemeName::Pads, 40, 40, 59);
}
