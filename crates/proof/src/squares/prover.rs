//! The member's side. No word decides a branch or an index.
//!
//! Away from the points 1 to M, a polynomial of degree M − 1 through the u is Z(x)·G(x), where G(x) is the sum of all
//! scaleⱼ·uⱼ/(x − j). Then f = Z·(G + c), with the c that puts the blind at 0. Likewise w = Z·(G + D), where D has
//! a term only for the few squares in which w is not u. So h = Z·(G + c)² − G − D.

use super::conditions::{Conditions, Helper, Square};
use super::field::{Field, dot, product};
use super::points::{MAX_BLOCK, TILE};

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
    // On a small device, its stack is then not in use while AES needs its own.
    #[cfg_attr(target_os = "none", inline(never))]
    fn prove_block(&self, squares: &[Square], words: &[u64], blind: u64, proof: &mut [u64]) -> u64 {
        let (points, size) = (&self.points, self.points.block);
        let inverses_at = |k: usize| &points.falling[size - k..][..size];
        let has_others = squares.iter().take(size).any(|square| matches!(square, Square::Other(_)));
        let only_adds = cfg!(not(target_os = "none")) && !has_others && !points.tiles.is_empty();
        // Each u times its scale or, where bits only pick what is added, all ones for a 1.
        let (mut scaled, mut flaws) = ([0; MAX_BLOCK], 0);
        for ((square, &scale), scaled) in squares.iter().zip(&points.scales).zip(&mut scaled) {
            let bit = match square {
                Square::Word(at) => words[*at],
                Square::Bit(sum) => sum.at::<P>(words),
                Square::Zero(at) => {
                    flaws |= words[*at];
                    0
                }
                Square::Other(sides) => {
                    *scaled = Field::<P>::multiply(sides[0].at::<P>(words), scale);
                    continue;
                }
            };
            // If it is no bit, no proof is right.
            flaws |= bit >> 1;
            *scaled = if only_adds { (bit & 1).wrapping_neg() } else { Field::<P>::multiply(bit, scale) };
        }
        let blind = Field::<P>::multiply(blind, points.blind_scale);
        // In short passes the processor works on several points at once. The proof holds G + c until h takes its place.
        let c = if only_adds {
            // The compiler must not see that these are 0 or all ones, or it might branch on them.
            self.add_tiles(core::hint::black_box(&scaled), blind, proof)
        } else {
            let c = Field::<P>::subtract(blind, Field::<P>::reduce(dot(&scaled, &points.at_zero)));
            for (k, f) in proof.iter_mut().enumerate() {
                *f = Field::<P>::reduce(dot(&scaled, inverses_at(k)).wrapping_add(c.into()));
            }
            c
        };
        for (h, &z) in proof.iter_mut().zip(&points.vanishing) {
            let (f, less) = (*h, P.wrapping_add(c).wrapping_sub(*h));
            *h = Field::<P>::reduce_short(
                product(Field::<P>::fold(product(z, f)), f).wrapping_add(less.into()),
            );
        }
        for (j, (square, &scale)) in squares.iter().zip(&points.scales).enumerate().take_while(|_| has_others)
        {
            let Square::Other(sides) = square else { continue };
            let (u, w) = (sides[0].at::<P>(words), sides[1].at::<P>(words));
            flaws |= Field::<P>::multiply(u, u) ^ w;
            let gap = Field::<P>::multiply(Field::<P>::subtract(u, w), scale);
            for (k, h) in proof.iter_mut().enumerate() {
                *h = Field::<P>::reduce_short(product(gap, inverses_at(k)[j]).wrapping_add((*h).into()));
            }
        }
        scaled = [0; MAX_BLOCK];
        zeroize::optimization_barrier(&scaled);
        flaws
    }

    /// Writes G + c at each point for a block of bits, and gives c.
    #[inline]
    fn add_tiles(&self, picks: &[u64; MAX_BLOCK], blind: u64, proof: &mut [u64]) -> u64 {
        /// So many words, and one more, add up within 64 bits.
        const UNREDUCED: usize = 7;
        let (tiles, size, mut c) = (&self.points.tiles, self.points.block, blind);
        let mut outs = proof.chunks_mut(TILE);
        for rows in tiles.chunks_exact(size) {
            let mut sums = [blind; TILE];
            for (rows, picks) in rows.chunks(UNREDUCED).zip(picks.chunks(UNREDUCED)) {
                for (row, pick) in rows.iter().zip(picks) {
                    sums = core::array::from_fn(|k| sums[k].wrapping_add(row[k] & pick));
                }
                sums = sums.map(|sum| Field::<P>::reduce_short(sum.into()));
            }
            let out = outs.next().unwrap_or_default();
            out.iter_mut().zip(sums).for_each(|(out, sum)| *out = sum);
            c = sums[(size + 1) % TILE];
        }
        c
    }
}
