//! The servers' side: a round's secret point, and the two numbers a block of each report and each mask.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use core::fmt;

use hushsum_proof::squares::{Conditions, MAX_BLOCK, Weights};
use hushsum_psa::Seed;
use hushsum_psa::pads::Mask;
use hushsum_psa::pads::field::{self, PRIME};

/// The one point at which a round's reports are checked. Clones share it.
#[derive(Clone)]
pub struct Point {
    round: u32,
    conditions: Arc<Conditions>,
    weights: Arc<Weights>,
}

impl Point {
    /// It follows from the cohort's check key and the round alone, so no party can be given another.
    pub fn new(conditions: &Arc<Conditions>, check_key: &Seed, round: u32) -> Point {
        const LEAST: u64 = MAX_BLOCK as u64 + 1;
        let drawn = check_key.derive("point", &round.to_le_bytes());
        let drawn = u64::from_le_bytes(drawn.expose().as_chunks().0[0]);
        // Of the 2⁶⁴ draws each point has 8, but for 272 that have 9.
        let r = LEAST + ((u128::from(drawn) * u128::from(PRIME - LEAST)) >> 64) as u64;
        Point { round, conditions: Arc::clone(conditions), weights: conditions.weights_at(r).into() }
    }

    /// Room to work at this point, for one thread.
    pub fn checker(&self) -> Checker {
        let count = self.conditions.word_count();
        Checker { point: self.clone(), words: vec![0; count].into() }
    }
}

/// Works out the numbers that a check compares.
#[derive(Clone)]
pub struct Checker {
    point: Point,
    /// A masked report. Its blinds stay 0.
    words: Box<[u64]>,
}

impl Checker {
    /// Cuts a report's masked words down to all that is kept of them: its coordinates, its check word, and its numbers.
    /// It is `None` unless the bytes are just the right count of words.
    pub fn condense(&mut self, bytes: &[u8], kept: &mut [u64]) -> Option<()> {
        let Point { conditions, weights, .. } = &self.point;
        field::decode(bytes, &mut self.words[..conditions.sent_count()])?;
        let (summed, numbers) = kept.split_at_mut(conditions.value_count() + 1);
        summed.copy_from_slice(&self.words[..summed.len()]);
        weights.of_report(&self.words, numbers);
        Some(())
    }

    /// Writes each report's numbers for its member's seeds at these places together. It adds the start of their streams
    /// to `total`, as far as that reaches.
    pub fn of_seeds(
        &self,
        reports: &[(&[[u8; 32]], u64)],
        places: &[usize],
        numbers: &mut [u64],
        total: &mut [u64],
    ) {
        let Point { round, conditions, weights } = &self.point;
        let mut mask = Mask::new(conditions.word_count());
        for (&(seeds, nonce), own) in reports.iter().zip(numbers.chunks_exact_mut(conditions.number_count()))
        {
            mask.start(*round, nonce);
            places.iter().for_each(|&place| mask.add_seed(&seeds[place]));
            let words = mask.words_or_prime();
            weights.of_mask(words, own);
            total.iter_mut().zip(words).for_each(|(sum, &word)| *sum = field::add(*sum, word));
        }
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Point").field("round", &self.round).finish_non_exhaustive()
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker").finish_non_exhaustive()
    }
}
