//! Means and variances: ratios of noisy sums.
//!
//! The interval is found by inversion. Each draw from the real noise law is taken off the sums, which gives
//! the figure that would be true had that been the noise, and the interval holds the middle 95% of those.
//! For a mean this is Fieller's interval, with the real law in place of the normal one.

use hushsum_core::{Decimal, Grid};

use super::estimate::{Estimate, inexact};
use super::spread::{DRAWS, middle};

/// The [samples](super::Uncertainty::sample) of the errors in the offsets, the count and any squares.
type Errors = [Vec<f64>];

#[derive(Clone, Copy)]
pub(super) enum Moment {
    Mean,
    Variance,
}

impl Moment {
    /// The largest that it can be, in steps above the range's low end or in steps squared.
    fn most(self, grid: Grid) -> f64 {
        match self {
            Moment::Mean => grid.width() as f64,
            Moment::Variance => (grid.width() as f64 / 2.0).powi(2),
        }
    }

    fn unit(self, grid: Grid) -> Option<Decimal> {
        match self {
            Moment::Mean => Some(grid.step),
            Moment::Variance => grid.step.checked_mul(grid.step),
        }
    }

    /// The figure for these sums of offsets, of ones and of squares, unless nobody has a reading.
    fn unclamped(self, sum: impl Fn(usize) -> f64) -> Option<f64> {
        let count = Some(sum(1)).filter(|&count| count >= 1.0)?;
        let mean = sum(0) / count;
        Some(match self {
            Moment::Mean => mean,
            Moment::Variance => sum(2) / count - mean * mean,
        })
    }

    fn of(self, grid: Grid, sum: impl Fn(usize) -> f64) -> Option<f64> {
        self.unclamped(sum).map(|figure| figure.clamp(0.0, self.most(grid)))
    }

    /// The same in whole numbers, where a small variance does not drown in the rounding of a large mean.
    fn of_exact(self, grid: Grid, sums: &[i128]) -> Option<f64> {
        let rough = self.of(grid, |at| sums[at] as f64)?;
        let (Moment::Variance, &[sum, count, squares]) = (self, sums) else { return Some(rough) };
        let scatter = || count.checked_mul(squares)?.checked_sub(sum.checked_mul(sum)?);
        Some(
            scatter().map_or(rough, |scatter| {
                (scatter as f64 / (count as f64).powi(2)).clamp(0.0, self.most(grid))
            }),
        )
    }

    fn interval(self, grid: Grid, sums: &[i128], error: impl Fn(usize, usize) -> f64) -> (f64, f64) {
        let (most, seen) = (self.most(grid), self.unclamped(|at| sums[at] as f64));
        let (low, high) = middle((0..DRAWS).map(|draw| {
            let figure = self.unclamped(|at| sums[at] as f64 - error(at, draw));
            figure.map_or((f64::NEG_INFINITY, f64::INFINITY), |figure| (figure, figure))
        }));
        // Noise can push the figure past what is possible. If the interval were only cut off there, it could
        // shrink to a point and claim certainty. So it is shifted back along with the figure.
        let back = seen.map_or(0.0, |seen| seen.clamp(0.0, most) - seen);
        ((low + back.min(0.0)).clamp(0.0, most), (high + back.max(0.0)).clamp(0.0, most))
    }

    pub fn estimate(self, grid: Grid, sums: &[i128], errors: &Errors) -> Estimate {
        let interval =
            (!errors[0].is_empty()).then(|| self.interval(grid, sums, |at, draw| errors[at][draw]));
        let (name, base) = match self {
            Moment::Mean => ("mean", grid.units(grid.low)),
            Moment::Variance => ("variance", Some(Decimal::ZERO)),
        };
        inexact(name.into(), (base, self.unit(grid)), self.of_exact(grid, sums), interval)
    }

    /// A sample of the error, for so many readings spread evenly over the range.
    pub fn errors(self, grid: Grid, count: f64, draws: &Errors) -> Vec<f64> {
        let width = grid.width() as f64;
        let sums = [count * width / 2.0, count, count * width * width / 3.0];
        let truth = self.of(grid, |at| sums[at]).unwrap_or(0.0);
        let unit = self.unit(grid).map_or(f64::NAN, Decimal::to_f64);
        let error = |draw: usize| {
            let figure = self.of(grid, |at| sums[at] + draws[at][draw]);
            (figure.unwrap_or(self.most(grid)) - truth).abs() * unit
        };
        (0..draws[0].len()).map(error).collect()
    }
}
