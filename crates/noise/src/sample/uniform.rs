//! Uniform numbers that are only drawn as far as a decision needs.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use rand_core::Rng;

/// The arithmetic of close calls.
pub(super) type Real = FBig<HalfEven>;
pub(super) const PRECISION: usize = 192;

/// No `f64` probability in these samplers is further than this from the truth. Their errors are under 2⁻⁴⁴.
pub(super) const ERROR: f64 = 1.0 / (1u64 << 40) as f64;

/// Exactly this finite number.
pub(super) fn real(value: f64) -> Real {
    Real::try_from(value).expect("a sampler's parameters are finite").with_precision(PRECISION).value()
}

/// Exactly this whole number.
pub(super) fn whole(value: u128) -> Real {
    Real::from(value).with_precision(PRECISION).value()
}

/// `magnitude` with a sign, without a branch.
#[inline]
pub(super) fn signed(negative: bool, magnitude: u128) -> i128 {
    let mask = -i128::from(negative);
    (magnitude as i128 ^ mask) - mask
}

/// A number that is uniform between `low` and `low + width`, both exact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Uniform {
    pub low: f64,
    pub width: f64,
}

impl Uniform {
    /// A number in [0, 1) that starts with the top 48 bits of `word`.
    #[inline]
    pub fn new(word: u64) -> Uniform {
        Uniform::from_bits(word >> 16, 48)
    }

    #[inline]
    fn from_bits(bits: u64, count: u32) -> Uniform {
        let width = f64::from_bits(u64::from(1023 - count) << 52);
        Uniform { low: exact(bits) * width, width }
    }

    /// Whether the number is below a threshold within `error` of `estimate`, if that is sure.
    #[inline]
    pub fn compare(self, estimate: f64, error: f64) -> Option<bool> {
        let (below, above) = self.sides(estimate, error);
        (below | above).then_some(below)
    }

    /// Whether it is surely below such a threshold, and whether it is surely above.
    #[inline]
    pub fn sides(self, estimate: f64, error: f64) -> (bool, bool) {
        (self.low + self.width <= estimate - error, self.low >= estimate + error)
    }

    /// Whether the number is below the probability `precise`, which is within [`ERROR`] of `estimate`.
    #[inline]
    pub fn is_below(
        self,
        estimate: f64,
        rng: &mut (impl Rng + ?Sized),
        precise: impl FnOnce() -> Real,
    ) -> bool {
        self.compare(estimate, ERROR).unwrap_or_else(|| self.refine(rng) < precise())
    }

    /// The number to 128 more bits.
    #[cold]
    pub fn refine(self, rng: &mut (impl Rng + ?Sized)) -> Real {
        real(self.low) + real(self.width) * (whole(wide_word(rng) | 1) >> 128)
    }
}

fn wide_word(rng: &mut (impl Rng + ?Sized)) -> u128 {
    u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64())
}

const LOW_48_BITS: u64 = (1 << 48) - 1;

/// One try at rejection sampling, cut from one random word: a sign, one of 2¹⁵ slots, and 48 bits for the rest.
#[derive(Clone, Copy)]
pub(super) struct Dart(u64);

impl Dart {
    pub const SLOTS: u32 = 1 << 15;

    #[inline]
    pub fn throw(rng: &mut (impl Rng + ?Sized)) -> Dart {
        Dart(rng.next_u64())
    }

    #[inline]
    pub fn from_word(word: u64) -> Dart {
        Dart(word)
    }

    /// How many words a dart and its offset of at most 64 `bits` take.
    pub fn words_for(bits: u32) -> usize {
        if bits <= 20 { 1 } else { 2 }
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 >> 63 == 1
    }

    #[inline]
    pub fn slot(self) -> i16 {
        (self.0 >> 48) as i16 & i16::MAX
    }

    /// A uniform offset of `bits` < 128 bits, and a uniform height in [0, 1). Long offsets take more words.
    #[inline]
    pub fn land(self, bits: u32, rng: &mut (impl Rng + ?Sized)) -> (u128, Uniform) {
        if bits > 64 {
            return (wide_word(rng) >> (128 - bits), Uniform::from_bits(self.0 & LOW_48_BITS, 48));
        }
        let (offset, height) = self.land_near(bits, || rng.next_u64());
        (offset.into(), height)
    }

    /// The same for at most 64 `bits`.
    #[inline]
    pub fn land_near(self, bits: u32, next_word: impl FnOnce() -> u64) -> (u64, Uniform) {
        let rest = self.0 & LOW_48_BITS;
        match Dart::words_for(bits) {
            1 => (rest & ((1 << bits) - 1), Uniform::from_bits(rest >> bits, 48 - bits)),
            _ => (next_word() >> (64 - bits), Uniform::from_bits(rest, 48)),
        }
    }
}

/// A number below 2⁵², by way of its bits: AVX2 cannot convert whole words.
#[inline]
pub(super) fn exact(value: u64) -> f64 {
    const SHIFT: f64 = (1u64 << 52) as f64;
    f64::from_bits(SHIFT.to_bits() | value) - SHIFT
}

/// The nearest `f64`, by the processor's own conversion where the number is small enough for it.
#[inline]
pub(super) fn float(value: u128) -> f64 {
    #[cold]
    fn wide(value: u128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |small| small as f64)
}

#[cfg(test)]
pub(super) mod tests {
    use std::convert::Infallible;

    use super::*;

    /// Gives these words, last first.
    pub struct Words(pub Vec<u64>);

    impl rand_core::TryRng for Words {
        type Error = Infallible;

        fn try_next_u32(&mut self) -> Result<u32, Infallible> {
            unreachable!("samplers read whole words")
        }

        fn try_next_u64(&mut self) -> Result<u64, Infallible> {
            Ok(self.0.pop().expect("the sampler read too many words"))
        }

        fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
            unreachable!("samplers read whole words")
        }
    }

    #[test]
    fn a_close_call_is_right_to_the_176th_bit() {
        const THIRD: u64 = u64::MAX / 3;
        let below = |last| {
            Uniform::new(THIRD).is_below(1.0 / 3.0, &mut Words(vec![last, THIRD]), || real(1.0) / real(3.0))
        };
        assert!(below(THIRD - 2) && !below(THIRD + 2));
    }

    #[test]
    fn a_clear_call_reads_nothing_more() {
        let below = |word| Uniform::new(word).is_below(0.5, &mut Words(vec![]), || unreachable!());
        assert!(below((1 << 63) - (1 << 25)) && !below((1 << 63) + (1 << 25)));
    }
}
