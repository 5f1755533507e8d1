//! A simulation's rows, beside the truth.

use hushsum::Decimal;
use hushsum_stream::StreamError;

use super::scenario::{Played, Scenario, rounds_of};
use super::unclamped::Unclamped;
use crate::options::ViewOptions;
use crate::results::{Results, Row};

impl Scenario<'_> {
    /// The rows of a view, with their true values after clamping and before.
    pub fn rows(&self, played: &[Played], view: ViewOptions) -> Result<Vec<Row>, StreamError> {
        let quantiles = &self.options.rows.quantiles;
        let (opened, asked) = (played.iter().map(|round| &round.opened), self.options.rows.asked());
        let mut rows = Results::of_rounds(self.plan, opened, &asked, view)?.rows;
        let rounds = rounds_of(&rows, played);
        let mut readings = vec![Unclamped::new(!quantiles.is_empty()); rows.len()];
        self.add_counted(&rounds, &mut readings, |row, reading| row.add(self.plan, reading));
        for ((row, rounds), mut readings) in rows.iter_mut().zip(rounds).zip(readings) {
            let mut truths = self.true_values(rounds);
            let mut unclamped = readings.values(self.plan, &truths);
            for quantile in readings.quantiles(quantiles) {
                let rounded = quantile.map(|reading| self.plan.rounded(reading));
                truths.push(rounded);
                unclamped.push(if quantile == rounded { rounded } else { quantile });
            }
            for (value, (truth, unclamped)) in row.values.iter_mut().zip(truths.into_iter().zip(unclamped)) {
                (value.clamped, value.unclamped) = (truth, unclamped);
            }
        }
        Ok(rows)
    }

    /// Each statistic of the clamped readings, over these rounds together.
    fn true_values(&self, rounds: &[Played]) -> Vec<Option<Decimal>> {
        let total =
            |at: usize| rounds.iter().fold(0_i128, |total, round| total.saturating_add(round.sums[at]));
        let sums: Vec<i128> = (0..rounds.first().map_or(0, |round| round.sums.len())).map(total).collect();
        self.plan.true_values(&sums)
    }
}
