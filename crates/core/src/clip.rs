//! A vector of whole steps with a bounded L2 norm, from any vector: clip, scale, and round at random.

use rand_core::Rng;

use crate::decimal::Decimal;
use crate::error::LayoutError;
use crate::statistic::{Clip, Floats, Reading, Width};

/// A value is cut to this many binary places, so that whole numbers decide which way it is rounded.
const PLACES: u32 = 16;
/// The longest radius in steps. The squares of a rounded vector then add up within 64 bits.
const MAX_RADIUS: i128 = 1 << 31;
/// More than the relative error of a norm that is summed in floating point.
const MARGIN: f64 = 1e-8;

/// The vectors that a report may hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    step: f64,
    /// The clipping norm, in steps.
    radius: i64,
    /// Δ₂²: what the squares of a rounded vector add up to at the most.
    pub square: u64,
}

impl Clip {
    /// The largest of 1, 2 and 5 times a power of ten that makes the norm at least 1,000 steps, and 10·√length.
    /// Rounding then lengthens a vector by under 0.2%.
    pub(crate) fn default_precision(self) -> Decimal {
        let least = (10 * root_above(self.length().into())).max(1000);
        let (norm, power) = (self.norm(), self.norm().mantissa().ilog10() as i32);
        let fits =
            |step: &Decimal| Decimal::new(step.mantissa() * i128::from(least), step.exponent()) <= norm;
        let exponents = (0..9).map(|down| norm.exponent().saturating_add(power - down));
        let mut steps = exponents.flat_map(|exponent| [5, 2, 1].map(|digit| Decimal::new(digit, exponent)));
        steps.find(fits).unwrap_or(norm)
    }
}

fn root_above(number: u64) -> u64 {
    number.saturating_sub(1).isqrt() + 1
}

impl Ball {
    /// The ball for a norm of `radius` ≥ 1 steps.
    pub fn new(length: u32, radius: i128, step: Decimal) -> Result<Ball, LayoutError> {
        if radius > MAX_RADIUS {
            return Err(LayoutError::ClipTooFine(step));
        }
        let (r, d, root) = (radius as u64, u64::from(length), root_above(length.into()));
        // No rounded vector exceeds the first bound, and over a third of all roundings stay within the second.
        let square = (r + root).pow(2).min(r * r + r + (d + 2 * root) / 4);
        Ok(Ball { step: step.to_f64(), radius: r as i64, square })
    }

    /// Δ₂, rounded up.
    pub fn sensitivity(self) -> u128 {
        root_above(self.square).into()
    }

    /// Writes the clipped reading in whole steps. Without `random` each value goes to the nearest, and the norm
    /// is then not bounded by Δ₂.
    pub fn encode(self, reading: Reading<'_>, random: Option<&mut impl Rng>, out: &mut [i128]) {
        match reading {
            Reading::Missing | Reading::Records(_) | Reading::Totals(_) => out.fill(0),
            Reading::Value(value) => self.round(&[value], finite, random, out),
            Reading::Vector(values) => self.round(values, finite, random, out),
            Reading::Steps(steps) => self.round(steps, |steps| steps as f64 * self.step, random, out),
            Reading::Floats(Floats(Width::Single(values))) => self.round(values, f64::from, random, out),
            Reading::Floats(Floats(Width::Double(values))) => self.round(values, |value| value, random, out),
        }
    }

    fn round<T: Copy>(
        self,
        values: &[T],
        float: impl Fn(T) -> f64,
        random: Option<&mut impl Rng>,
        out: &mut [i128],
    ) {
        // Measured against the largest value, no square overflows.
        let norm = self.radius as f64 * self.step;
        let unit = fold(values, norm, |value| float(value).abs(), |a, b| if b > a { b } else { a });
        let inverse = 1.0 / unit;
        let part = |value: T| float(value) * inverse;
        let length = libm::sqrt(fold(values, 0.0, |value| part(value) * part(value), |a, b| a + b));
        let scale =
            (unit / self.step).min(self.radius as f64 * (1.0 - MARGIN) / length) * f64::from(1 << PLACES);
        let reach = self.radius << PLACES;
        let fixed = |value: T| ((part(value) * scale) as i64).max(-reach).min(reach);

        let Some(random) = random else {
            let nearest = |value| (fixed(value) + (1 << (PLACES - 1))) >> PLACES;
            return out.iter_mut().zip(values).for_each(|(out, &value)| *out = nearest(value).into());
        };
        loop {
            let mut square = 0_u64;
            for (out, values) in out.chunks_mut(4).zip(values.chunks(4)) {
                let mut word = random.next_u64();
                for (out, &value) in out.iter_mut().zip(values) {
                    let steps = (fixed(value) + i64::from(word as u16)) >> PLACES;
                    square = square.saturating_add(steps.wrapping_mul(steps) as u64);
                    (*out, word) = (steps.into(), word >> PLACES);
                }
            }
            // Privacy rests on this check alone, and on none of the floating point above.
            if square <= self.square {
                return;
            }
        }
    }
}

fn finite(value: Decimal) -> f64 {
    value.to_f64().clamp(f64::MIN, f64::MAX)
}

/// Combines the terms in eight separate running results, which a processor can work on at once, in the same order on
/// every platform. Each begins at `start`.
fn fold<T: Copy>(values: &[T], start: f64, term: impl Fn(T) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut strands, (blocks, rest)) = ([start; 8], values.as_chunks::<8>());
    for block in blocks {
        strands = core::array::from_fn(|at| join(strands[at], term(block[at])));
    }
    strands.into_iter().chain(rest.iter().map(|&value| term(value))).fold(start, &join)
}

#[cfg(test)]
mod tests {
    use hushsum_psa::{RlweForm, Seed};

    use super::*;
    use crate::random::Random;

    fn rounded(ball: Ball, values: &[f64], round: u32) -> Vec<i128> {
        let (mut random, mut out) =
            (Random::new(RlweForm::Fast, &Seed::new([1; 32]), &[2; 32]), vec![0; values.len()]);
        random.start(round);
        ball.encode(Floats::try_from(values).unwrap().into(), Some(&mut random), &mut out);
        out
    }

    #[test]
    fn no_rounded_vector_is_longer_than_the_accountant_is_told() {
        // Halves are the worst case, and a radius this short makes a first rounding fail often.
        let ball = Ball::new(36, 3, Decimal::ONE).unwrap();
        assert_eq!(ball.square, 9 + 3 + 9 + 3);
        for size in [0.5, -0.5, 7.0, 1e300, f64::MAX] {
            let square = |round| rounded(ball, &[size; 36], round).iter().map(|x| x * x).sum::<i128>();
            assert_eq!((0..2000).map(square).max(), Some(24), "{size}");
        }
    }

    #[test]
    fn rounding_is_fair_and_a_long_vector_keeps_its_direction() {
        let ball = Ball::new(5, 1000, Decimal::new(1, -3)).unwrap();
        let mean = |values: [f64; 5], at: usize| {
            (0..4000).map(|round| rounded(ball, &values, round)[at]).sum::<i128>() as f64 / 4000.0
        };
        let short = [0.00025, -0.0017, 0.0, 0.5, 5e-324];
        let long = [30.0, 0.0, 0.0, 0.0, -40.0];
        for (values, steps) in
            [(short, [0.25, -1.7, 0.0, 500.0, 0.0]), (long, [600.0, 0.0, 0.0, 0.0, -800.0])]
        {
            (0..5).for_each(|at| assert!((mean(values, at) - steps[at]).abs() < 0.03, "{values:?} at {at}"));
        }
    }

    #[test]
    fn the_default_precision_follows_the_length() {
        for (length, norm, step) in [
            (1, "1", "0.001"),
            (1_000_000, "1", "0.0001"),
            (100_000, "1", "0.0002"),
            (10_000_000, "30", "0.0005"),
        ] {
            let clip = Clip::new(length, norm.parse().unwrap()).unwrap();
            assert_eq!(clip.default_precision().to_string(), step);
        }
    }
}
