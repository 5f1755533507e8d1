//! A one-value payload in a few kilobytes of memory, without the transform and its tables.
//!
//! Coefficient j of a·s is the sum of aᵢ·sᵢ·ψ^(−j·(2·rev(i) + 1)) over the words i of the NTT domain, divided by 4096.
//! So a and s can be used up as they stream from their seeds. The sum is a polynomial in z = ψ^(−2j) whose terms come
//! in bit-reversed order, and neighbours fold pairwise: first with z²⁰⁴⁸, then with z¹⁰²⁴, and so on.

use core::array::from_fn;

use zeroize::Zeroizing;

use super::constants::{DEGREE, Q};
use super::gaussian::add_two_errors;
use super::kernels::{add_mod, keep_62_bits, lift, within};
use super::ring::reversed;
use super::{max_bound, scale_bits};
use crate::error::SchemeError;
use crate::form::RlweForm;
use crate::name::SchemeName;
use crate::seed::Seed;
use crate::shape::Shape;
use crate::stream::Stream;

const ROOT: u64 = 3391169269051246823;
const INVERSE_DEGREE: u64 = Q - (Q - 1) / DEGREE as u64;
const LEVELS: usize = DEGREE.ilog2() as usize;
/// How many words of each stream are in memory at once.
const CHUNK: usize = 32;
/// How many seeds share one pass over a.
const GROUP: usize = 6;

/// The payload that an [`Encryptor`](crate::Encryptor) makes of one value, with `rlwe` and hashed time steps.
///
/// It allocates nothing and keeps nothing, so each call costs a pass over the key. The key is the sum of the `seeds`'
/// keys, and those that come with `true` are subtracted.
#[inline(never)]
pub fn encrypt_streaming(
    shape: &Shape,
    cohort_id: &[u8; 32],
    seeds: impl IntoIterator<Item = (bool, Seed)>,
    error_seed: &Seed,
    round: u32,
    value: i128,
) -> Result<[u8; 16], SchemeError> {
    check(shape, round, value)?;
    // The value has an even slot, and the zero that checks the masks has the next, in the same block.
    let (form, slot) = (shape.form, 2 * u64::from(round));
    let (block, start) = (slot / DEGREE as u64, (slot % DEGREE as u64) as usize);
    let coefficients = [start, start + 1].map(|at| if form == RlweForm::Fast { reversed(at) } else { at });

    let mut elements = Zeroizing::new([lift((value as i64) << scale_bits(shape.parties)), 0]);
    let input = Stream::labelled(form, &Seed::new(*cohort_id), "hushsum psa time step", &block.to_le_bytes());
    let (mut input, mut seeds) = (Uniform::new(input, false), seeds.into_iter().fuse());
    let key =
        |(minus, seed)| Uniform::new(Stream::labelled(form, &seed, "hushsum psa key", cohort_id), minus);
    let mut keys = [const { None }; GROUP];
    loop {
        keys.fill_with(|| seeds.next().map(key));
        if keys[0].is_none() {
            break;
        }
        let masks = masks(&mut input, &mut keys, coefficients);
        *elements = from_fn(|at| add_mod(elements[at], masks[at]));
    }

    let mut errors = Stream::labelled(form, error_seed, "hushsum psa error", cohort_id);
    let (mut random, mut payload) = (Zeroizing::new([0; 16]), [0; 16]);
    errors.read(8 * slot, &mut *random);
    add_two_errors(&mut elements, &random);
    payload.copy_from_slice(elements.map(u64::to_le_bytes).as_flattened());
    Ok(payload)
}

fn check(shape: &Shape, round: u32, value: i128) -> Result<(), SchemeError> {
    let &Shape { scheme, parties, rounds, coordinates, bound, .. } = shape;
    if scheme != SchemeName::Rlwe {
        return Err(SchemeError::NotBuilt(scheme));
    }
    if coordinates != 1 {
        return Err(SchemeError::WrongValueCount { expected: coordinates, found: 1 });
    }
    if !(1..=1 << 36).contains(&parties) {
        return Err(SchemeError::BadCount { of: "members and keepers", count: parties, most: 1 << 36 });
    }
    if bound > max_bound(parties) {
        return Err(SchemeError::CouldWrap { bound, most: max_bound(parties), fits: None });
    }
    if round >= rounds {
        return Err(SchemeError::NoSuchRound { round, rounds });
    }
    let own =
        shape.bounds.first().filter(|_| shape.form == RlweForm::Fast).map_or(bound, |&own| own.min(bound));
    if within(&[value], own as u64) { Ok(()) } else { Err(SchemeError::ValueOutOfRange { bound }) }
}

/// Bytes that can be read from any position.
trait Source {
    fn read(&mut self, position: u64, out: &mut [u8]);
}

impl Source for Stream {
    fn read(&mut self, position: u64, out: &mut [u8]) {
        self.set_position(position);
        self.fill(out);
    }
}

/// A uniform ring element: the first candidate in a source whose words are all below q.
struct Uniform<S> {
    source: S,
    minus: bool,
    candidate: u64,
}

impl<S: Source> Uniform<S> {
    fn new(source: S, minus: bool) -> Self {
        Uniform { source, minus, candidate: 0 }
    }

    /// Writes the words from `start` on. If one is too large, it moves on to the next candidate and gives `None`.
    fn words(&mut self, start: usize, words: &mut [u64; CHUNK]) -> Option<()> {
        let position = 8 * (self.candidate * DEGREE as u64 + start as u64);
        self.source.read(position, pulp::bytemuck::cast_slice_mut(words));
        let reduced = keep_62_bits(words);
        self.candidate += u64::from(!reduced);
        reduced.then_some(())
    }
}

/// Two coefficients of the input times the keys' signed sum.
#[inline(never)]
fn masks<S: Source>(
    input: &mut Uniform<S>,
    keys: &mut [Option<Uniform<S>>],
    coefficients: [usize; 2],
) -> Zeroizing<[u64; 2]> {
    // One candidate in 2³⁴ is thrown away, which says nothing of the next.
    'candidates: loop {
        let mut folds = coefficients.map(Fold::new);
        let (mut words, mut key) = (Zeroizing::new([0; CHUNK]), Zeroizing::new([0; CHUNK]));
        for start in (0..DEGREE).step_by(CHUNK) {
            key.fill(0);
            for term in keys.iter_mut().flatten() {
                let Some(()) = term.words(start, &mut words) else { continue 'candidates };
                for (sum, &word) in key.iter_mut().zip(&*words) {
                    *sum = add_mod(*sum, if term.minus { Q - word } else { word });
                }
            }
            let Some(()) = input.words(start, &mut words) else { continue 'candidates };
            for (at, (&a, &s)) in words.iter().zip(&*key).enumerate() {
                let product = times(a, s);
                folds.iter_mut().for_each(|fold| fold.push(start + at, product));
            }
        }
        return Zeroizing::new(from_fn(|at| times(folds[at].partial[LEVELS], folds[at].scale)));
    }
}

/// One coefficient in the making.
struct Fold {
    /// ψ^(−j) / 4096.
    scale: u64,
    /// z²⁰⁴⁸, z¹⁰²⁴, …, z.
    factors: [u64; LEVELS],
    /// At each level, the run of 2^level words that waits for its neighbour.
    partial: Zeroizing<[u64; LEVELS + 1]>,
}

impl Fold {
    fn new(coefficient: usize) -> Fold {
        let exponent = (2 * DEGREE - coefficient) % (2 * DEGREE);
        let step = |power, bit: usize| times(times(power, power), [1, ROOT][exponent >> bit & 1]);
        let shift = (0..=LEVELS).rev().fold(1, step);
        let (mut factors, mut power) = ([0; LEVELS], shift);
        for factor in factors.iter_mut().rev() {
            power = times(power, power);
            *factor = power;
        }
        Fold { scale: times(shift, INVERSE_DEGREE), factors, partial: Zeroizing::new([0; LEVELS + 1]) }
    }

    fn push(&mut self, index: usize, word: u64) {
        let level = index.trailing_ones() as usize;
        let join = |later, below: usize| add_mod(self.partial[below], times(later, self.factors[below]));
        self.partial[level] = (0..level).fold(word, join);
    }
}

/// a·b modulo q without a division, since 2⁶² is 2¹⁶ − 1 modulo q.
#[inline(never)]
fn times(a: u64, b: u64) -> u64 {
    let lower = |wide: u128| {
        let high = wide >> 62;
        (wide & ((1 << 62) - 1)) + (high << 16) - high
    };
    add_mod(lower(lower(u128::from(a) * u128::from(b))) as u64, 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Parameters, Suite};

    fn seeds(count: u8) -> impl Iterator<Item = (bool, Seed)> {
        (0..count).map(|at| (at % 3 == 1, Seed::new([at; 32])))
    }

    #[test]
    fn it_gives_the_encryptors_bytes() {
        for (form, count) in
            [(RlweForm::Fast, 1), (RlweForm::Fast, 6), (RlweForm::Fast, 13), (RlweForm::Original, 7)]
        {
            let mut shape = Shape::new(SchemeName::Rlwe, 1000, u32::MAX, 1, 1 << 40);
            shape.form = form;
            let suite = Suite::new(&shape, &Parameters::default(), &[7; 32]).unwrap();
            let (mut key, errors) = (suite.zero_key(), Seed::new([99; 32]));
            seeds(count).for_each(|(minus, seed)| if minus { key.subtract(&seed) } else { key.add(&seed) });
            let mut encryptor = suite.encryptor(&key, &errors);
            for round in [0, 1, 2, 777, 2047, 2048, 123_456_789, u32::MAX - 1] {
                for value in [0, -(1 << 40), 1 << 40] {
                    let mut expected = [0; 16];
                    encryptor.encrypt(round, &[value], &mut expected).unwrap();
                    let found = encrypt_streaming(&shape, &[7; 32], seeds(count), &errors, round, value);
                    assert_eq!(found, Ok(expected), "{form:?} with {count} seeds in round {round}");
                }
            }
        }
    }

    #[test]
    fn it_refuses_what_it_cannot_carry() {
        let refusal = |shape: &Shape, round, value| {
            encrypt_streaming(shape, &[7; 32], seeds(1), &Seed::new([9; 32]), round, value).unwrap_err()
        };
        let shape = Shape::new(SchemeName::Rlwe, 10, 4, 1, 100);
        assert_eq!(refusal(&shape, 4, 0), SchemeError::NoSuchRound { round: 4, rounds: 4 });
        assert_eq!(refusal(&shape, 0, -101), SchemeError::ValueOutOfRange { bound: 100 });
        let vector = Shape { coordinates: 2, ..shape.clone() };
        assert!(matches!(refusal(&vector, 0, 0), SchemeError::WrongValueCount { .. }));
        assert!(matches!(refusal(&Shape { bound: 1 << 62, ..shape }, 0, 0), SchemeError::CouldWrap { .. }));
    }

    impl Source for Vec<u8> {
        fn read(&mut self, position: u64, out: &mut [u8]) {
            out.copy_from_slice(&self[position as usize..][..out.len()]);
        }
    }

    #[test]
    fn a_candidate_with_a_word_of_q_is_passed_over_whole() {
        let element = |seed: u8, spoilt_at: Option<usize>| {
            let mut bytes = vec![0; 16 * DEGREE];
            Stream::new(RlweForm::Fast, &Seed::new([seed; 32]), &[]).fill(&mut bytes);
            match spoilt_at {
                Some(at) => bytes[8 * at..][..8].copy_from_slice(&Q.to_le_bytes()),
                None => _ = bytes.drain(..8 * DEGREE),
            }
            Uniform::new(bytes, false)
        };
        let of = |input, key| {
            *masks(&mut element(1, input), &mut [Some(element(2, None)), Some(element(3, key))], [5, 6])
        };
        for (input, key) in [(Some(0), None), (None, Some(DEGREE - 1)), (Some(DEGREE - 1), Some(40))] {
            assert_eq!(of(input, key), of(None, None));
        }
    }

    #[test]
    fn products_are_reduced_at_the_edges() {
        let edges = [0, 1, 2, (1 << 16) - 1, 1 << 31, 1 << 61, ROOT, Q - 2, Q - 1];
        for (a, b) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
            assert_eq!(u128::from(times(a, b)), u128::from(a) * u128::from(b) % u128::from(Q));
        }
    }
}
