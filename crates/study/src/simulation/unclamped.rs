//! The statistics of the readings as the table has them, neither clamped nor rounded.

use hushsum::{Decimal, Measure, Plan, Statistic};

use crate::results::float;

/// What is kept of one measure's values in one cell.
#[derive(Clone)]
pub(super) struct Unclamped {
    moments: Moments,
    /// How many lie in each of a histogram's buckets. A value outside the range lies in none.
    buckets: Vec<i64>,
    /// The values themselves, if quantiles are wanted.
    values: Option<Vec<Decimal>>,
}

/// The sum, the mean and the variance of some values.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    /// `None` once it has too many digits.
    exact_sum: Option<Decimal>,
    count: f64,
    pub mean: f64,
    /// The sum of the squared distances from the mean.
    scatter: f64,
    /// Whether the range or the precision changes any value. A plain sum does not need to know.
    pub is_changed: bool,
}

impl Moments {
    const NONE: Moments =
        Moments { exact_sum: Some(Decimal::ZERO), count: 0.0, mean: 0.0, scatter: 0.0, is_changed: false };

    /// Those of several cells together.
    pub fn of<'a>(cells: impl Iterator<Item = &'a Unclamped>) -> Moments {
        cells.map(|cell| cell.moments).filter(|it| it.count > 0.0).fold(Moments::NONE, Moments::with)
    }

    /// By Chan's method, which loses no small variance to a large mean.
    fn with(self, other: Moments) -> Moments {
        let (count, distance) = (self.count + other.count, other.mean - self.mean);
        let share = other.count / count;
        Moments {
            exact_sum: self.exact_sum.zip(other.exact_sum).and_then(|(sum, more)| sum.checked_add(more)),
            count,
            mean: self.mean + distance * share,
            scatter: self.scatter + other.scatter + distance * distance * self.count * share,
            is_changed: self.is_changed || other.is_changed,
        }
    }

    pub fn sum(self) -> f64 {
        self.exact_sum.map_or(self.mean * self.count, float)
    }

    /// The sum with all its digits, and no fewer decimals than `10^exponent` has.
    pub fn exact_sum(self, exponent: i32) -> Option<Decimal> {
        let exact = self.exact_sum.and_then(|sum| sum.trimmed().checked_add(Decimal::new(0, exponent)));
        exact.or_else(|| rounded(self.mean * self.count, exponent))
    }

    pub fn variance(self) -> f64 {
        self.scatter / self.count
    }
}

impl Unclamped {
    pub fn new(for_quantiles: bool) -> Unclamped {
        Unclamped { moments: Moments::NONE, buckets: Vec::new(), values: for_quantiles.then(Vec::new) }
    }

    /// Takes in a value of the measure at this place.
    pub fn add(&mut self, plan: &Plan, (place, measure): (usize, &Measure), value: Decimal) {
        let (statistic, grid) = (&plan.terms().statistic, plan.layout().grid_of(place));
        let is_changed = !matches!(statistic, Statistic::Sum(_))
            && !self.moments.is_changed
            && grid.units(grid.steps(value)) != Some(value);
        let one =
            Moments { exact_sum: Some(value), count: 1.0, mean: float(value), scatter: 0.0, is_changed };
        self.moments = self.moments.with(one);
        if let Some(edges) = statistic.edges()
            && (measure.range.low()..=measure.range.high()).contains(&value)
        {
            self.buckets.resize(edges.len() + 1, 0);
            self.buckets[edges.partition_point(|&edge| edge <= value)] += 1;
        }
        if let Some(values) = &mut self.values {
            values.push(value);
        }
    }

    pub fn in_bucket(&self, bucket: usize) -> i64 {
        self.buckets.get(bucket).copied().unwrap_or(0)
    }
}

/// The least value in these cells that this fraction of their values do not exceed.
pub(super) fn quantile<'a>(cells: impl Iterator<Item = &'a Unclamped>, fraction: Decimal) -> Option<Decimal> {
    let mut values: Vec<Decimal> = cells.flat_map(|cell| cell.values.iter().flatten()).copied().collect();
    // The slack keeps a rank like 0.1 × 30 from being rounded up to 4.
    let rank = ((fraction.to_f64() * values.len() as f64 - 1e-9).ceil() as usize).saturating_sub(1);
    (rank < values.len()).then(|| *values.select_nth_unstable(rank).1)
}

/// A float to the nearest `10^exponent`, or to its own 15 digits if those end sooner.
pub(super) fn rounded(value: f64, exponent: i32) -> Option<Decimal> {
    let exponent = exponent.max((value.abs().log10().floor() as i32).saturating_sub(14));
    let digits = (value * 10f64.powi(-exponent)).round();
    digits.is_finite().then(|| Decimal::new(digits as i128, exponent))
}
