//! Wide Skellam and binomial noise, by rejection from under a staircase.
//!
//! The magnitudes up to at least 12 deviations are cut into equal stairs; beyond them lies under 2⁻⁸⁰ of the
//! mass. Each stair owns as many of a dart's slots as the law is high at its inner edge. A dart picks a slot, a
//! magnitude on that slot's stair and a height, and is kept if it lies under the law. Nine in ten are kept.

use core::f64::consts::PI;

use rand_core::Rng;

use super::spectrum::{Spectrum, precise_mass};
use super::uniform::{Dart, ERROR, Uniform, float, real, signed};
use crate::bell::Bell;

const STAIRS: usize = 96;
const INNER: usize = 40;

#[derive(Debug)]
pub(super) struct Staircase {
    bell: Bell,
    spectrum: Spectrum,
    /// A stair's `width` is 2^`bits` magnitudes: between an eighth and a quarter of a deviation.
    pub bits: u32,
    width: u128,
    /// Each stair's first slot.
    pub starts: [i16; STAIRS],
    /// The law's height in slots is `stretch`·p(k).
    stretch: f64,
    /// That height is within `band` of the estimate of `peak`·exp(`bend`·k²).
    peak: f64,
    bend: f64,
    pub band: f64,
    /// The same for that formula itself, with room for the spectrum's error twice over.
    fine_band: f64,
}

impl Staircase {
    pub const LEAST_VARIANCE: f64 = 64.0;

    pub fn new(bell: Bell) -> Staircase {
        let (variance, spectrum) = (bell.variance(), Spectrum::new(bell));
        let bits = (libm::sqrt(variance) as u128).ilog2() - 2;
        let (bend, root) = (-0.5 / variance, libm::sqrt(2.0 * PI * variance));
        // |root·p(k) − exp(bend·k²)| is at most the like integral of the gap between the two characteristic
        // functions: 1 / (8·variance) for Skellam noise and half that for binomial, to first order.
        let band = 0.25 / variance + ERROR;
        let tops: [f64; STAIRS] = core::array::from_fn(|stair| {
            let edge = (stair as u128) << bits;
            if band < 1e-5 {
                libm::exp(bend * float(edge) * float(edge)) + band
            } else {
                root * spectrum.mass(edge.min(bell.reach())) + ERROR
            }
        });
        let peak = libm::floor(f64::from(Dart::SLOTS - STAIRS as u32) / tops.iter().sum::<f64>());
        let mut starts = [0; STAIRS];
        for stair in 1..STAIRS {
            starts[stair] = starts[stair - 1] + (peak * tops[stair - 1]) as i16 + 1;
        }
        Staircase {
            bell,
            spectrum,
            bits,
            width: 1 << bits,
            starts,
            stretch: peak * root,
            peak,
            bend,
            band: peak * (band + 1e-6),
            fine_band: peak * (band + 2.0 * ERROR),
        }
    }

    #[inline]
    pub fn draw(&self, rng: &mut (impl Rng + ?Sized)) -> i128 {
        loop {
            let dart = Dart::throw(rng);
            let (stair, level) = self.locate(dart.slot());
            let (offset, height) = dart.land(self.bits, rng);
            let magnitude = u128::from(stair) * self.width + offset;
            let k = float(magnitude);
            // Taking the level from the estimate, not adding it to the height, keeps the height exact.
            let estimate = self.estimate(k) - level;
            let under = height.compare(estimate, self.band);
            let under = under.unwrap_or_else(|| self.settle(magnitude, level, height, rng));
            // 0 has two signs, and must count once.
            if under & !(dart.is_negative() & (magnitude == 0)) {
                return signed(dart.is_negative(), magnitude);
            }
        }
    }

    /// A slot's stair, and its level above that stair's foot. Only slots past 5 deviations need all the stairs
    /// searched.
    #[inline]
    fn locate(&self, slot: i16) -> (u16, f64) {
        let inner = self.starts.first_chunk::<INNER>().filter(|_| slot < self.starts[INNER]);
        let (stair, level) = inner.map_or_else(|| scan(&self.starts, slot), |inner| scan(inner, slot));
        (stair, level.into())
    }

    /// `peak`·exp(`bend`·k²) to 2·10⁻⁷ of the peak, without a branch or a table.
    #[inline]
    pub fn estimate(&self, k: f64) -> f64 {
        let y = self.bend / -16.0 * k * k;
        let square = y * y;
        let root = (1.0 + y) + square * ((0.5 + y * (1.0 / 6.0)) + square * (1.0 / 24.0 + y * (1.0 / 120.0)));
        self.peak / (0..4).fold(root, |power, _| power * power)
    }

    #[cold]
    fn settle(&self, magnitude: u128, level: f64, height: Uniform, rng: &mut (impl Rng + ?Sized)) -> bool {
        self.look_closer(magnitude, level, height).unwrap_or_else(|| {
            height.refine(rng) + real(level) < real(self.stretch) * precise_mass(self.bell)(magnitude)
        })
    }

    /// Settles a close call, unless that takes more words. The formula decides only where the spectrum would too.
    #[cold]
    pub fn look_closer(&self, magnitude: u128, level: f64, height: Uniform) -> Option<bool> {
        if magnitude > self.bell.reach() {
            return Some(false);
        }
        let by_spectrum =
            || height.compare(self.stretch * self.spectrum.mass(magnitude) - level, self.peak * ERROR);
        height.compare(self.formula(float(magnitude)) - level, self.fine_band).or_else(by_spectrum)
    }

    fn formula(&self, k: f64) -> f64 {
        self.peak * libm::exp(self.bend * k * k)
    }
}

/// Reads all of `starts`, without a branch. On its own, it compiles to a few vector instructions.
#[inline(never)]
fn scan<const N: usize>(starts: &[i16; N], slot: i16) -> (u16, i16) {
    let (mut ahead, mut least) = (0, i16::MAX);
    for &start in starts {
        ahead += i16::from(start > slot);
        // Levels are shifted down by 2¹⁵, so that those of the stairs ahead wrap round to the top.
        least = least.min(slot.wrapping_add(i16::MIN).wrapping_sub(start));
    }
    (N as u16 - 1 - ahead as u16, least.wrapping_sub(i16::MIN))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::uniform::tests::Words;

    #[test]
    fn the_law_is_under_the_staircase_and_inside_the_band() {
        for variance in [64.0, 255.5, 256.0, 24_000.0, 26_000.0, 6e5, 1e18, 1e37] {
            for bell in [Bell::Skellam { variance }, Bell::Binomial { flips: 4.0 * variance }] {
                let stairs = Staircase::new(bell);
                let mut slots = [0.0; STAIRS];
                (0..=i16::MAX).for_each(|slot| slots[usize::from(stairs.locate(slot).0)] += 1.0);
                for quarter in 0..4 * STAIRS {
                    let k = ((quarter as u128) << stairs.bits >> 2).min(bell.reach());
                    let height = stairs.stretch * stairs.spectrum.mass(k);
                    let estimate = stairs.estimate(float(k));
                    assert!(height < slots[quarter / 4], "{bell:?} at {k}");
                    assert!((height - estimate).abs() < 0.6 * stairs.band, "{bell:?} at {k}");
                    let room = stairs.fine_band - 2.0 * stairs.peak * ERROR;
                    assert!((height - stairs.formula(float(k))).abs() < 0.6 * room, "{bell:?} at {k}");
                }
                assert!(stairs.stretch / 2.0 > 0.89 * f64::from(Dart::SLOTS), "{bell:?} wastes darts");
            }
        }
    }

    #[test]
    fn a_close_call_is_settled_by_the_next_bits() {
        let stairs = Staircase::new(Bell::Skellam { variance: 1e12 });
        let (k, width) = (1_234_567, 0.5f64.powi(28));
        let height = stairs.stretch * stairs.spectrum.mass(k);
        let (level, low) = (height.floor(), (height.fract() / width).floor() * width);
        let settle = |word| stairs.settle(k, level, Uniform { low, width }, &mut Words(vec![word; 2]));
        let turn = (height.fract() - low) / width;
        let word = |part: f64| (part * 2f64.powi(64)) as u64;
        assert!(settle(word(turn - 0.01)) && !settle(word(turn + 0.01)));
    }
}
