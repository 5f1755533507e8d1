//! Each seed's stream of words, and their sum.

use alloc::boxed::Box;
use alloc::vec;
use core::fmt;

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes256Enc, Block};
use zeroize::Zeroizing;

use super::field::{PRIME, reduce};

/// The sum of so many words fits in 64 bits.
const UNREDUCED: u32 = 8;

/// A seed, ready to give its streams. It is wiped on drop.
pub struct Pad(Aes256Enc);

impl Pad {
    /// The seed is the key of AES-256.
    pub fn new(seed: &[u8; 32]) -> Pad {
        Pad(Aes256Enc::new(seed.into()))
    }
}

/// The sum of some seeds' streams for one round and nonce. It is wiped on drop.
///
/// A stream is AES-256 of round ‖ nonce ‖ counter. Each half of a block, without its top three bits, is a word.
#[derive(Clone)]
pub struct Mask {
    counters: Box<[[u8; 16]]>,
    blocks: Zeroizing<Box<[[u8; 16]]>>,
    words: Zeroizing<Box<[u64]>>,
    /// How many streams `words` is the sum of, since it was last reduced. With none, it is stale.
    added: u32,
}

impl Mask {
    /// Room for this many words.
    pub fn new(len: usize) -> Mask {
        let blocks: Box<[_]> = vec![[0; 16]; len.div_ceil(2)].into();
        Mask {
            counters: blocks.clone(),
            blocks: blocks.into(),
            words: Zeroizing::new(vec![0; len].into()),
            added: 0,
        }
    }

    /// Begins again with no seed.
    pub fn start(&mut self, round: u32, nonce: u64) {
        let head = u128::from(round) | u128::from(nonce) << 32;
        for (counter, block) in (0u128..).zip(&mut self.counters) {
            *block = (head | counter << 96).to_le_bytes();
        }
        self.added = 0;
    }

    /// Adds a seed's stream.
    pub fn add(&mut self, pad: &Pad) {
        self.add_stream(&pad.0);
    }

    /// The same for a seed that serves once. Its round keys are made in place, so no move leaves a copy of them.
    pub fn add_seed(&mut self, seed: &[u8; 32]) {
        self.add_stream(&Aes256Enc::new(seed.into()));
    }

    fn add_stream(&mut self, cipher: &Aes256Enc) {
        if self.added == UNREDUCED {
            self.words();
        }
        let (counters, blocks) =
            (Block::cast_slice_from_core(&self.counters), Block::cast_slice_from_core_mut(&mut self.blocks));
        cipher.encrypt_blocks_b2b(counters, blocks).expect("there is a block for each counter");
        let stream =
            self.blocks.as_flattened().as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes) & PRIME);
        match self.added {
            0 => self.words.iter_mut().zip(stream).for_each(|(word, new)| *word = new),
            _ => self.words.iter_mut().zip(stream).for_each(|(word, new)| *word = word.wrapping_add(new)),
        }
        self.added += 1;
    }

    /// The sum so far.
    pub fn words(&mut self) -> &[u64] {
        match self.added {
            0 => self.words.fill(0),
            _ => self.words.iter_mut().for_each(|word| *word = reduce(*word)),
        }
        self.added = 1;
        &self.words
    }

    /// The same a little sooner, but p may stand for 0.
    pub fn words_or_prime(&mut self) -> &[u64] {
        if self.added == 1 { &self.words } else { self.words() }
    }
}

impl fmt::Debug for Pad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pad").finish_non_exhaustive()
    }
}

impl fmt::Debug for Mask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mask").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(seeds: core::ops::Range<u8>, round: u32, nonce: u64, len: usize) -> Vec<u64> {
        let mut mask = Mask::new(len);
        mask.start(round, nonce);
        seeds.for_each(|seed| mask.add(&Pad::new(&[seed; 32])));
        mask.words().into()
    }

    /// AES-256 of zeros under a key of zeros is dc95c078a2408989 ad48a21492842087.
    #[test]
    fn a_stream_starts_with_the_known_block() {
        let halves = [0xdc95_c078_a240_8989_u64, 0xad48_a214_9284_2087];
        assert_eq!(sum(0..1, 0, 0, 2), halves.map(|half| half.swap_bytes() & PRIME));
    }

    #[test]
    fn many_streams_add_up_and_a_shorter_mask_is_the_start_of_a_longer() {
        let each: Vec<_> = (0..40).map(|seed| sum(seed..seed + 1, 3, 4, 301)).collect();
        let total = |at| each.iter().map(|words: &Vec<u64>| u128::from(words[at])).sum::<u128>();
        let expected: Vec<_> = (0..301).map(|at| (total(at) % u128::from(PRIME)) as u64).collect();
        assert_eq!(sum(0..40, 3, 4, 301), expected);
        assert_eq!(sum(0..40, 3, 4, 3), expected[..3]);
    }

    #[test]
    fn no_two_seeds_rounds_nonces_or_places_share_a_word() {
        let cases = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 1 << 31, 0), (0, 0, 1), (0, 0, 1 << 63)];
        let words = cases.into_iter().flat_map(|(seed, round, nonce)| sum(seed..seed + 1, round, nonce, 100));
        assert_eq!(words.collect::<std::collections::HashSet<_>>().len(), 600);
    }
}
