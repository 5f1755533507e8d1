//! The member's side. No word decides a branch or an index.
//!
//! Away from the points 1 to M, a polynomial of degree M − 1 through the u is Z(x)·G(x), where G(x) is the sum of all
//! scaleⱼ·uⱼ/(x − j). Then f = Z·(G + c), with the c that puts the blind at 0. Likewise w = Z·(G + D), where D has
//! a term only for the few squares in which w is not u. So h = Z·(G + c)² − G − D.

use super::conditions::{Conditions, Helper, Square};
use super::field::{Field, dot, product};
use super::points::MAX_BLOCK;

impl<const P: u64> Conditions<P> {
    /// Given the values, fills in the check word and the helpers.
    pub fn fill_helpers(&self, words: &mut [u64]) {
        words[self.values] = 0;
        for helper in &self.helpers {
            match *helper {
                Helper::Square { of, at } => words[at] = Field::<P>::multiply(words[of], words[of]),
                Helper::Flag { ref of, at } => {
                    let any = words[of.clone()].iter().fold(0, |any, word| any | word);
                    words[at] = any.wrapping_neg() >> 63;
                }
                Helper::Bits { ref of, first, count, top } => {
                    let offset = of.at::<P>(words);
                    let last = offset >> count & 1;
                    let rest = offset.wrapping_sub(top.wrapping_mul(last));
                    (1..count).for_each(|bit| words[first + bit - 1] = rest >> bit & 1);
                    words[first + count - 1] = last;
                }
            }
        }
    }

    /// Given all other words and the blinds, fills in the proof. It says whether the conditions hold.
    ///
    /// If they do not, the words must not be sent: their check would show the aggregator the values.
    #[must_use]
    pub fn prove(&self, words: &mut [u64]) -> bool {
        let size = self.points.block;
        let (plain, rest) = words.split_at_mut(self.plain);
        let (proofs, blinds) = rest.split_at_mut(self.blocks * (size + 1));
        let mut flaws = 0;
        for (block, &blind) in blinds.iter().enumerate() {
            let proof = &mut proofs[block * (size + 1)..][..size + 1];
            flaws |= self.prove_block(&self.squares[block * size..], plain, blind, proof);
        }
        flaws == 0
    }

    /// Proves the first M of these squares, and gives 0 if they are right.
    fn prove_block(&self, squares: &[Square], words: &[u64], blind: u64, proof: &mut [u64]) -> u64 {
        let (points, size) = (&self.points, self.points.block);
        let inverses_at = |k: usize| &points.falling[size - k..][..size];
        let (mut scaled, mut flaws) = ([0; MAX_BLOCK], 0);
        // The proof holds D until h takes its place.
        proof.fill(0);
        for (j, (square, &scale)) in squares.iter().zip(&points.scales).enumerate() {
            let u = match square {
                Square::Word(at) => words[*at],
                Square::Zero(at) => {
                    flaws |= words[*at];
                    0
                }
                Square::Bit(sum) => sum.at::<P>(words),
                Square::Other(sides) => sides[0].at::<P>(words),
            };
            scaled[j] = Field::<P>::multiply(u, scale);
            let Square::Other(sides) = square else {
                flaws |= u >> 1;
                continue;
            };
            let w = sides[1].at::<P>(words);
            flaws |= Field::<P>::multiply(u, u) ^ w;
            let gap = Field::<P>::multiply(Field::<P>::subtract(w, u), scale);
            for (k, d) in proof.iter_mut().enumerate() {
                *d = Field::<P>::reduce(product(gap, inverses_at(k)[j]).wrapping_add((*d).into()));
            }
        }
        let at_zero = Field::<P>::reduce(dot(&scaled, &points.at_zero));
        let c = Field::<P>::subtract(Field::<P>::multiply(blind, points.blind_scale), at_zero);
        for (k, (h, &z)) in proof.iter_mut().zip(&points.vanishing).enumerate() {
            let f = Field::<P>::reduce(dot(&scaled, inverses_at(k)).wrapping_add(c.into()));
            let less = (2 * P).wrapping_add(c).wrapping_sub(f).wrapping_sub(*h);
            *h = Field::<P>::reduce(product(Field::<P>::multiply(z, f), f).wrapping_add(less.into()));
        }
        scaled = [0; MAX_BLOCK];
        zeroize::optimization_barrier(&scaled);
        flaws
    }
}
