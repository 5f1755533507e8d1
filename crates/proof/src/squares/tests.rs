//! Completeness and soundness: exactly in a small field, and at the limits in the real one.

use hushsum_psa::pads::field::{self, PRIME};

use super::conditions::{Builder, Conditions, MAX_SQUARES};
use super::weights::are_squares;

/// Every list of `len` numbers under P.
pub(super) fn all_lists<const P: u64>(len: usize) -> impl Iterator<Item = Vec<u64>> {
    (0..P.pow(len as u32)).map(move |number| (0..len as u32).map(|at| number / P.pow(at) % P).collect())
}

/// The values for which some check word and helpers meet the conditions.
fn allowed<const P: u64>(conditions: &Conditions<P>) -> Vec<Vec<u64>> {
    let holds = |plain: &Vec<u64>| {
        let mut words = plain.clone();
        words.resize(conditions.word_count(), 0);
        conditions.prove(&mut words)
    };
    let mut found: Vec<_> = all_lists::<P>(conditions.plain).filter(holds).collect();
    found.iter_mut().for_each(|words| words.truncate(conditions.values + 1));
    found.sort();
    found.dedup();
    found
}

#[test]
fn a_range_allows_just_its_values_and_needs_every_square() {
    for (low, high) in [(0, 1), (3, 4), (0, 2), (-2, 3), (1, 7), (0, 7)] {
        let build = || {
            let mut builder = Builder::<11>::new(1);
            builder.in_range(0, low, high);
            builder.finish().unwrap()
        };
        let mut expected: Vec<_> = (low..=high).map(|x| vec![x.rem_euclid(11) as u64, 0]).collect();
        expected.sort();
        assert_eq!(allowed(&build()), expected);
        for left_out in 0..build().squares.len() {
            let mut fewer = build();
            fewer.squares.remove(left_out);
            assert_ne!(allowed(&fewer), expected, "{low}..{high} without square {left_out}");
        }
    }
}

/// Whatever proof a liar sends, f² − w − Z·h has degree 2M.
#[test]
fn a_false_report_passes_at_no_more_than_2m_points_and_a_true_one_at_all() {
    const P: u64 = 13;
    let mut builder = Builder::<P>::new(1);
    builder.in_range(0, 0, 1);
    let conditions = builder.finish().unwrap();
    let points: Vec<_> = (3..P).map(|r| conditions.weights_at(r)).collect();
    let passes = |words: &[u64]| {
        let mut numbers = [0; 2];
        let at = points.iter().filter(|weights| {
            weights.of_report(words, &mut numbers);
            numbers[0] * numbers[0] % P == numbers[1]
        });
        at.count()
    };
    let mut luckiest = 0;
    for mut words in all_lists::<P>(conditions.word_count() - 1).map(|sent| [sent, vec![5]].concat()) {
        if words[0] > 1 || words[1] != 0 {
            luckiest = luckiest.max(passes(&words));
        } else {
            assert!(conditions.prove(&mut words));
            assert_eq!(passes(&words), points.len());
        }
    }
    assert_eq!(luckiest, 4);
}

/// Whether the prover accepts these values, and whether the check does.
fn verdicts(conditions: &Conditions, values: &[i64]) -> [bool; 2] {
    let (mut words, mut numbers) =
        (vec![PRIME - 1; conditions.word_count()], vec![0; conditions.number_count()]);
    words.iter_mut().zip(values).for_each(|(word, &value)| *word = field::from_signed(value.into()));
    conditions.fill_helpers(&mut words);
    let holds = conditions.prove(&mut words);
    conditions.weights_at(PRIME - 12345).of_report(&words, &mut numbers);
    [holds, are_squares(&numbers)]
}

#[test]
fn every_width_holds_to_its_ends_and_no_further() {
    for width in (1..70).chain((7..60).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1])) {
        let (mut builder, low) = (Builder::new(1), -width / 3);
        builder.in_range(0, low, low + width);
        let conditions = builder.finish().unwrap();
        for offset in [-1, 0, 1, width / 2, width - 1, width, width + 1] {
            assert_eq!(
                verdicts(&conditions, &[low + offset]),
                [(0..=width).contains(&offset); 2],
                "{offset} of {width}"
            );
        }
    }
}

#[test]
fn a_fault_is_found_in_any_block_up_to_the_limit() {
    let bits = |count| {
        let mut builder = Builder::new(count);
        (0..count).for_each(|word| builder.in_range(word, 0, 1));
        builder.finish()
    };
    for count in [31, 32, 63, 64, 100, MAX_SQUARES] {
        let (conditions, mut values) = (bits(count).unwrap(), vec![1; count]);
        assert_eq!(conditions.number_count(), 2 * (count + 1).div_ceil(32));
        assert_eq!(verdicts(&conditions, &values), [true; 2]);
        for at in [0, count / 2, count - 1] {
            values[at] = 2;
            assert_eq!(verdicts(&conditions, &values), [false; 2], "{at} of {count}");
            values[at] = 0;
        }
    }
    assert_eq!(bits(MAX_SQUARES + 1).unwrap_err().asked, MAX_SQUARES + 1);
}

#[test]
#[should_panic = "r > size"]
fn there_is_no_check_at_a_squares_own_point() {
    let conditions: Conditions = Builder::new(1).finish().unwrap();
    conditions.weights_at(1);
}
