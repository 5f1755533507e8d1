//! The error that a simulation would have with another range, worked out without playing it again.
//!
//! At the same ε, the noise is in proportion to the range's width. So another range is scaled onto the steps of the
//! present one, and gets the present noise.

use hushsum::plan::Role;
use hushsum::statistic::Summary;
use hushsum::{Opened, Plan};
use hushsum_stream::Stream;

use super::ends::Ends;
use super::pieces::Period;
use crate::options::ViewOptions;
use crate::results::float;
use crate::simulation::played::Played;
use crate::simulation::scenario::Scenario;

/// How many rows are smoothed for one range, if there are fewer: the same ones again, with other noise.
const SMOOTHED_ROWS: usize = 512;

/// The count of some readings, their sum and the sum of their squares, all measured from [`Ends::middle`].
type Moments = [f64; 3];

/// A measure's sum, the count and the squares, in one cell. A cohort may have only the first, or the first two.
type Sums = [f64; 3];

/// Some of a simulation's rows, ready for any range between the ends.
pub(super) struct Trial<'a> {
    plan: &'a Plan,
    summary: Summary,
    /// The coordinates of the [`Sums`] in the first cell.
    places: Vec<usize>,
    ends: &'a Ends,
    rows: Vec<TrialRow<'a>>,
    /// Draws of the noise in an average row's sums, in steps.
    noise: Vec<Sums>,
    /// The steps in a range's [span](Trial::span).
    steps: f64,
}

struct TrialRow<'a> {
    rounds: &'a [Played],
    /// The figure before clamping.
    truth: f64,
    /// The moments of the readings under each end, and last of all of them.
    under: Vec<Moments>,
    /// How many times the noise of the average row it has.
    noise_factor: f64,
}

impl<'a> Trial<'a> {
    /// For one measure, with a row for each piece of these periods.
    pub fn new(scenario: &Scenario<'a>, measure: usize, ends: &'a Ends, periods: &[Period<'a>]) -> Trial<'a> {
        let (plan, layout, floats) = (scenario.plan, scenario.plan.layout(), &ends.floats);
        let step = scenario.options.cohort.precision.map(float);
        let add = |row: &mut Vec<Moments>, reading| {
            let value = float(reading);
            let value = step.map_or(value, |step| (value / step).round_ties_even() * step);
            let offset = value.clamp(floats[0], floats[floats.len() - 1]) - ends.middle;
            let [count, sum, squares] = &mut row[floats.partition_point(|&end| end <= value)];
            (*count, *sum, *squares) = (*count + 1.0, *sum + offset, *squares + offset * offset);
        };
        let empty = vec![Moments::default(); floats.len() + 1];
        let mut between =
            Vec::from_iter(periods.iter().map(|(_, pieces)| (pieces, vec![empty.clone(); pieces.len()])));
        let rounds = Vec::from_iter(periods.iter().map(|(rounds, _)| *rounds));
        scenario.add_counted(&rounds, &mut between, |(pieces, rows), held, round, member| {
            let group = scenario.groups_of(member, round).next().unwrap_or_default();
            held.visit(layout, |cell, at, reading| {
                if at == measure
                    && let Ok(row) = pieces.binary_search_by_key(&(group, cell), |piece| piece.place)
                {
                    add(&mut rows[row], reading);
                }
            });
        });

        let shares = Vec::from_iter(periods.iter().flat_map(|(_, pieces)| pieces).map(|piece| piece.shares));
        let usual = (shares.iter().sum::<f64>() / shares.len() as f64).ceil();
        let mut rows = Vec::new();
        for (rounds, (pieces, between)) in rounds.into_iter().zip(between) {
            for (piece, mut under) in pieces.iter().zip(between) {
                for at in 1..under.len() {
                    under[at] = std::array::from_fn(|power| under[at - 1][power] + under[at][power]);
                }
                rows.push(TrialRow {
                    rounds,
                    truth: piece.truth,
                    under,
                    noise_factor: (piece.shares / usual).sqrt(),
                });
            }
        }

        let uncertainty = plan.uncertainty(&[(plan, usual as u64)]);
        let summary = plan.terms().statistic.summary();
        let roles = [Role::Sum(measure), Role::Count, Role::Square(measure)].map(|role| layout.place(role));
        let places =
            roles[..1 + usize::from(layout.has_count()) + usize::from(summary == Summary::Variance)].to_vec();
        let samples: Vec<_> = places.iter().map(|&at| uncertainty.sample(at)).collect();
        let draw = |draw: usize| std::array::from_fn(|at| samples.get(at).map_or(0.0, |sample| sample[draw]));
        let noise = (0..samples[0].len()).map(draw).collect();
        let mut trial = Trial { plan, summary, places, ends, rows, noise, steps: 0.0 };
        let grid = layout.grid_of(measure);
        trial.steps = trial.span(grid.low as f64, grid.high as f64);
        trial
    }

    /// Whether a value can also leave its sum, for another cell. The noise then depends on its distance from zero.
    fn spans_zero(&self) -> bool {
        self.plan.layout().cells() > 1 && !self.plan.layout().has_count()
    }

    /// How far one change can move a sum in this range.
    fn span(&self, low: f64, high: f64) -> f64 {
        if self.spans_zero() { high.max(0.0) - low.min(0.0) } else { high - low }
    }

    /// The ranges to try, without those that could be wider at no cost in noise.
    pub fn ranges(&self) -> Vec<(usize, usize)> {
        let Ends { ranges, floats, .. } = self.ends;
        let holds_zero = |&(from, to): &(usize, usize)| floats[from] <= 0.0 && 0.0 <= floats[to];
        ranges.iter().copied().filter(|range| !self.spans_zero() || holds_zero(range)).collect()
    }

    /// The step with which a range gets the present noise.
    fn step(&self, (from, to): (usize, usize)) -> f64 {
        self.span(self.ends.floats[from], self.ends.floats[to]) / self.steps
    }

    /// How many draws give every row and every draw of the noise a turn.
    pub fn draws(&self) -> usize {
        self.noise.len().next_multiple_of(self.rows.len())
    }

    /// The mean error with a range over so many draws, if the noise were multiplied by `damping`.
    pub fn error(&self, range: (usize, usize), damping: f64, draws: usize) -> f64 {
        let error = |clamps: (usize, usize), draw: usize| {
            let row = &self.rows[draw * self.rows.len() / draws];
            let (sums, noise) = (self.sums(row, range, clamps), self.noise[draw % self.noise.len()]);
            // Each draw counts with both signs, so that no range wins by a bias that suits the draws.
            let miss = |times: f64| (self.figure(noisy(sums, noise, times), range) - row.truth).abs();
            (miss(damping * row.noise_factor) + miss(-damping * row.noise_factor)) / 2.0
        };
        let mean = |clamps| (0..draws).map(|draw| error(clamps, draw)).sum::<f64>() / draws as f64;
        // A survey has few rows, in which the biases at the two ends can cancel by luck. So each end also counts alone.
        let alone = [(range.0, self.ends.floats.len() - 1), (0, range.1)];
        let alone = alone.into_iter().filter(|_| self.plan.terms().statistic.records().is_some());
        alone.map(mean).fold(mean(range), f64::max)
    }

    /// The mean error with a range, after the smoothing of this view. Each period must be one piece.
    pub fn smoothed_error(&self, range: (usize, usize), view: ViewOptions) -> Option<f64> {
        let (mut error, count) = (0.0, self.rows.len());
        let turns = SMOOTHED_ROWS.div_ceil(count);
        for (turn, sign) in (0..turns).flat_map(|turn| [(turn, 1.0), (turn, -1.0)]) {
            let mut stream = Stream::new(self.plan);
            for (row, draw) in self.rows.iter().zip(turn * count..) {
                let mut sums = noisy(
                    self.sums(row, range, range),
                    self.noise[draw % self.noise.len()],
                    sign * row.noise_factor,
                );
                for Played { opened, .. } in row.rounds {
                    // Only a period's total matters, so its first round takes all of it.
                    let mut steps = vec![0; opened.sums.len()];
                    for (&at, sum) in self.places.iter().zip(std::mem::take(&mut sums)) {
                        steps[at] = sum.round() as i128;
                    }
                    stream.add(&Opened::new(opened.round, opened.members, steps)).ok()?;
                }
            }
            for (row, smoothed) in self.rows.iter().zip(stream.rows(view.by, view.smooth).ok()?) {
                let sums = std::array::from_fn(|at| {
                    self.places.get(at).map_or(0.0, |&at| smoothed.sums()[at] as f64)
                });
                error += (self.figure(sums, range) - row.truth).abs();
            }
        }
        Some(error / (2 * turns * count) as f64)
    }

    /// A row's sums without noise in a range's steps, with its readings clamped to two ends.
    fn sums(&self, row: &TrialRow<'_>, range: (usize, usize), (from, to): (usize, usize)) -> Sums {
        let Ends { floats, middle, .. } = self.ends;
        let (low, high) = (floats[from] - middle, floats[to] - middle);
        let (under, up_to, count) = (row.under[from], row.under[to], row.under[floats.len()][0]);
        let over = count - up_to[0];
        let sum = under[0] * low + (up_to[1] - under[1]) + over * high;
        let squares = under[0] * low * low + (up_to[2] - under[2]) + over * high * high;
        let (step, low) = (self.step(range), floats[range.0] - middle);
        if !self.plan.layout().has_count() {
            return [(sum + count * middle) / step, 0.0, 0.0];
        }
        [(sum - count * low) / step, count, (squares - 2.0 * low * sum + count * low * low) / (step * step)]
    }

    /// The statistic from such sums, in the readings' units.
    fn figure(&self, [sum, count, squares]: Sums, (from, to): (usize, usize)) -> f64 {
        let (low, step) = (self.ends.floats[from], self.step((from, to)));
        let (mean, mean_square) = (sum / count.max(1.0), squares / count.max(1.0));
        match self.summary {
            Summary::Sum => sum * step + count * low,
            Summary::Mean => low + mean.clamp(0.0, self.steps) * step,
            _ => (mean_square - mean * mean).clamp(0.0, self.steps * self.steps / 4.0) * step * step,
        }
    }
}

fn noisy(sums: Sums, noise: Sums, times: f64) -> Sums {
    [sums[0] + times * noise[0], sums[1] + times * noise[1], sums[2] + times * noise[2]]
}
