//! The fast form's lanes: how many there are, and that none spills into its neighbour.

use hushsum_psa::{RlweForm, SchemeError, SchemeName, Shape};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::cohort::{Cohort, shape};

fn fast(parties: u64, bounds: &[u128]) -> Shape {
    let mut shape = shape(SchemeName::Rlwe, parties, bounds.len(), *bounds.iter().max().unwrap());
    (shape.form, shape.bounds) = (RlweForm::Fast, bounds.into());
    shape
}

fn slots(parties: u64, bounds: &[u128]) -> usize {
    fast(parties, bounds).payload_len().unwrap() / 8 - 1
}

#[test]
fn a_slot_takes_as_many_lanes_as_fit_and_no_more() {
    // For 1,000 parties a slot holds 2⁴⁹ − 9 numbers, and 23,726,565 is the largest odd number under its root.
    assert_eq!(slots(1000, &[11_863_282; 1000]), 500);
    assert_eq!(slots(1000, &[11_863_283; 1000]), 1000);
    assert_eq!(slots(1000, &[1000; 9]), 3);
    assert_eq!(slots(1000, &[1 << 34, 1000, 1 << 47, 0, 5]), 3);
}

#[test]
fn a_value_must_keep_within_its_own_lane() {
    let cohort = Cohort::hashed(&fast(2, &[1000, 5, 1000, 5]));
    let mut encryptor = cohort.suite.encryptor(&cohort.key(0), &crate::cohort::seed("error", 0));
    let mut encrypt = |values: [i128; 4]| encryptor.encrypt(0, &values, &mut [0; 16]);
    assert_eq!(encrypt([-1000, 5, 1000, -5]), Ok(()));
    for values in [[0, 6, 0, 0], [0, 0, 0, -6], [0, 0, 1001, 0]] {
        assert_eq!(encrypt(values), Err(SchemeError::ValueOutOfRange { bound: 1000 }));
    }
}

#[test]
fn bounds_that_do_not_suit_the_shape_are_refused() {
    for bounds in [vec![5], vec![5, 11]] {
        let mut shape = fast(2, &[10, 10]);
        shape.bounds = bounds;
        assert_eq!(shape.payload_len(), Err(SchemeError::BadBounds));
    }
}

/// A bound of any size, and a sum that is mostly at one of its ends.
fn lane() -> impl Strategy<Value = (u128, i128)> {
    // Two lanes of 47,453,132 and three of 104,031 fill a slot of three parties to the brim.
    let any = (0..50u32).prop_flat_map(|bits| 0..=1i128 << bits);
    prop_oneof![any, Just(47_453_132), Just(104_031)].prop_flat_map(|bound| {
        (Just(bound as u128), prop_oneof![2 => Just(bound), 2 => Just(-bound), 1 => -bound..=bound])
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_largest_sums_of_either_sign_stay_in_their_lanes(
        lanes in prop::collection::vec((lane(), 1..5usize), 1..12),
    ) {
        let lanes = lanes.into_iter().flat_map(|(lane, times)| std::iter::repeat_n(lane, times));
        let (bounds, sums): (Vec<u128>, Vec<i128>) = lanes.unzip();
        // The first two parties together pass the bound, and the third brings the sum back.
        let rows = [sums.clone(), sums.clone(), sums.iter().map(|sum| -sum).collect()];
        prop_assert_eq!(Cohort::hashed(&fast(3, &bounds)).total(&rows), Ok(sums));
    }
}
