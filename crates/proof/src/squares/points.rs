//! What polynomials on the points 0 to 2M + 1 need. It is all public.

use alloc::vec;
use alloc::vec::Vec;

use super::field::Field;

/// The most squares in a block. A check's point must be larger.
pub const MAX_BLOCK: usize = 32;
/// So many points' sums fit in a processor's registers.
pub(super) const TILE: usize = 8;

pub(super) struct Points<const P: u64> {
    /// M, the squares in each block.
    pub block: usize,
    /// 1/d for d from 2M down to 1. So those from 2M + 1 − x on are 1/(x − j), for j from 1 up.
    pub falling: Vec<u64>,
    /// −1/j, which is 1/(0 − j), for j from 1 to M.
    pub at_zero: Vec<u64>,
    /// For j from 1 to M, one over the product of all other j − i.
    pub scales: Vec<u64>,
    /// Z at M + 1 to 2M + 1.
    pub vanishing: Vec<u64>,
    /// 1/Z(0).
    pub blind_scale: u64,
    /// What each uⱼ weighs in f/Z at M + 1 to 2M + 1, and then in c: for each [`TILE`] of those, a row for each j.
    /// Where memory is short there are none.
    pub tiles: Vec<[u64; TILE]>,
    /// 1/j! for j from 0 to M.
    factorials: Vec<u64>,
}

impl<const P: u64> Points<P> {
    pub fn new(block: usize) -> Points<P> {
        let mut inverses = vec![1; 2 * block + 1];
        for d in 2..inverses.len() {
            inverses[d] = Field::<P>::multiply(P - P / d as u64, inverses[(P % d as u64) as usize]);
        }
        let mut factorials = vec![1; block + 1];
        for j in 1..=block {
            factorials[j] = Field::<P>::multiply(factorials[j - 1], inverses[j]);
        }
        let mut points = Points {
            block,
            falling: inverses[1..].iter().rev().copied().collect(),
            at_zero: inverses[1..=block].iter().map(|&inverse| P - inverse).collect(),
            scales: Vec::new(),
            vanishing: Vec::new(),
            tiles: Vec::new(),
            blind_scale: signed::<P>(factorials[block], block),
            factorials,
        };
        points.scales = (0..block).map(|at| points.scale(at, block)).collect();
        points.vanishing = (block + 1..=2 * block + 1).map(|x| points.vanishing_at(x as u64)).collect();
        if cfg!(not(target_os = "none")) {
            let rows = (0..=block + 1).step_by(TILE).flat_map(|first| (0..block).map(move |at| (first, at)));
            let row = |(first, at)| core::array::from_fn(|k| points.weight(at, first + k));
            points.tiles = rows.map(row).collect();
        }
        points
    }

    /// The weight of the square at this place in f/Z at M + 1 + `k` or, past the last point, in the constant c.
    fn weight(&self, at: usize, k: usize) -> u64 {
        let inverse = self.block.checked_sub(k).map_or(0, |start| self.falling[start + at]);
        Field::<P>::multiply(self.scales[at], Field::<P>::subtract(inverse, self.at_zero[at]))
    }

    /// Z(x).
    pub fn vanishing_at(&self, x: u64) -> u64 {
        (1..=self.block as u64).fold(1, |z, j| Field::<P>::multiply(z, Field::<P>::subtract(x, j)))
    }

    /// Among `count` points in a row, one over the product of this one's distances from the others.
    fn scale(&self, at: usize, count: usize) -> u64 {
        let later = count - 1 - at;
        signed::<P>(Field::<P>::multiply(self.factorials[at], self.factorials[later]), later)
    }

    /// The weight of each of a polynomial's values, at `count` points from `first`, in its value at `x`.
    pub fn lagrange(&self, first: usize, count: usize, x: u64) -> impl Iterator<Item = u64> {
        (0..count).map(move |at| {
            let others = (first..first + count).filter(|&point| point != first + at);
            let distances = others.map(|point| Field::<P>::subtract(x, point as u64));
            distances.fold(self.scale(at, count), Field::<P>::multiply)
        })
    }
}

/// `word` · (−1)^`power`, for a word that is not 0.
fn signed<const P: u64>(word: u64, power: usize) -> u64 {
    if power.is_multiple_of(2) { word } else { P - word }
}
