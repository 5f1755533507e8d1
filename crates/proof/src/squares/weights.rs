//! The check at one point r: each word's weight in f(r), and in w(r) + Z(r)·h(r).

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;

use hushsum_psa::pads::field::PRIME;
use zeroize::{Zeroize, ZeroizeOnDrop};

use super::conditions::{Conditions, Linear, Square};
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
    /// A word's place, and its weight in each of the two numbers.
    terms: Vec<(usize, [u64; 2])>,
    constants: [u64; 2],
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
        let (mut block, mut places) = (Block { terms: Vec::new(), constants: [0; 2] }, BTreeMap::new());
        for (square, (&in_f, &in_w)) in squares.iter().zip(in_f.iter().zip(in_w)) {
            let (word, zero);
            let sides: [&Linear; 2] = match square {
                Square::Word(at) => {
                    word = Linear::of([(*at, 1)]);
                    [&word; 2]
                }
                Square::Zero(at) => {
                    (zero, word) = (Linear::default(), Linear::of([(*at, 1)]));
                    [&zero, &word]
                }
                Square::Bit(sum) => [sum; 2],
                Square::Other(sides) => sides.each_ref(),
            };
            for (side, (linear, weight)) in sides.into_iter().zip([in_f, in_w]).enumerate() {
                let add = |sum: &mut u64, factor| {
                    *sum = Field::<P>::add(*sum, Field::<P>::multiply(factor, weight))
                };
                add(&mut block.constants[side], linear.constant);
                for &(at, factor) in &linear.terms {
                    let place = *places.entry(at).or_insert_with(|| {
                        block.terms.push((at, [0; 2]));
                        block.terms.len() - 1
                    });
                    add(&mut block.terms[place].1[side], factor);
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
            for (count, &(at, [in_f, in_w])) in block.terms.iter().enumerate() {
                // With the proof's 33 products, half as many again still fit.
                if (count + 1) % (PRODUCTS / 2) == 0 {
                    (f, w) = (Field::<P>::reduce(f).into(), Field::<P>::reduce(w).into());
                }
                (f, w) = (f.wrapping_add(product(words[at], in_f)), w.wrapping_add(product(words[at], in_w)));
            }
            *pair = [Field::<P>::reduce(f), Field::<P>::reduce(w)];
        }
    }
}

/// Whether a report passes. These are its numbers less those of its whole mask.
pub fn are_squares(numbers: &[u64]) -> bool {
    numbers.as_chunks().0.iter().all(|&[f, w]| Field::<PRIME>::multiply(f, f) == w)
}

impl<const P: u64> fmt::Debug for Weights<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weights").finish_non_exhaustive()
    }
}
