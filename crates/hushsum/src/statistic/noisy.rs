//! Ratios of noisy numbers.
//!
//! As for a [mean](super::moments), each draw from the real noise law gives the ratio that would be true had that been
//! the noise, and the interval holds the middle 95% of those. So it holds also where the divisor is noisy.
//!
//! A weak divisor escapes a blank mostly when its noise is large, so 95% intervals would miss in many of the rows that
//! are shown. Such a ratio is therefore blank, or has its interval, by 99.8% of the draws.

use hushsum_core::Decimal;

use super::estimate::{Estimate, inexact};
use super::spread::{DRAWS, all_but, middle};

/// A divisor is weak within so many half widths of zero.
const WEAK: f64 = 3.0;

/// A number, and what the truth would be under each draw of its noise.
#[derive(Clone)]
pub(super) struct Noisy {
    pub value: f64,
    /// Empty if the number is exact. NaN stands for any number at all.
    pub truths: Vec<f64>,
    has_weak_divisor: bool,
}

impl Noisy {
    /// A number that is off by one of these `errors`.
    pub fn new(value: f64, errors: Vec<f64>) -> Noisy {
        Noisy {
            value,
            truths: errors.into_iter().map(|error| value - error).collect(),
            has_weak_divisor: false,
        }
    }

    fn truth(&self, draw: usize) -> f64 {
        self.truths.get(draw).copied().unwrap_or(self.value)
    }

    fn interval(&self, is_strict: bool) -> Option<(f64, f64)> {
        let span = |&it: &f64| if it.is_nan() { (f64::NEG_INFINITY, f64::INFINITY) } else { (it, it) };
        let spans = self.truths.iter().map(span);
        (!self.truths.is_empty()).then(|| if is_strict { all_but(1, spans) } else { middle(spans) })
    }

    pub fn map(mut self, change: impl Fn(f64) -> f64) -> Noisy {
        self.truths.iter_mut().for_each(|truth| *truth = change(*truth));
        Noisy { value: change(self.value), ..self }
    }

    /// The same with its draws in another order. Two cells with the same law have the same draws, and must not be paired
    /// as if they had the same noise.
    pub fn reordered(mut self) -> Noisy {
        self.truths.reverse();
        self
    }

    /// This over the divisor, unless the divisor's interval holds zero.
    pub fn over(&self, divisor: &Noisy) -> Option<Noisy> {
        let is_weak = |(low, high): (f64, f64)| divisor.value.abs() < WEAK * (high - low) / 2.0;
        let has_weak_divisor =
            self.has_weak_divisor || divisor.has_weak_divisor || divisor.interval(false).is_some_and(is_weak);
        let (low, high) = divisor.interval(has_weak_divisor).unwrap_or((divisor.value, divisor.value));
        if low.min(divisor.value) <= 0.0 && 0.0 <= high.max(divisor.value) {
            return None;
        }
        let ratio = |draw: usize| match divisor.truth(draw) {
            truth if truth * divisor.value > 0.0 => self.truth(draw) / truth,
            _ => f64::NAN,
        };
        let draws = if self.truths.is_empty() && divisor.truths.is_empty() { 0 } else { DRAWS };
        Some(Noisy {
            value: self.value / divisor.value,
            truths: (0..draws).map(ratio).collect(),
            has_weak_divisor,
        })
    }
}

/// A ratio to seven digits, or a blank if it is not known within any bounds.
pub(super) fn said(statistic: &str, ratio: Option<Noisy>) -> Estimate {
    let known = ratio.map(|ratio| (ratio.value, ratio.interval(ratio.has_weak_divisor))).and_then(
        |(value, interval)| {
            let (low, high) = interval.unwrap_or((value, value));
            let size = value.abs().max(low.abs()).max(high.abs());
            let unit =
                Decimal::new(1, if size > 0.0 { size.log10().floor().max(-90.0) as i32 - 3 } else { 0 });
            let units = |number: f64| number / unit.to_f64();
            let interval = interval.map(|(low, high)| (units(low), units(high)));
            size.is_finite().then(|| {
                inexact(statistic.into(), (Some(Decimal::ZERO), Some(unit)), Some(units(value)), interval)
            })
        },
    );
    known.unwrap_or_else(|| Estimate::new(statistic, [None; 3]))
}
