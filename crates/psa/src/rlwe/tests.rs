//! The ring arithmetic against plain `u128` arithmetic, on every instruction set that this processor has.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ring::{check_known_answer, reversed};
use super::*;
use crate::{SchemeName, Seed, Suite};

const PSI: u64 = 3391169269051246823;

/// The portable path first.
pub(super) fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets.push(Arch::new());
    sets
}

fn scheme(arch: Arch, coordinates: usize) -> Rlwe {
    let shape = Shape::new(SchemeName::Rlwe, 2, 1, coordinates, max_bound(2));
    Rlwe { arch, ..Rlwe::new(&Shape { form: RlweForm::Original, ..shape }) }
}

fn times(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(Q)) as u64
}

/// The product modulo X⁴⁰⁹⁶ + 1, term by term.
fn schoolbook(a: &[u64], b: &[u64]) -> Vec<u64> {
    let coefficient = |k: usize| {
        let term = |i: usize| if i <= k { times(a[i], b[k - i]) } else { Q - times(a[i], b[DEGREE + k - i]) };
        ((0..DEGREE).map(|i| u128::from(term(i))).sum::<u128>() % u128::from(Q)) as u64
    };
    (0..DEGREE).map(coefficient).collect()
}

/// The NTT domain by its definition: the polynomial's value at each root of X⁴⁰⁹⁶ + 1.
fn evaluations(coefficients: &[u64]) -> Vec<u64> {
    let powers: Vec<u64> =
        std::iter::successors(Some(1), |&x| Some(times(x, PSI))).take(2 * DEGREE).collect();
    assert_eq!(powers[DEGREE], Q - 1);
    let root = |i: usize| powers[2 * reversed(i) + 1];
    (0..DEGREE).map(root).map(|x| coefficients.iter().rfold(0, |sum, c| (times(sum, x) + c) % Q)).collect()
}

/// The inverse of a transform whose word i is the value at ψ^(2·`order`(i) + 1), by its definition.
fn interpolate(values: &[u64], psi: u64, order: impl Fn(usize) -> usize) -> Vec<u64> {
    let powers: Vec<u64> =
        std::iter::successors(Some(1), |&x| Some(times(x, psi))).take(2 * DEGREE).collect();
    assert_eq!(powers[DEGREE], Q - 1);
    let inverse_degree = Q - (Q - 1) / DEGREE as u64;
    let coefficient = |k: usize| {
        let term = |i: usize| times(values[i], powers[(2 * order(i) + 1) * (2 * DEGREE - k) % (2 * DEGREE)]);
        times((0..DEGREE).fold(0, |sum, i| (sum + term(i)) % Q), inverse_degree)
    };
    (0..DEGREE).map(coefficient).collect()
}

fn check_transform(psi: u64, order: impl Fn(usize) -> usize) -> Result<(), SchemeError> {
    check_known_answer(|a, b, product| {
        let values: Vec<u64> = a.iter().zip(b).map(|(&a, &b)| times(a, b)).collect();
        product.copy_from_slice(&interpolate(&values, psi, order));
    })
}

#[test]
fn the_known_answer_follows_from_the_definition_without_the_library() {
    assert_eq!(check_transform(PSI, reversed), Ok(()));
}

#[test]
fn a_transform_with_another_root_is_refused() {
    for psi in [times(PSI, times(PSI, PSI)), Q - PSI] {
        assert_eq!(check_transform(psi, reversed), Err(SchemeError::WrongTransform), "{psi}");
    }
}

#[test]
fn a_transform_in_another_order_is_refused() {
    let last_two_swapped = |i: usize| reversed(if i < DEGREE - 2 { i } else { i ^ 1 });
    assert_eq!(check_transform(PSI, last_two_swapped), Err(SchemeError::WrongTransform));

    let natural = check_transform(PSI, |i| i).unwrap_err();
    assert_eq!(
        natural.to_string(),
        "this program's tfhe-ntt does not compute the transform that rlwe's keys and reports are stored in\n\
         help: run `cargo update tfhe-ntt --precise 0.7.1` and build it again; keys and cohorts are unharmed"
    );
}

#[test]
fn masks_are_the_coefficients_of_the_schoolbook_product() {
    let (scheme, mut rng) = (scheme(Arch::new(), DEGREE - 1), ChaCha8Rng::seed_from_u64(0));
    let [a, s] = [(); 2].map(|()| scheme.uniform(&mut |bytes| rng.fill_bytes(bytes)));
    let [list, key] = [&a, &s].map(|x| scheme.export_key(&Secret(evaluations(x))));
    let product = schoolbook(&a, &s);

    let mut masks = vec![0; DEGREE];
    scheme.prf(&scheme.import_key(&key).unwrap(), &scheme.decode(&list).unwrap(), &mut masks).unwrap();
    assert_eq!(masks, product);

    let fast = Rlwe { form: RlweForm::Fast, ..self::scheme(Arch::new(), 1) };
    fast.prf(&fast.import_key(&key).unwrap(), &fast.decode(&list).unwrap(), &mut masks).unwrap();
    assert!((0..DEGREE).all(|slot| masks[slot] == product[reversed(slot)]));

    // A payload is that product, plus Δ·x, plus an error that is small among the coefficients.
    let (suite, mut payload) = (Suite::over(scheme, 1, &list, &[0; 32]).unwrap(), vec![0; 8 * DEGREE]);
    let mut encryptor = suite.encryptor(&suite.import_key(&key).unwrap(), &Seed::new([0; 32]));
    encryptor.encrypt(0, &[3; DEGREE - 1], &mut payload).unwrap();
    let rests = kernels::words(&payload).zip(product).map(|(c, mask)| (c + Q - mask + 73) % Q);
    let scaled = (0..DEGREE).map(|i| if i < DEGREE - 1 { 3 * 256 } else { 0 });
    let errors: Vec<i64> = rests.zip(scaled).map(|(rest, x)| rest as i64 - 73 - x).collect();
    assert!(errors.iter().all(|e| e.abs() <= 73));
    let variance = errors.iter().map(|e| e * e).sum::<i64>() / DEGREE as i64;
    assert!((58..=70).contains(&variance), "{variance}");
}

#[test]
fn every_instruction_set_gives_the_same_bytes() {
    let transcript = |arch| {
        let suite = Suite::over(scheme(arch, 1501), 4, &[], &[1; 32]).unwrap();
        let (mut key, mut sum, mut payload) = (suite.zero_key(), suite.sum(), vec![0; suite.payload_len()]);
        key.add(&Seed::new([2; 32]));
        key.subtract(&Seed::new([3; 32]));
        let values: Vec<i128> = (-750..=750).map(|x| x * (max_bound(2) as i128 / 750)).collect();
        let (mut encryptor, mut bytes) = (suite.encryptor(&key, &Seed::new([4; 32])), key.export().to_vec());
        for round in 0..4 {
            encryptor.encrypt(round, &values, &mut payload).unwrap();
            sum.add(&payload).unwrap();
            bytes.extend(&payload);
        }
        [bytes, sum.to_bytes()]
    };
    let portable = transcript(Arch::Scalar);
    assert!(instruction_sets().into_iter().all(|arch| transcript(arch) == portable));
}

#[test]
fn a_candidate_with_an_unreduced_word_is_drawn_again() {
    for arch in instruction_sets() {
        let mut last_words = [Q, u64::MAX, (Q - 1) | 3 << 62].into_iter();
        let element = scheme(arch, 1).uniform(&mut |bytes| {
            bytes.fill(0);
            *bytes.last_chunk_mut().unwrap() = last_words.next().unwrap().to_le_bytes();
        });
        assert_eq!((element[DEGREE - 1], last_words.next()), (Q - 1, None));
    }
}

#[test]
fn the_scale_is_the_least_power_of_two_above_twenty_deviations() {
    for parties in (1..5000).chain((0..=36).map(|bits| 1 << bits)) {
        let (scale, needed) = (f64::from(1 << scale_bits(parties)), 20.0 * 8.0 * (parties as f64).sqrt());
        assert!(scale > needed && scale / 2.0 <= needed, "{parties}");
    }
}

#[test]
fn the_largest_sums_survive_the_largest_errors_and_no_more() {
    let (scheme, most) = (scheme(Arch::new(), 1), max_bound(2) as i128);
    let noisy = |x: i128, error: i128| (256 * x + error).rem_euclid(Q.into()) as u64;
    for x in [-most, -1, 0, most] {
        assert_eq!(scheme.invert(&[noisy(x, -128), noisy(0, 127)]), Some(vec![x]));
        assert_eq!(scheme.invert(&[noisy(x, 127), noisy(0, -128)]), Some(vec![x]));
        assert_eq!(scheme.invert(&[noisy(x, 0), noisy(0, 128)]), None);
        assert_eq!(scheme.invert(&[noisy(x, 0), noisy(0, -129)]), None);
    }
    assert_eq!(scheme.invert(&[noisy(most, 128), 0]), None);
}

fn residue() -> impl Strategy<Value = u64> {
    prop_oneof![0..Q, 0..3u64, Q - 3..Q]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), ..ProptestConfig::default() })]

    #[test]
    fn sums_are_exact_and_a_refusal_changes_nothing(
        pairs in prop::collection::vec((residue(), residue()), 1..80),
        place: prop::sample::Index,
        unreduced in prop_oneof![Q..Q + 3, Q..1 << 62, Q..=u64::MAX, u64::MAX - 3..=u64::MAX],
    ) {
        let (start, terms): (Vec<u64>, Vec<u64>) = pairs.iter().copied().unzip();
        let expected: Vec<u64> = pairs.iter().map(|(a, b)| (a + b) % Q).collect();
        let good: Vec<u8> = terms.iter().flat_map(|term| term.to_le_bytes()).collect();
        let mut bad = good.clone();
        bad.as_chunks_mut().0[place.index(terms.len())] = unreduced.to_le_bytes();
        for arch in instruction_sets() {
            let (scheme, mut sums) = (scheme(arch, 1), start.clone());
            prop_assert_eq!(scheme.combine_encoded(&mut sums, &bad), None);
            prop_assert_eq!(&sums, &start);
            prop_assert_eq!(scheme.combine_encoded(&mut sums, &good), Some(()));
            prop_assert_eq!(&sums, &expected);
        }
    }

    #[test]
    fn products_are_exact_and_reduced(pairs in prop::collection::vec((residue(), residue()), 1..80)) {
        let (a, b): (Vec<u64>, Vec<u64>) = pairs.iter().copied().unzip();
        let expected: Vec<u64> = pairs.iter().map(|&(a, b)| times(times(a, b), Q - (Q - 1) / DEGREE as u64)).collect();
        for arch in instruction_sets() {
            let mut products = vec![0; a.len()];
            kernels::multiply(&mut products, &a, &b);
            vectorized!(arch, products.len(), kernels::divide_by_degree(&mut products));
            prop_assert_eq!(&products, &expected);
        }
    }

    #[test]
    fn one_value_beyond_the_bound_is_seen_anywhere(
        len in 1..40usize,
        place: prop::sample::Index,
        centre in prop::sample::select(vec![0, max_bound(2) as i128, 1 << 62, 1 << 63, 1 << 64, i128::MAX - 2]),
        (offset, sign) in (-2..=2i128, prop::sample::select(vec![-1, 1])),
    ) {
        let mut values = vec![0; len];
        values[place.index(len)] = sign * (centre + offset);
        for arch in instruction_sets() {
            prop_assert_eq!(scheme(arch, len).holds(&values), (centre + offset).unsigned_abs() <= max_bound(2));
        }
    }
}
