//! Finds the range with the least error against the readings before clamping. A wide one adds noise, and a narrow
//! one bias.

mod ends;
mod trial;

use hushsum::{Decimal, Range, Statistic};
use rayon::prelude::*;

use super::scenario::{Played, Scenario, rounds_of};
use crate::advice::Advice;
use crate::results::{Row, float};
use ends::{Ends, outwards};
use trial::Trial;

/// The most rows that ranges are tried on, and the most readings that their ends are picked from.
const ROWS: usize = 2048;
const READINGS: usize = 1 << 16;
/// All ranges are ranked with this many draws of the noise, and the best few again with all draws.
const FIRST_DRAWS: usize = 128;
const FINALISTS: usize = 48;
/// Smoothing acts much like less noise. The best range for each of these shares of the noise is then really smoothed.
const DAMPINGS: [f64; 7] = [1.0, 0.6, 0.4, 0.25, 0.15, 0.08, 0.03];
/// Another range is named only if it leaves less than this share of the error.
const WORTH_CHANGING: f64 = 0.97;

impl Scenario<'_> {
    /// Names the range with the least error.
    pub(super) fn advise_range(&self, played: &[Played], rows: &[Row]) -> Option<Advice> {
        let statistic = &self.plan.terms().statistic;
        let present = statistic.ranges()[0];
        if self.plan.guarantee().is_none() || matches!(statistic, Statistic::Histogram(..)) {
            self.widened(present).map(Advice::WiderRange)
        } else {
            self.least_error(played, rows, present)
        }
    }

    /// A member's readings in the rounds that are played.
    fn readings(&self, member: usize) -> impl Iterator<Item = Decimal> {
        let (entries, rounds) = (self.table.readings(member).iter(), self.plan.rounds());
        entries.filter(move |entry| rounds.contains(&entry.round)).filter_map(|entry| entry.value)
    }

    /// How many readings the honest members have, the least and the greatest.
    fn extent(&self) -> (usize, f64, f64) {
        let values = self.honest_members().into_par_iter().flat_map_iter(|it| self.readings(it).map(float));
        let none = || (0, f64::INFINITY, f64::NEG_INFINITY);
        values.map(|value| (1, value, value)).reduce(none, |a, b| (a.0 + b.0, a.1.min(b.1), a.2.max(b.2)))
    }

    /// The present range, widened to hold every reading, if it does not already.
    fn widened(&self, present: Range) -> Option<Range> {
        let (_, least, greatest) = self.extent();
        let (low, high) = (float(present.low()), float(present.high()));
        let end = |value: f64, side: f64| {
            outwards(
                value,
                side,
                value.abs().min(greatest.max(high) - least.min(low)),
                self.options.cohort.precision,
            )
        };
        let low = if least < low { end(least, -1.0).unwrap_or(0.into()) } else { present.low() };
        let high = if greatest > high { end(greatest, 1.0).unwrap_or(0.into()) } else { present.high() };
        Range::new(low, high).ok().filter(|&range| range != present)
    }

    fn least_error(&self, played: &[Played], rows: &[Row], present: Range) -> Option<Advice> {
        let (count, least, greatest) = self.extent();
        // A stride with no factor 2, 3 or 5 samples every time of day.
        let stride = if count > READINGS { 30 * (count / READINGS / 30) + 7 } else { 1 };
        let sample = self.honest_members().flat_map(|member| self.readings(member)).step_by(stride);
        let mut sample: Vec<f64> =
            sample.map(float).chain([least, greatest]).filter(|value| value.is_finite()).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let ends = Ends::new(&sample, present, self.options.cohort.precision)?;

        let (rounds, truths) = self.rows_to_try(played, rows);
        let size = truths.iter().map(|truth| truth.abs()).reduce(|a, b| a + b)? / truths.len() as f64;
        let trial = Trial::new(self, &ends, &rounds, &truths);
        let ranked = |ranges: &[(usize, usize)], error: &(dyn Fn((usize, usize)) -> f64 + Sync)| {
            let mut errors: Vec<_> = ranges.par_iter().map(|&range| (range, error(range))).collect();
            errors.retain(|(_, error)| error.is_finite());
            errors.sort_by(|a, b| a.1.total_cmp(&b.1));
            errors
        };
        let finalists = |damping: f64| -> Vec<_> {
            let rough = ranked(&ends.ranges, &|range| trial.error(range, damping, FIRST_DRAWS));
            rough.into_iter().take(FINALISTS).map(|(range, _)| range).collect()
        };
        let unsmoothed =
            |ranges: &[_], damping| ranked(ranges, &|range| trial.error(range, damping, trial.draws()));
        let view = self.options.rows.view;
        let tried = if view.smooth.is_some() {
            let best = |damping| Some(unsmoothed(&finalists(damping), damping).first()?.0);
            let mut ranges: Vec<_> = DAMPINGS.into_iter().filter_map(best).chain([ends.present]).collect();
            ranges.dedup();
            ranked(&ranges, &|range| trial.smoothed_error(range, view).unwrap_or(f64::NAN))
        } else {
            unsmoothed(&[finalists(1.0), vec![ends.present]].concat(), 1.0)
        };

        let (_, present_error) = *tried.iter().find(|(range, _)| *range == ends.present)?;
        let better = tried.first().filter(|(_, error)| *error < WORTH_CHANGING * present_error);
        let ((low, high), error) = better.copied().unwrap_or((ends.present, present_error));
        let range = Range::new(ends.decimals[low], ends.decimals[high]).ok()?;
        let given_error = (range != present).then_some(present_error);
        Some(Advice::BestRange {
            range,
            statistic: self.plan.terms().statistic.name(),
            error,
            given_error,
            size,
        })
    }

    /// The rounds and the unclamped figure of at most [`ROWS`] rows, in stretches from all over the simulation.
    fn rows_to_try<'p>(&self, played: &'p [Played], rows: &[Row]) -> (Vec<&'p [Played]>, Vec<f64>) {
        let truths = rows.iter().map(|row| row.values.last()?.unclamped.map(float));
        let all: Vec<_> = rounds_of(rows, played)
            .into_iter()
            .zip(truths)
            .filter_map(|(rounds, truth)| Some((rounds, truth?)))
            .collect();
        // Smoothing needs long stretches.
        let stretch = if self.options.rows.view.smooth.is_some() { ROWS / 4 } else { 16 };
        all.chunks(stretch).step_by(all.len().div_ceil(ROWS).max(1)).flatten().copied().unzip()
    }
}
