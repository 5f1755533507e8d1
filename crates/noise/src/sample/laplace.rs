//! Discrete Laplace (two-sided geometric) noise of any scale.
//!
//! As in Canonne, Kamath and Steinke's "The Discrete Gaussian for Differential Privacy", the magnitude is a
//! geometric number of whole blocks, plus an offset within a block that is drawn by rejection.

use rand_core::Rng;

use super::series::exp;
use super::uniform::{Dart, Real, Uniform, float, real, signed, whole};

/// Draws k with weight exp(−|k| / `scale`).
#[derive(Clone, Debug)]
pub(super) struct Laplace {
    scale: f64,
    /// A block is 2^`bits` wide: the largest power of two within the scale, or 1.
    bits: u32,
    /// The chance of going on for one more block.
    onward: f64,
}

/// exp(−`steps` / `scale`).
pub(super) fn decay(steps: u128, scale: f64) -> f64 {
    libm::exp(-float(steps) / scale)
}

pub(super) fn precise_decay(steps: u128, scale: f64) -> Real {
    exp(-whole(steps) / real(scale))
}

impl Laplace {
    pub fn new(scale: f64) -> Laplace {
        let bits = (scale as u128).max(1).ilog2();
        Laplace { scale, bits, onward: decay(1 << bits, scale) }
    }

    pub fn draw(&self, rng: &mut (impl Rng + ?Sized)) -> i128 {
        let (scale, block) = (self.scale, 1 << self.bits);
        loop {
            let dart = Dart::throw(rng);
            let (offset, height) = dart.land(self.bits, rng);
            if !height.is_below(decay(offset, scale), rng, || precise_decay(offset, scale)) {
                continue;
            }
            let mut magnitude = offset;
            // The end of an `i128` is over 250 scales away.
            while Uniform::new(rng.next_u64()).is_below(self.onward, rng, || precise_decay(block, scale))
                && magnitude + block < 1 << 127
            {
                magnitude += block;
            }
            // 0 has two signs, and must count once.
            if !(dart.is_negative() && magnitude == 0) {
                return signed(dart.is_negative(), magnitude);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::uniform::tests::Words;

    #[test]
    fn the_next_block_is_decided_to_128_bits() {
        // ⌊2¹²⁸ / e⌋
        let threshold: u128 = 0x5e2d_58d8_b3bc_df1a_bade_c782_9054_f90d;
        for scale in [1.0, 2f64.powi(20)] {
            let draw = |bits: u128| {
                let words = vec![u64::MAX, (bits << 48) as u64, (bits >> 16) as u64, (bits >> 64) as u64, 0];
                Laplace::new(scale).draw(&mut Words(words))
            };
            assert_eq!([draw(threshold - 1), draw(threshold + 1)], [scale as i128, 0]);
        }
    }
}
