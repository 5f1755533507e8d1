//! The random bytes that a round's noise is drawn from.

use core::convert::Infallible;

use hushsum_psa::{RlweForm, Seed, Stream};
use rand_core::TryRng;
use zeroize::Zeroizing;

/// A round's first random bytes. They are usually all that a one-value report needs, and are made for many rounds at
/// once.
const HEAD_LEN: usize = 16;
/// The output of one pass through the widest BLAKE3 kernel, or one block where memory is short. The bytes are the same.
const BATCH_LEN: usize = if cfg!(target_os = "none") { blake3::BLOCK_LEN } else { 1024 };

/// The random bytes of one round: 16 from a stream that all rounds share, then a stream of the round's own.
pub(crate) struct Random {
    form: RlweForm,
    heads: Stream,
    head_batch: Option<usize>,
    head_bytes: Zeroizing<[u8; BATCH_LEN]>,
    tail_seed: Seed,
    tail: Option<Stream>,
    round: u32,
    /// The unread bytes are the last `left` of these.
    bytes: Zeroizing<[u8; BATCH_LEN]>,
    left: usize,
}

impl Random {
    pub fn new(form: RlweForm, private: &Seed, cohort: &[u8; 32]) -> Random {
        Random {
            form,
            heads: Stream::new(form, &private.derive("noise heads", cohort), &[]),
            head_batch: None,
            head_bytes: Zeroizing::new([0; BATCH_LEN]),
            tail_seed: private.derive("noise tails", cohort),
            tail: None,
            round: 0,
            bytes: Zeroizing::new([0; BATCH_LEN]),
            left: 0,
        }
    }

    #[inline]
    pub fn start(&mut self, round: u32) {
        const ROUNDS: usize = BATCH_LEN / HEAD_LEN;
        let (batch, at) = (round as usize / ROUNDS, round as usize % ROUNDS * HEAD_LEN);
        if self.head_batch.replace(batch) != Some(batch) {
            self.heads.set_position(batch as u64 * BATCH_LEN as u64);
            self.heads.fill(&mut *self.head_bytes);
        }
        self.bytes[BATCH_LEN - HEAD_LEN..].copy_from_slice(&self.head_bytes[at..at + HEAD_LEN]);
        (self.round, self.left, self.tail) = (round, HEAD_LEN, None);
    }

    #[cold]
    fn refill(&mut self) {
        // One block is enough for most single draws, and a vector soon wants whole batches.
        self.left = if self.tail.is_some() { BATCH_LEN } else { blake3::BLOCK_LEN };
        let tail = self
            .tail
            .get_or_insert_with(|| Stream::new(self.form, &self.tail_seed, &[&self.round.to_le_bytes()]));
        tail.fill(&mut self.bytes[BATCH_LEN - self.left..]);
    }

    #[inline]
    fn take<const N: usize>(&mut self) -> [u8; N] {
        if let Some(&bytes) = self.bytes[BATCH_LEN - self.left..].first_chunk() {
            self.left -= N;
            return bytes;
        }
        self.take_across()
    }

    /// A function of its own, so that the usual path is short enough to be inlined.
    #[cold]
    fn take_across<const N: usize>(&mut self) -> [u8; N] {
        core::array::from_fn(|_| self.byte())
    }

    fn byte(&mut self) -> u8 {
        if self.left == 0 {
            self.refill();
        }
        self.left -= 1;
        self.bytes[BATCH_LEN - 1 - self.left]
    }
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(u32::from_le_bytes(self.take()))
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from_le_bytes(self.take()))
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill_with(|| self.byte());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use rand_core::Rng;

    use super::*;

    fn words(random: &mut Random, round: u32) -> Vec<u64> {
        random.start(round);
        (0..300).map(|_| random.next_u64()).collect()
    }

    #[test]
    fn no_two_rounds_members_or_cohorts_share_a_random_word() {
        let mut seen = HashSet::new();
        let parties =
            [RlweForm::Original, RlweForm::Fast].map(|form| [(form, 1, 1), (form, 2, 1), (form, 1, 2)]);
        for &(form, seed, cohort) in parties.as_flattened() {
            let mut random = Random::new(form, &Seed::new([seed; 32]), &[cohort; 32]);
            for round in (0..130).chain([u32::MAX - 1]) {
                assert!(words(&mut random, round).into_iter().all(|word| seen.insert(word)));
            }
        }
    }

    #[test]
    fn a_round_has_the_same_bytes_in_any_order_and_in_any_pieces() {
        [RlweForm::Original, RlweForm::Fast].into_iter().for_each(check_order_and_pieces);
    }

    fn check_order_and_pieces(form: RlweForm) {
        let new = || Random::new(form, &Seed::new([1; 32]), &[2; 32]);
        let (expected, mut random) = (words(&mut new(), 70), new());
        words(&mut random, 3);
        assert_eq!(words(&mut random, 70), expected);

        random.start(70);
        let mut bytes = random.next_u32().to_le_bytes().to_vec();
        (0..299).for_each(|_| bytes.extend(random.next_u64().to_le_bytes()));
        let mut rest = [0; 4];
        random.fill_bytes(&mut rest);
        assert_eq!(
            [&bytes[..], &rest].concat(),
            expected.iter().flat_map(|w| w.to_le_bytes()).collect::<Vec<_>>()
        );
    }
}
