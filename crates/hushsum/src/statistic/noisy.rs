//! Ratios of noisy numbers.
//!
//! As for a [mean](super::moments), each draw from the real noise law gives the ratio that would be true had that been
//! the noise, and the interval holds the middle 95% of those. So it holds also where the divisor is noisy.

use hushsum_core::Decimal;

use super::estimate::{Estimate, inexact};
use super::spread::{DRAWS, middle};

/// A number, and what the truth would be under each draw of its noise.
#[derive(Clone)]
pub(super) struct Noisy {
    pub value: f64,
    /// Empty if the number is exact. NaN stands for any number at all.
    pub truths: Vec<f64>,
}

impl Noisy {
    /// A number that is off by one of these `errors`.
    pub fn new(value: f64, errors: Vec<f64>) -> Noisy {
        Noisy { value, truths: errors.into_iter().map(|error| value - error).collect() }
    }

    fn truth(&self, draw: usize) -> f64 {
        self.truths.get(draw).copied().unwrap_or(self.value)
    }

    fn interval(&self) -> Option<(f64, f64)> {
        let span = |&it: &f64| if it.is_nan() { (f64::NEG_INFINITY, f64::INFINITY) } else { (it, it) };
        (!self.truths.is_empty()).then(|| middle(self.truths.iter().map(span)))
    }

    pub fn map(mut self, change: impl Fn(f64) -> f64) -> Noisy {
        self.truths.iter_mut().for_each(|truth| *truth = change(*truth));
        Noisy { value: change(self.value), truths: self.truths }
    }

    /// The same with its draws in another order. Two cells with the same law have the same draws, and must not be paired
    /// as if they had the same noise.
    pub fn reordered(mut self) -> Noisy {
        self.truths.reverse();
        self
    }

    /// This over the divisor, unless the divisor's interval holds zero.
    pub fn over(&self, divisor: &Noisy) -> Option<Noisy> {
        let (low, high) = divisor.interval().unwrap_or((divisor.value, divisor.value));
        if low.min(divisor.value) <= 0.0 && 0.0 <= high.max(divisor.value) {
            return None;
        }
        let ratio = |draw: usize| match divisor.truth(draw) {
            truth if truth * divisor.value > 0.0 => self.truth(draw) / truth,
            _ => f64::NAN,
        };
        let draws = if self.truths.is_empty() && divisor.truths.is_empty() { 0 } else { DRAWS };
        Some(Noisy { value: self.value / divisor.value, truths: (0..draws).map(ratio).collect() })
    }
}

/// A ratio to seven digits, or a blank if it is not known within any bounds.
pub(super) fn said(statistic: &str, ratio: Option<Noisy>) -> Estimate {
    let known = ratio.map(|ratio| (ratio.value, ratio.interval())).and_then(|(value, interval)| {
        let (low, high) = interval.unwrap_or((value, value));
        let size = value.abs().max(low.abs()).max(high.abs());
        let unit = Decimal::new(1, if size > 0.0 { size.log10().floor().max(-90.0) as i32 - 3 } else { 0 });
        let units = |number: f64| number / unit.to_f64();
        let interval = interval.map(|(low, high)| (units(low), units(high)));
        size.is_finite().then(|| {
            inexact(statistic.into(), (Some(Decimal::ZERO), Some(unit)), Some(units(value)), interval)
        })
    });
    known.unwrap_or_else(|| Estimate::new(statistic, [None; 3]))
}
