//! The statistics of the readings as the table has them, neither clamped nor rounded.

use hushsum::{Decimal, Plan, Statistic};

use crate::results::float;

/// What is kept of one row's readings.
#[derive(Clone, Default)]
pub(super) struct Unclamped {
    /// `None` once it has too many digits.
    sum: Option<Decimal>,
    count: f64,
    /// The mean so far and the sum of the squared distances from it, by Welford's method.
    mean: f64,
    scatter: f64,
    /// Whether the range or the precision changes any reading. A sum does not need to know.
    is_changed: bool,
    /// How many lie in each of a histogram's buckets. A reading outside the range lies in none.
    buckets: Vec<i64>,
    /// The readings themselves, if quantiles are wanted.
    readings: Option<Vec<Decimal>>,
}

impl Unclamped {
    pub fn new(for_quantiles: bool) -> Unclamped {
        Unclamped { sum: Some(Decimal::ZERO), readings: for_quantiles.then(Vec::new), ..Default::default() }
    }

    pub fn add(&mut self, plan: &Plan, reading: Decimal) {
        self.sum = self.sum.and_then(|sum| sum.checked_add(reading));
        let (value, before) = (float(reading), self.mean);
        self.count += 1.0;
        self.mean += (value - before) / self.count;
        self.scatter += (value - before) * (value - self.mean);
        if let Statistic::Sum(_) = plan.terms().statistic {
            return;
        }
        self.is_changed = self.is_changed || plan.rounded(reading) != reading;
        if let Statistic::Histogram(range, edges) = &plan.terms().statistic
            && (range.low()..=range.high()).contains(&reading)
        {
            self.buckets.resize(edges.len() + 1, 0);
            self.buckets[edges.partition_point(|&edge| edge <= reading)] += 1;
        }
        if let Some(readings) = &mut self.readings {
            readings.push(reading);
        }
    }

    /// The counterpart of each of these true values after clamping, with no fewer decimals.
    pub fn values(&self, plan: &Plan, clamped: &[Option<Decimal>]) -> Vec<Option<Decimal>> {
        let counterpart = |(at, clamped): (usize, &Option<Decimal>)| {
            let exponent = clamped.as_ref()?.exponent();
            match &plan.terms().statistic {
                // A missing reading adds to the clamped sum where the range does not hold zero.
                Statistic::Sum(_) => {
                    let exact = self.sum.and_then(|sum| sum.trimmed().checked_add(Decimal::new(0, exponent)));
                    exact.or_else(|| rounded(self.mean * self.count, exponent))
                }
                _ if !self.is_changed => *clamped,
                Statistic::Histogram(..) => Some(self.buckets.get(at).copied().unwrap_or(0).into()),
                _ => rounded(if at == 0 { self.mean } else { self.scatter / self.count }, exponent),
            }
        };
        clamped.iter().enumerate().map(counterpart).collect()
    }

    /// For each fraction, the least reading that so many of the readings do not exceed.
    pub fn quantiles(&mut self, fractions: &[Decimal]) -> Vec<Option<Decimal>> {
        let mut readings = self.readings.take().unwrap_or_default();
        readings.sort_unstable();
        let quantile = |fraction: &Decimal| {
            // The slack keeps a rank like 0.1 × 30 from being rounded up to 4.
            let rank = (fraction.to_f64() * readings.len() as f64 - 1e-9).ceil() as usize;
            readings.get(rank.saturating_sub(1)).copied()
        };
        fractions.iter().map(quantile).collect()
    }
}

/// A float to the nearest `10^exponent`, or to its own 15 digits if those end sooner.
fn rounded(value: f64, exponent: i32) -> Option<Decimal> {
    let exponent = exponent.max((value.abs().log10().floor() as i32).saturating_sub(14));
    let digits = (value * 10f64.powi(-exponent)).round();
    digits.is_finite().then(|| Decimal::new(digits as i128, exponent))
}
