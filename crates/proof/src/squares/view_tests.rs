//! All that the aggregator and c keepers see, worked out for every mask in a field of five numbers.
//!
//! They know all of a member's seeds but one, so the stream of that one is all that is random. They see the masked
//! report, and may ask for that stream's own numbers. The view's law must be the same for any two readings. Each test
//! then takes a defence away, and must find that it is not.

use super::conditions::{Builder, Conditions};
use super::tests::all_lists;

const P: u64 = 5;
/// A square is at the point 1, so these are all the points that a check may have.
const POINTS: [u64; 3] = [2, 3, 4];

/// What one report and its checks show, as the digits of a number, and the hidden stream's word for the value.
struct Seen {
    view: u64,
    mask: u64,
}

/// One value in blocks of one square. With `is_bit`, that makes two blocks.
fn conditions(is_bit: bool) -> Conditions<P> {
    let mut builder = Builder::new(1);
    if is_bit {
        builder.in_range(0, 0, 1);
    }
    builder.finish_in_blocks_of(1).unwrap()
}

/// A report of this value for each hidden stream, checked at these points.
fn reports(conditions: &Conditions<P>, value: u64, points: &[u64], shares_blind: bool) -> Vec<Seen> {
    let (count, sent) = (conditions.word_count(), conditions.sent_count());
    let weights: Vec<_> = points.iter().map(|&r| conditions.weights_at(r)).collect();
    let known: Vec<u64> = (0..count).map(|at| (3 * at.min(sent) as u64 + 1) % P).collect();
    let see = |mut hidden: Vec<u64>| {
        if shares_blind {
            hidden[count - 1] = hidden[sent];
        }
        let mask: Vec<u64> = hidden.iter().zip(&known).map(|(a, b)| (a + b) % P).collect();
        let mut words: Vec<u64> = mask.iter().map(|word| (P - word) % P).collect();
        words[0] = value;
        conditions.fill_helpers(&mut words);
        assert!(conditions.prove(&mut words));
        let mut view: Vec<u64> = words.iter().zip(&mask).map(|(a, b)| (a + b) % P).take(sent).collect();
        for weights in &weights {
            let start = view.len();
            view.resize(start + conditions.number_count(), 0);
            weights.of_mask(&hidden, &mut view[start..]);
        }
        Seen { view: view.iter().fold(0, |number, digit| number * P + digit), mask: hidden[0] }
    };
    all_lists::<P>(count).map(see).collect()
}

/// Each view, as often as it occurs.
fn law(reports: Vec<Seen>) -> Vec<u64> {
    let mut views: Vec<u64> = reports.iter().map(|seen| seen.view).collect();
    views.sort_unstable();
    views
}

fn tells_0_from_1(points: &[u64], shares_blind: bool) -> bool {
    let [zero, one] = [0, 1].map(|value| law(reports(&conditions(true), value, points, shares_blind)));
    zero != one
}

#[test]
fn a_report_and_its_check_look_the_same_for_both_readings() {
    assert_eq!(POINTS.map(|r| tells_0_from_1(&[r], false)), [false; 3]);
}

#[test]
fn two_points_give_the_reading_away() {
    assert!(tells_0_from_1(&POINTS[..2], false));
}

#[test]
fn a_blind_that_two_blocks_share_gives_the_reading_away() {
    assert!(tells_0_from_1(&POINTS[..1], true));
}

/// A member reports and corrects, and the aggregator asks an honest keeper to open each report in turn. The keeper
/// answers the first, and any other with the same hash. Its noise follows from the hash, and here hides any value.
///
/// There are 49 million cases, so this gives a sum of their views' hashes, in which their order does not count.
fn law_with_answers(values: [u64; 2], hash: impl Fn(usize) -> usize) -> u64 {
    let [first, second] = values.map(|value| reports(&conditions(false), value, &POINTS[..1], false));
    let (mut law, answers_both) = (0u64, hash(0) == hash(1));
    for a in &first {
        for b in &second {
            for noise in 0..P {
                let answer = |seen: &Seen| (noise + P - seen.mask) % P;
                let answers = answer(a) << 3 | if answers_both { answer(b) } else { P };
                let view = (a.view << 36 | b.view << 6 | answers).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let mixed = (view ^ view >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
                law = law.wrapping_add(mixed ^ mixed >> 32);
            }
        }
    }
    law
}

#[test]
fn a_report_its_correction_and_the_answer_look_the_same_unless_the_hash_lacks_the_nonces() {
    let (with_nonces, without) = (|nonce| nonce, |_| 0);
    assert_eq!(law_with_answers([0, 0], with_nonces), law_with_answers([1, 3], with_nonces));
    assert_ne!(law_with_answers([0, 0], without), law_with_answers([1, 3], without));
}
