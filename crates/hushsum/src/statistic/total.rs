//! The figures of one cell, or of a total of cells.

use hushsum_core::{Decimal, Grid, Layout, Role};

use super::estimate::{Accuracy, Estimate, bucket};
use super::moments::Moment;
use super::noisy::Noisy;
use super::quantile::quantile;
use super::spread::CONFIDENCE;
use super::uncertainty::Uncertainty;

/// One figure of a cell. The number is its measure's place, or its bucket's.
#[derive(Clone, Copy)]
pub(super) enum Figure {
    Sum(usize),
    Moment(Moment, usize),
    Count,
    Bucket(usize),
}

/// Some cells added up, which have the coordinates of one.
pub(super) struct Total<'a> {
    layout: &'a Layout,
    sums: Vec<i128>,
    uncertainty: Uncertainty,
    /// How many cells it has.
    pub cells: usize,
}

/// A sum or a count, with an interval of `half` a width on either side.
pub(super) fn linear(statistic: String, steps: i128, half: u128, grid: Grid) -> Estimate {
    let ends = [steps, steps.saturating_sub_unsigned(half), steps.saturating_add_unsigned(half)];
    Estimate::new(statistic, ends.map(|steps| grid.units(steps)))
}

fn accuracy_of(mut errors: Vec<f64>) -> Accuracy {
    errors.iter_mut().for_each(|error| *error = error.abs());
    errors.sort_by(f64::total_cmp);
    Accuracy {
        expected_error: errors.iter().sum::<f64>() / errors.len().max(1) as f64,
        error_95: errors.get((CONFIDENCE * errors.len() as f64) as usize).copied().unwrap_or(0.0),
    }
}

impl<'a> Total<'a> {
    pub fn new(layout: &'a Layout, sums: &[i128], uncertainty: &Uncertainty, cells: &[usize]) -> Total<'a> {
        let len = layout.cell_len();
        let total =
            |slot: usize| cells.iter().fold(0, |sum: i128, cell| sum.saturating_add(sums[cell * len + slot]));
        let (sums, uncertainty) = ((0..len).map(total).collect(), uncertainty.of_cells(cells, len));
        Total { layout, sums, uncertainty, cells: cells.len() }
    }

    pub fn estimate(&self, figure: Figure) -> Estimate {
        let alone =
            |name, at: usize| linear(name, self.sums[at], self.uncertainty.half_width(at), Grid::HEADS);
        match figure {
            Figure::Count => alone("count".into(), self.layout.place(Role::Count)),
            Figure::Bucket(at) => {
                let grid = self.layout.grid();
                let (from, to) = bucket(grid, self.layout.edges(), at);
                let [from, to] = [from, to].map(|steps| grid.units(steps).unwrap_or(Decimal::ZERO).trimmed());
                alone(format!("count {from}..{to}"), at)
            }
            Figure::Sum(measure) => {
                let half = match self.base(measure) {
                    0 => self.uncertainty.half_width(measure),
                    _ => accuracy_of(self.sum_errors(measure)).error_95.ceil() as u128,
                };
                linear("sum".into(), self.steps(measure), half, self.layout.grid_of(measure))
            }
            Figure::Moment(moment, measure) => {
                let places = self.places(moment, measure);
                let sums: Vec<i128> = places.iter().map(|&at| self.sums[at]).collect();
                moment.estimate(self.layout.grid_of(measure), &sums, &self.samples(&places))
            }
        }
    }

    /// A figure's error, for so many readings spread evenly over the range.
    pub fn accuracy(&self, figure: Figure, readings: f64) -> Accuracy {
        let alone = |at: usize, unit: f64| Accuracy {
            expected_error: self.uncertainty.mean_absolute(at) * unit,
            error_95: self.uncertainty.half_width(at) as f64 * unit,
        };
        let step = |measure| self.layout.grid_of(measure).step.to_f64();
        match figure {
            Figure::Count => alone(self.layout.place(Role::Count), 1.0),
            Figure::Bucket(at) => alone(at, 1.0),
            Figure::Sum(measure) if self.base(measure) == 0 => alone(measure, step(measure)),
            Figure::Sum(measure) => {
                accuracy_of(self.sum_errors(measure).iter().map(|error| error * step(measure)).collect())
            }
            Figure::Moment(moment, measure) => {
                let draws = self.samples(&self.places(moment, measure));
                accuracy_of(moment.errors(self.layout.grid_of(measure), readings, &draws))
            }
        }
    }

    pub fn quantile(&self, fraction: Decimal) -> Option<Estimate> {
        quantile(self.layout, &self.sums, &self.uncertainty, fraction)
    }

    /// A measure's sum, in its units.
    pub fn sum(&self, measure: usize) -> Noisy {
        let step = self.layout.grid_of(measure).step.to_f64();
        Noisy::new(self.steps(measure) as f64, self.sum_errors(measure)).map(|steps| steps * step)
    }

    /// How many records it has, if cells have counts.
    pub fn count(&self) -> Option<Noisy> {
        let at = self.layout.place(Role::Count);
        self.layout.has_count().then(|| Noisy::new(self.sums[at] as f64, self.uncertainty.sample(at)))
    }

    pub fn mean(&self, measure: usize) -> Option<Noisy> {
        self.sum(measure).over(&self.count().filter(|count| count.value > 0.0)?)
    }

    /// What each record has taken off its value: the low end, where there is a count.
    fn base(&self, measure: usize) -> i128 {
        if self.layout.has_count() { self.layout.grid_of(measure).low } else { 0 }
    }

    fn steps(&self, measure: usize) -> i128 {
        match self.base(measure) {
            0 => self.sums[measure],
            base => self.sums[measure]
                .saturating_add(base.saturating_mul(self.sums[self.layout.place(Role::Count)])),
        }
    }

    fn sum_errors(&self, measure: usize) -> Vec<f64> {
        let (mut errors, base) = (self.uncertainty.sample(measure), self.base(measure));
        if base != 0 {
            let counts = self.uncertainty.sample(self.layout.place(Role::Count));
            errors.iter_mut().zip(counts).for_each(|(error, count)| *error += base as f64 * count);
        }
        errors
    }

    /// The coordinates that a moment is worked out from.
    fn places(&self, moment: Moment, measure: usize) -> Vec<usize> {
        let square = matches!(moment, Moment::Variance).then_some(Role::Square(measure));
        [Role::Sum(measure), Role::Count]
            .into_iter()
            .chain(square)
            .map(|role| self.layout.place(role))
            .collect()
    }

    fn samples(&self, places: &[usize]) -> Vec<Vec<f64>> {
        places.iter().map(|&at| self.uncertainty.sample(at)).collect()
    }
}
