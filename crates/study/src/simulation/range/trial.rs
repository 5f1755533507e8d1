//! The error that a simulation would have with another range, worked out without playing it again.
//!
//! At the same ε, the noise is in proportion to the range's width. So another range is scaled onto the steps of the
//! present one, and gets the present noise.

use hushsum::{Plan, Statistic};
use hushsum_stream::Stream;

use super::ends::Ends;
use crate::options::ViewOptions;
use crate::results::float;
use crate::simulation::scenario::{Played, Scenario};

/// How many rows are smoothed for one range, if there are fewer: the same ones again, with other noise.
const SMOOTHED_ROWS: usize = 512;

/// The count of some readings, their sum and the sum of their squares, all measured from [`Ends::middle`].
type Moments = [f64; 3];

/// A report's coordinates, added up. A sum has only the first, and a mean the first two.
type Sums = [f64; 3];

/// Some of a simulation's rows, ready for any range between the ends.
pub(super) struct Trial<'a> {
    plan: &'a Plan,
    ends: &'a Ends,
    rows: Vec<TrialRow<'a>>,
    /// Draws of the noise in an average row's sums, in steps.
    noise: Vec<Sums>,
    /// The steps in a range.
    steps: f64,
}

struct TrialRow<'a> {
    rounds: &'a [Played],
    /// The figure before clamping.
    truth: f64,
    /// The moments of the readings under each end, and last of all of them.
    under: Vec<Moments>,
    /// How many of its reports have no reading.
    empty: f64,
    /// How many times the noise of the average row it has.
    noise_factor: f64,
}

impl<'a> Trial<'a> {
    /// For rows with these rounds, and these figures before clamping.
    pub fn new(
        scenario: &Scenario<'a>,
        ends: &'a Ends,
        rounds: &[&'a [Played]],
        truths: &[f64],
    ) -> Trial<'a> {
        let (plan, floats) = (scenario.plan, &ends.floats);
        let step = scenario.options.cohort.precision.map(float);
        let mut between = vec![vec![Moments::default(); floats.len() + 1]; rounds.len()];
        scenario.add_counted(rounds, &mut between, |row, reading| {
            let value = float(reading);
            let value = step.map_or(value, |step| (value / step).round_ties_even() * step);
            let offset = value.clamp(floats[0], floats[floats.len() - 1]) - ends.middle;
            let [count, sum, squares] = &mut row[floats.partition_point(|&end| end <= value)];
            (*count, *sum, *squares) = (*count + 1.0, *sum + offset, *squares + offset * offset);
        });

        let total = |rounds: &[Played], of: &dyn Fn(u32) -> u32| -> f64 {
            rounds.iter().map(|round| f64::from(of(round.opened.members))).sum()
        };
        let shares = |rounds: &[Played]| total(rounds, &|members| plan.noise_shares(members));
        let usual = (rounds.iter().map(|rounds| shares(rounds)).sum::<f64>() / rounds.len() as f64).ceil();
        let row = |((&rounds, &truth), mut under): ((&&'a [Played], &f64), Vec<Moments>)| {
            for at in 1..under.len() {
                under[at] = std::array::from_fn(|power| under[at - 1][power] + under[at][power]);
            }
            let empty = total(rounds, &|members| members) - under[floats.len()][0];
            TrialRow { rounds, truth, under, empty, noise_factor: (shares(rounds) / usual).sqrt() }
        };
        let rows = rounds.iter().zip(truths).zip(between).map(row).collect();

        let uncertainty = plan.uncertainty(&[(plan, usual as u64)]);
        let samples: Vec<_> = (0..plan.share_variances().len()).map(|at| uncertainty.sample(at)).collect();
        let draw = |draw: usize| std::array::from_fn(|at| samples.get(at).map_or(0.0, |sample| sample[draw]));
        let noise = (0..samples[0].len()).map(draw).collect();
        Trial { plan, ends, rows, noise, steps: plan.sensitivity() as f64 }
    }

    /// How many draws give every row and every draw of the noise a turn.
    pub fn draws(&self) -> usize {
        self.noise.len().next_multiple_of(self.rows.len())
    }

    /// The mean error with a range over so many draws, if the noise were multiplied by `damping`.
    pub fn error(&self, range: (usize, usize), damping: f64, draws: usize) -> f64 {
        let error = |draw: usize| {
            let row = &self.rows[draw * self.rows.len() / draws];
            let (sums, noise) = (self.sums(row, range), self.noise[draw % self.noise.len()]);
            // Each draw counts with both signs, so that no range wins by a bias that suits the draws.
            let miss = |times: f64| (self.figure(noisy(sums, noise, times), range) - row.truth).abs();
            (miss(damping * row.noise_factor) + miss(-damping * row.noise_factor)) / 2.0
        };
        (0..draws).map(error).sum::<f64>() / draws as f64
    }

    /// The mean error with a range, after the smoothing of this view.
    pub fn smoothed_error(&self, range: (usize, usize), view: ViewOptions) -> Option<f64> {
        let (mut error, count) = (0.0, self.rows.len());
        let turns = SMOOTHED_ROWS.div_ceil(count);
        for (turn, sign) in (0..turns).flat_map(|turn| [(turn, 1.0), (turn, -1.0)]) {
            let mut stream = Stream::new(self.plan);
            for (row, draw) in self.rows.iter().zip(turn * count..) {
                let mut sums = noisy(
                    self.sums(row, range),
                    self.noise[draw % self.noise.len()],
                    sign * row.noise_factor,
                );
                for Played { opened, .. } in row.rounds {
                    // Only a period's total matters, so its first round takes all of it.
                    let steps = std::mem::take(&mut sums).map(|sum| sum.round() as i128);
                    stream.push(opened.round, opened.members, steps[..opened.sums.len()].into()).ok()?;
                }
            }
            for (row, smoothed) in self.rows.iter().zip(stream.rows(view.by, view.smooth).ok()?) {
                let sums = std::array::from_fn(|at| smoothed.sums().get(at).map_or(0.0, |&sum| sum as f64));
                error += (self.figure(sums, range) - row.truth).abs();
            }
        }
        Some(error / (2 * turns * count) as f64)
    }

    /// A row's sums without noise, in a range's steps.
    fn sums(&self, row: &TrialRow<'_>, (from, to): (usize, usize)) -> Sums {
        let Ends { floats, middle, .. } = self.ends;
        let (low, high) = (floats[from] - middle, floats[to] - middle);
        let (under, up_to, count) = (row.under[from], row.under[to], row.under[floats.len()][0]);
        let over = count - up_to[0];
        let sum = under[0] * low + (up_to[1] - under[1]) + over * high;
        let squares = under[0] * low * low + (up_to[2] - under[2]) + over * high * high;
        let step = (floats[to] - floats[from]) / self.steps;
        if let Statistic::Sum(_) = self.plan.terms().statistic {
            return [
                (sum + count * middle + row.empty * 0f64.clamp(floats[from], floats[to])) / step,
                0.0,
                0.0,
            ];
        }
        [(sum - count * low) / step, count, (squares - 2.0 * low * sum + count * low * low) / (step * step)]
    }

    /// The statistic from such sums, in the readings' units.
    fn figure(&self, [sum, count, squares]: Sums, (from, to): (usize, usize)) -> f64 {
        let (low, step) =
            (self.ends.floats[from], (self.ends.floats[to] - self.ends.floats[from]) / self.steps);
        let (mean, mean_square) = (sum / count.max(1.0), squares / count.max(1.0));
        match self.plan.terms().statistic {
            Statistic::Sum(_) => sum * step,
            Statistic::Mean(_) => low + mean.clamp(0.0, self.steps) * step,
            _ => (mean_square - mean * mean).clamp(0.0, self.steps * self.steps / 4.0) * step * step,
        }
    }
}

fn noisy(sums: Sums, noise: Sums, times: f64) -> Sums {
    [sums[0] + times * noise[0], sums[1] + times * noise[1], sums[2] + times * noise[2]]
}
