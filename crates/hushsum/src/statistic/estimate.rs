//! A figure in the readings' units, with its interval.

use hushsum_core::{Decimal, Grid};

/// One figure for one round. `low` and `high` bound the true value with 95% confidence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// What it is: `sum`, `mean`, `variance`, `count`, `count 0..1`, `quantile 0.5`, `ratio`, `clamped`, or `sum 3` in a
    /// vector.
    pub statistic: String,
    /// The estimate. A mean has none when the count of readings comes out under 1.
    pub value: Option<Decimal>,
    /// The interval's lower end.
    pub low: Option<Decimal>,
    /// The interval's upper end.
    pub high: Option<Decimal>,
    /// The measure that it is of, if that has a name. For one sum over another it is like `export/import`.
    pub measure: Option<String>,
    /// Its choice for each category. `None` is all choices together, and a comparison has one like `women/men`.
    pub choices: Vec<Option<String>>,
}

impl Estimate {
    /// A [clamped share](crate::Plan::clamped_shares) above this biases the sums enough to act on.
    pub const MOST_CLAMPED: Decimal = Decimal::new(2, -2);

    /// Whether a clamped share is clearly over 2%: all of its interval is.
    pub fn is_too_often_clamped(&self) -> bool {
        self.low.is_some_and(|low| low > Estimate::MOST_CLAMPED)
    }

    /// A figure of no measure or category, from its value and the ends of its interval.
    pub fn new(statistic: impl Into<String>, [value, low, high]: [Option<Decimal>; 3]) -> Estimate {
        Estimate { statistic: statistic.into(), value, low, high, measure: None, choices: Vec::new() }
    }
}

/// The size of the error when everyone reports, in the units of the statistic.
///
/// A histogram's is that of one bucket, a vector's that of its widest coordinate, and a table's that of its first row. The error of a mean or
/// a variance depends on the readings, and is given for readings spread evenly over the range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean of the absolute error.
    pub expected_error: f64,
    /// Its 95th percentile.
    pub error_95: f64,
}

/// The error to expect in one row of results.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RowError {
    /// The row, with the value that readings spread evenly over the cells and the range would give.
    pub estimate: Estimate,
    /// Its error.
    pub accuracy: Accuracy,
    /// How many members or records the row needs for a mean error of 10% of its value. Where a range holds both signs,
    /// that is 10% of the readings' sizes.
    pub enough: f64,
}

/// A bucket's two ends, in steps.
pub(super) fn bucket(grid: Grid, edges: &[i128], index: usize) -> (i128, i128) {
    let from = index.checked_sub(1).map_or(grid.low, |below| edges[below]);
    (from, edges.get(index).copied().unwrap_or(grid.high))
}

/// `base + amount × unit`, with three more decimals than the unit has.
fn finer(base: Decimal, amount: f64, unit: Decimal, round: fn(f64) -> f64) -> Option<Decimal> {
    let exponent = unit.exponent().saturating_sub(3);
    base.checked_add(from_f64(amount * unit.to_f64(), exponent, round)?)
}

/// An estimate from a value and an interval in `unit`s above `base`. The interval is rounded outwards.
pub(super) fn inexact(
    statistic: String,
    (base, unit): (Option<Decimal>, Option<Decimal>),
    value: Option<f64>,
    interval: Option<(f64, f64)>,
) -> Estimate {
    let say = |amount: f64, round| finer(base?, amount, unit?, round);
    let point = value.and_then(|value| say(value, f64::round));
    let Some((low, high)) = interval else {
        return Estimate::new(statistic, [point; 3]);
    };
    let low = say(low.min(value.unwrap_or(low)), f64::floor);
    let high = say(high.max(value.unwrap_or(high)), f64::ceil);
    Estimate::new(statistic, [point, low, high])
}

/// A float rounded to a multiple of `10^exponent`, or to its own 15 digits if those end sooner.
fn from_f64(value: f64, exponent: i32, round: fn(f64) -> f64) -> Option<Decimal> {
    let exponent = exponent.max((value.abs().log10().floor() as i32).saturating_sub(14));
    let scale = 10f64.powi(exponent.abs());
    let digits = round(if exponent < 0 { value * scale } else { value / scale });
    digits.is_finite().then(|| Decimal::new(digits as i128, exponent))
}
