//! The check at one point r: each word's weight in f(r), and in w(r) + Z(r)·h(r).

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use hushsum_psa::pads::field::PRIME;
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::conditions::{Conditions, Square};
use super::field::{Field, PRODUCTS, dot, product};

/// The weights at one point. They give that point away, which no member may learn, so they are wiped on drop.
#[derive(Zeroize, ZeroizeOnDrop)]
pub struct Weights<const P: u64 = PRIME> {
    blocks: Vec<Block>,
    /// The weights of a block's proof and of its blind, which are the same in every block.
    proof: Vec<u64>,
    blind: u64,
    plain: usize,
}

#[derive(Zeroize)]
struct Block {
    runs: Vec<Run>,
    constants: [u64; 2],
}

/// The weights of some neighbouring words in each of the two numbers.
#[derive(Zeroize)]
struct Run {
    start: usize,
    weights: Vec<[u64; 2]>,
}

impl<const P: u64> Conditions<P> {
    /// The weights at r. **One r for a report, ever:** two would give its values away.
    ///
    /// # Panics
    ///
    /// If r is no word, or is one of the squares' own points, which would give a value away too.
    pub fn weights_at(&self, r: u64) -> Weights<P> {
        let (points, size) = (&self.points, self.points.block);
        assert!((r == 0 || r > size as u64) && r < P);
        let mut in_f: Vec<u64> = points.lagrange(0, size + 1, r).collect();
        let mut in_w: Vec<u64> = points.lagrange(1, size, r).collect();
        let z = points.vanishing_at(r);
        let weights = Weights {
            blocks: self
                .squares
                .chunks(size)
                .map(|squares| Block::new::<P>(squares, &in_f[1..], &in_w))
                .collect(),
            proof: points.lagrange(size + 1, size + 1, r).map(|it| Field::<P>::multiply(z, it)).collect(),
            blind: in_f[0],
            plain: self.plain,
        };
        in_f.zeroize();
        in_w.zeroize();
        weights
    }
}

impl Block {
    fn new<const P: u64>(squares: &[Square], in_f: &[u64], in_w: &[u64]) -> Block {
        let sides: Vec<_> = squares.iter().map(Square::sides).collect();
        let places =
            BTreeSet::from_iter(sides.iter().flatten().flat_map(|side| &side.terms).map(|&(at, _)| at));
        let places = Vec::from_iter(places);
        // A run's products and the proof's 33 must fit in 128 bits.
        let runs = places.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(PRODUCTS - 2));
        let runs = runs.map(|run| Run { start: run[0], weights: vec![[0; 2]; run.len()] });
        let mut block = Block { runs: runs.collect(), constants: [0; 2] };
        for (sides, (&in_f, &in_w)) in sides.iter().zip(in_f.iter().zip(in_w)) {
            for (number, (side, weight)) in sides.iter().zip([in_f, in_w]).enumerate() {
                let add = |sum: &mut u64, factor| {
                    *sum = Field::<P>::add(*sum, Field::<P>::multiply(factor, weight))
                };
                add(&mut block.constants[number], side.constant);
                for &(at, factor) in &side.terms {
                    let run = block.runs.partition_point(|run| run.start <= at) - 1;
                    let Run { start, weights } = &mut block.runs[run];
                    add(&mut weights[at - *start][number], factor);
                }
            }
        }
        block
    }
}

impl<const P: u64> Weights<P> {
    /// Each block's two numbers for a mask, which has a word for each blind too.
    #[inline]
    pub fn of_mask(&self, words: &[u64], numbers: &mut [u64]) {
        self.apply(words, numbers, |_| [0; 2]);
    }

    /// The same with the conditions' constants, for a report. A masked report's blinds are all 0.
    #[inline]
    pub fn of_report(&self, words: &[u64], numbers: &mut [u64]) {
        self.apply(words, numbers, |block| block.constants);
    }

    #[inline(always)]
    fn apply(&self, words: &[u64], numbers: &mut [u64], start: impl Fn(&Block) -> [u64; 2]) {
        let (mut proofs, blinds) = words[self.plain..].split_at(self.blocks.len() * self.proof.len());
        for ((block, &blind), pair) in self.blocks.iter().zip(blinds).zip(numbers.as_chunks_mut().0) {
            let [f, w] = start(block);
            let mut f = product(blind, self.blind).wrapping_add(f.into());
            let mut w = dot(proofs, &self.proof).wrapping_add(w.into());
            proofs = &proofs[self.proof.len()..];
            for Run { start, weights } in &block.runs {
                for (&word, &[in_f, in_w]) in words[*start..].iter().zip(weights) {
                    (f, w) = (f.wrapping_add(product(word, in_f)), w.wrapping_add(product(word, in_w)));
                }
                (f, w) = (Field::<P>::reduce(f).into(), Field::<P>::reduce(w).into());
            }
            *pair = [f as u64, w as u64];
        }
    }
}

/// Whether a report passes. These are its numbers less those of its whole mask.
#[inline]
pub fn are_squares(numbers: &[u64]) -> bool {
    numbers.as_chunks().0.iter().all(|&[f, w]| Field::<PRIME>::multiply(f, f) == w)
}

impl<const P: u64> fmt::Debug for Weights<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weights").finish_non_exhaustive()
    }
}
