//! A simulation's rows, beside the truth.

use hushsum::{Decimal, Opened};
use hushsum_stream::StreamError;

use super::model::{Played, Simulation};
use super::sent::rounds_of;
use super::unclamped::Unclamped;
use crate::view::{Shown, ViewArgs};

impl Simulation<'_> {
    /// The rows of a view, with their true values after clamping and before.
    pub fn show(&self, played: &[Played], view: ViewArgs) -> Result<Vec<Shown>, StreamError> {
        let opened = played.iter().map(|round| &round.opened);
        let mut rows: Vec<Shown> = if view.is_plain() {
            let plain = |it: &Opened| {
                Shown::of_round(it.round, it.members, self.rows.estimates(self.plan, it.clone()))
            };
            opened.map(plain).collect()
        } else {
            view.show(self.plan, opened, &self.rows.quantiles)?
        };
        let rounds = rounds_of(&rows, played);
        let mut readings = vec![Unclamped::new(!self.rows.quantiles.is_empty()); rows.len()];
        self.each_counted(&rounds, |row, reading| readings[row].add(self.plan, reading));
        for ((row, rounds), mut readings) in rows.iter_mut().zip(rounds).zip(readings) {
            let mut truths = self.true_values(rounds);
            let mut unclamped = readings.values(self.plan, &truths);
            for quantile in readings.quantiles(&self.rows.quantiles) {
                let rounded = quantile.map(|reading| self.plan.rounded(reading));
                truths.push(rounded);
                unclamped.push(if quantile == rounded { rounded } else { quantile });
            }
            for (figure, (truth, unclamped)) in row.figures.iter_mut().zip(truths.into_iter().zip(unclamped))
            {
                (figure.truth, figure.unclamped) = (truth, unclamped);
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
