//! The fast form's masks for a short run of slots, without the whole transform.
//!
//! An aligned run of w slots has the coefficients r, r + d, r + 2d and so on, where d = 4096 / w. Dividing a·s by Xʳ
//! moves them to the multiples of d. Each d neighbouring words of the NTT domain are values at roots with one and the
//! same d-th power, so their sum leaves only those coefficients. A transform of w points then gives them.

use alloc::vec::Vec;

use super::constants::{DEGREE, Q};
use super::kernels::{below_2q, lift, narrow};
use super::ring::reversed;

/// 1/ψ.
const INVERSE_ROOT: u64 = power(3391169269051246823, 2 * DEGREE - 1);
const INVERSE_DEGREE: u64 = Q - (Q - 1) / DEGREE as u64;
/// So many products of residues fit in 128 bits.
const PRODUCTS: usize = 16;

/// All of the work that does not depend on the key.
pub(super) struct Part {
    /// a / (4096·Xʳ), in the NTT domain.
    weights: Vec<u64>,
    /// Each twiddle t, with ⌊t·2⁶⁴/q⌋.
    twiddles: Vec<(u64, u64)>,
}

impl Part {
    /// For `len` slots from `start`, where `len` is a power of two that divides `start`.
    pub fn new(input: &[u64], start: usize, len: usize) -> Part {
        let shift = power(INVERSE_ROOT, reversed(start));
        let mut weights = reversed_powers(times(shift, INVERSE_DEGREE), times(shift, shift), DEGREE);
        weights.iter_mut().zip(input).for_each(|(weight, &a)| *weight = times(*weight, a));
        let with_quotient = |twiddle: u64| (twiddle, ((u128::from(twiddle) << 64) / u128::from(Q)) as u64);
        Part {
            weights,
            twiddles: reversed_powers(1, INVERSE_ROOT, len).into_iter().map(with_quotient).collect(),
        }
    }

    /// Writes the key's masks. Until the end, words are only kept below 2q.
    pub fn evaluate(&self, key: &[u64], masks: &mut [u64]) {
        let len = masks.len();
        match DEGREE / len {
            2 => self.fold(key, masks, 2),
            4 => self.fold(key, masks, 4),
            8 => self.fold(key, masks, 8),
            16 => self.fold(key, masks, 16),
            stride => self.fold(key, masks, stride),
        }
        for half in (0..len.ilog2()).map(|level| 1 << level) {
            for (pair, &(twiddle, quotient)) in
                masks.chunks_exact_mut(2 * half).zip(&self.twiddles[len / (2 * half)..])
            {
                let (low, high) = pair.split_at_mut(half);
                for (x, y) in low.iter_mut().zip(high) {
                    let (sum, difference) = ((*x + *y).wrapping_sub(2 * Q) as i64, *x + 2 * Q - *y);
                    *x = sum.wrapping_add((sum >> 63) & (2 * Q as i64)) as u64;
                    let multiples = ((u128::from(difference) * u128::from(quotient)) >> 64) as u64;
                    *y = difference.wrapping_mul(twiddle).wrapping_sub(multiples.wrapping_mul(Q));
                }
            }
        }
        masks.iter_mut().for_each(|mask| *mask = lift(mask.wrapping_sub(Q) as i64));
        for slot in 0..len {
            let other = reversed(slot) >> (DEGREE / len).ilog2();
            if slot < other {
                masks.swap(slot, other);
            }
        }
    }

    #[inline(always)]
    fn fold(&self, key: &[u64], masks: &mut [u64], stride: usize) {
        let groups = key.chunks_exact(stride).zip(self.weights.chunks_exact(stride));
        for (mask, (key, weights)) in masks.iter_mut().zip(groups) {
            let some = |(key, weights): (&[u64], &[u64])| {
                narrow(key.iter().zip(weights).map(|(&s, &weight)| u128::from(s) * u128::from(weight)).sum())
            };
            *mask = below_2q(key.chunks(PRODUCTS).zip(weights.chunks(PRODUCTS)).map(some).sum());
        }
    }
}

/// The product of public residues.
#[inline(always)]
const fn times(a: u64, b: u64) -> u64 {
    let product = below_2q(narrow(a as u128 * b as u128));
    if product < Q { product } else { product - Q }
}

const fn power(mut base: u64, mut exponent: usize) -> u64 {
    let mut product = 1;
    while exponent > 0 {
        if exponent % 2 == 1 {
            product = times(product, base);
        }
        (base, exponent) = (times(base, base), exponent / 2);
    }
    product
}

/// `first`·`base`^rev(i), for each i below `len`.
fn reversed_powers(first: u64, base: u64, len: usize) -> Vec<u64> {
    let mut powers = alloc::vec![first; len];
    for known in (0..len.ilog2()).map(|level| 1 << level) {
        let (step, (lower, upper)) = (power(base, reversed(known)), powers.split_at_mut(known));
        upper.iter_mut().zip(lower).for_each(|(upper, lower)| *upper = times(*lower, step));
    }
    powers
}
