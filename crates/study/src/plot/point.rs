//! Rounds as the points that are drawn.

use hushsum::Plan;

use crate::results::{Row, Value, float};

/// An estimate, its interval and the truth, as they are drawn.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    pub value: f64,
    pub low: f64,
    pub high: f64,
    /// The truth before clamping, and after.
    pub truth: f64,
    pub clamped: f64,
    /// The value before smoothing.
    pub raw: f64,
}

impl Point {
    /// The figure at `index` of a round, if it has a value.
    pub fn of(round: &Row, index: usize) -> Option<Point> {
        let Value { estimate, raw, clamped, unclamped } = round.values.get(index)?;
        let [value, low, high, truth, clamped, raw] =
            [estimate.value, estimate.low, estimate.high, *unclamped, *clamped, *raw].map(|n| n.map(float));
        Some(Point {
            value: value?,
            low: low?,
            high: high?,
            truth: truth?,
            clamped: clamped?,
            raw: raw.or(value)?,
        })
    }

    /// The mean of some points, if there are any.
    pub fn mean(points: impl Iterator<Item = Point>) -> Option<Point> {
        let (mut sums, mut count) = ([0.0; 6], 0.0);
        for point in points {
            sums.iter_mut().zip(point.heights()).for_each(|(sum, part)| *sum += part);
            count += 1.0;
        }
        let [value, low, high, truth, clamped, raw] = sums.map(|sum| sum / count);
        (count > 0.0).then_some(Point { value, low, high, truth, clamped, raw })
    }

    /// All its values.
    pub fn heights(&self) -> [f64; 6] {
        [self.value, self.low, self.high, self.truth, self.clamped, self.raw]
    }
}

/// Whether clamping moves any of these points far enough to be seen on an axis that spans them.
pub(super) fn shows_clamping<'p>(points: impl Iterator<Item = &'p Point> + Clone) -> bool {
    let heights = || points.clone().flat_map(Point::heights);
    let span = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
    points.clone().any(|point| (point.truth - point.clamped).abs() > span / 100.0)
}

/// The mean of a figure over each of at most `most` stretches of rounds, and the rounds in a stretch.
/// A period stands for each of its rounds.
pub(super) fn stretches(plan: &Plan, rows: &[&Row], index: usize, most: u32) -> (Vec<Option<Point>>, u32) {
    let (first, count) = (plan.rounds().start, plan.terms().rounds);
    let len = count.div_ceil(most);
    let mut stretches = vec![Vec::new(); count.div_ceil(len) as usize];
    for row in rows {
        let (start, rounds) = (row.round - first, row.rounds + row.missing_rounds);
        let covered =
            stretches.iter_mut().take(((start + rounds - 1) / len) as usize + 1).skip((start / len) as usize);
        covered.for_each(|stretch| stretch.extend(Point::of(row, index)));
    }
    (stretches.into_iter().map(|stretch| Point::mean(stretch.into_iter())).collect(), len)
}
