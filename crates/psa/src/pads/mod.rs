//! The plainest key-homomorphic function: a key is a signed list of seeds, and F is the sum of their streams.
//!
//! Its keys grow with their seeds, so whoever opens a sum works for each member. In return, a member can choose F's
//! input itself, as a round and a nonce. [`Mask`] is F at such an input. A [`Suite`](crate::Suite) runs the same F at
//! hashed inputs, for the sums and for what keepers encrypt.

pub mod field;
mod stream;

use alloc::vec;
use alloc::vec::Vec;

use zeroize::{Zeroize, Zeroizing};

pub(crate) use self::field::MAX_BOUND;
use self::field::{PRIME, WORD_LEN};
pub use self::stream::{Mask, Pad};
use crate::error::SchemeError;
use crate::scheme::{Random, Scheme};
use crate::shape::Shape;

/// A sign, which is public, and then a seed.
type Signed = [u8; 33];
const MINUS: u8 = 1;

/// A word for each value, and the check word, which holds zero.
pub(crate) fn payload_len(shape: &Shape) -> usize {
    (shape.coordinates + 1) * WORD_LEN
}

pub(crate) struct Pads {
    coordinates: usize,
    bound: u128,
}

impl Pads {
    pub fn new(shape: &Shape) -> Pads {
        Pads { coordinates: shape.coordinates, bound: shape.bound }
    }
}

/// Appends seeds with their signs flipped by `sign`. A `Vec` that grew by itself would leave a copy behind.
fn append(key: &mut Vec<Signed>, other: &[Signed], sign: u8) {
    let mut longer = [&key[..], other].concat();
    longer[key.len()..].iter_mut().for_each(|seed| seed[0] ^= sign);
    core::mem::replace(key, longer).zeroize();
}

impl Scheme for Pads {
    type Key = Vec<Signed>;
    type Element = u64;

    const BLOCK: usize = 16;

    fn coordinates(&self) -> usize {
        self.coordinates
    }

    fn width(&self) -> usize {
        self.coordinates + 1
    }

    fn bound(&self) -> u128 {
        self.bound
    }

    fn zero_key(&self) -> Vec<Signed> {
        Vec::new()
    }

    fn random_key(&self, random: Random) -> Vec<Signed> {
        let mut key = vec![[0; 33]];
        random(&mut key[0][1..]);
        key
    }

    fn add_key(&self, key: &mut Vec<Signed>, other: &Vec<Signed>) {
        append(key, other, 0);
    }

    fn subtract_key(&self, key: &mut Vec<Signed>, other: &Vec<Signed>) {
        append(key, other, MINUS);
    }

    fn export_key(&self, key: &Vec<Signed>) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(key.as_flattened().into())
    }

    fn import_key(&self, bytes: &[u8]) -> Option<Vec<Signed>> {
        let (seeds, []) = bytes.as_chunks() else { return None };
        (!seeds.is_empty() && seeds.iter().all(|seed: &Signed| seed[0] <= MINUS)).then(|| seeds.into())
    }

    fn identity(&self) -> u64 {
        0
    }

    fn combine(&self, product: &mut [u64], factors: &[u64]) {
        product.iter_mut().zip(factors).for_each(|(sum, &word)| *sum = field::add(*sum, word));
    }

    fn element_len(&self) -> usize {
        WORD_LEN
    }

    fn encode(&self, elements: &[u64], bytes: &mut [u8]) {
        field::encode(elements, bytes);
    }

    fn decode(&self, bytes: &[u8]) -> Option<Vec<u64>> {
        let mut words = vec![0; bytes.len() / WORD_LEN];
        field::decode(bytes, &mut words).map(|()| words)
    }

    fn random_input(&self, random: Random) -> Vec<u64> {
        let mut bytes = [[0; WORD_LEN]; Self::BLOCK];
        random(bytes.as_flattened_mut());
        bytes.map(|bytes| field::reduce(u64::from_le_bytes(bytes) & PRIME)).into()
    }

    /// The input's first two words stand for the round and the nonce.
    fn prf(&self, key: &Vec<Signed>, input: &[u64], masks: &mut [u64]) -> Result<(), SchemeError> {
        let mut sums = [Mask::new(Self::BLOCK), Mask::new(Self::BLOCK)];
        sums.iter_mut().for_each(|sum| sum.start(input[0] as u32, input[1]));
        key.iter().for_each(|[sign, seed @ ..]| sums[usize::from(*sign)].add_seed(seed));
        let [plus, minus] = sums.each_mut().map(Mask::words);
        for (mask, (&plus, &minus)) in masks.iter_mut().zip(plus.iter().zip(minus)) {
            *mask = field::subtract(plus, minus);
        }
        Ok(())
    }

    fn embed(&self, values: &[i128], elements: &mut [u64]) {
        for (element, &value) in elements.iter_mut().zip(values.iter().chain(&[0])) {
            *element = field::from_signed(value);
        }
    }

    fn invert(&self, elements: &[u64]) -> Option<Vec<i128>> {
        let (0, words) = elements.split_last()? else { return None };
        let signed = |&word: &u64| i128::from(word) - if word > MAX_BOUND { PRIME.into() } else { 0 };
        Some(words.iter().map(signed).collect::<Vec<_>>()).filter(|values| self.holds(values))
    }
}
