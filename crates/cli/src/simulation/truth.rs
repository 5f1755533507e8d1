//! A simulation's rows, beside the truth.

use hushsum::{Decimal, Opened};
use hushsum_stream::StreamError;

use super::model::{Played, Simulation};
use crate::view::{Shown, ViewArgs};

impl Simulation<'_> {
    pub(super) fn beside_truth(&self, opened: Opened, sums: Vec<i128>, mut readings: Vec<Decimal>) -> Played {
        let quantiles = self.true_quantiles(&mut readings);
        let readings = if self.view.by.is_some() { readings } else { Vec::new() };
        Played { opened, sums, quantiles, readings }
    }

    /// The rows of a view, with their true values.
    pub fn show(&self, played: &[Played], view: ViewArgs) -> Result<Vec<Shown>, StreamError> {
        let opened = played.iter().map(|round| &round.opened);
        let mut rows = if view.is_plain() {
            let plain = |it: &Opened| {
                Shown::of_round(it.round, it.members, self.rows.estimates(self.plan, it.clone()))
            };
            opened.map(plain).collect()
        } else {
            view.show(self.plan, opened, &self.rows.quantiles)?
        };
        let mut left = played;
        for row in &mut rows {
            let (rounds, later) = left.split_at(row.rounds as usize);
            row.figures.iter_mut().zip(self.truths(rounds)).for_each(|(figure, truth)| figure.truth = truth);
            left = later;
        }
        Ok(rows)
    }

    /// The true value of each figure, over these rounds together.
    fn truths(&self, rounds: &[Played]) -> Vec<Option<Decimal>> {
        let total =
            |at: usize| rounds.iter().fold(0_i128, |total, round| total.saturating_add(round.sums[at]));
        let sums: Vec<i128> = (0..rounds.first().map_or(0, |round| round.sums.len())).map(total).collect();
        let quantiles = match rounds {
            [only] => only.quantiles.clone(),
            _ => self.true_quantiles(
                &mut rounds.iter().flat_map(|round| round.readings.clone()).collect::<Vec<_>>(),
            ),
        };
        [self.plan.true_values(&sums), quantiles].concat()
    }

    fn true_quantiles(&self, readings: &mut [Decimal]) -> Vec<Option<Decimal>> {
        readings.sort_unstable();
        let quantile = |fraction: &Decimal| {
            // The slack keeps a rank like 0.1 × 30 from being rounded up to 4.
            let rank = (fraction.to_f64() * readings.len() as f64 - 1e-9).ceil() as usize;
            readings.get(rank.saturating_sub(1)).copied()
        };
        self.rows.quantiles.iter().map(quantile).collect()
    }
}
