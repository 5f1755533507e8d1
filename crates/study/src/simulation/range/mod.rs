//! Finds the range with the least error against the readings before clamping. A wide one adds noise, and a narrow
//! one bias.

mod ends;
mod pieces;
mod trial;

use hushsum::{Decimal, Measure, Range};
use rayon::prelude::*;

use super::played::Played;
use super::scenario::Scenario;
use crate::advice::Advice;
use crate::facts::listed;
use crate::results::{Row, float};
use ends::{Ends, outwards};
use trial::Trial;

/// The most readings that ends are picked from.
const READINGS: usize = 1 << 16;
/// All ranges are ranked with this many draws of the noise, and the best few again with all draws.
const FIRST_DRAWS: usize = 128;
const FINALISTS: usize = 48;
/// Smoothing acts much like less noise. The best range for each of these shares of the noise is then really smoothed.
const DAMPINGS: [f64; 7] = [1.0, 0.6, 0.4, 0.25, 0.15, 0.08, 0.03];
/// Another range is named only if it leaves less than this share of the error.
const WORTH_CHANGING: f64 = 0.97;

impl Scenario<'_> {
    /// Names the range with the least error, for each measure.
    pub(super) fn advise_ranges(&self, played: &[Played], rows: &[Row]) -> Vec<Advice> {
        let statistic = &self.plan.terms().statistic;
        let advice = |(at, measure): (usize, &Measure)| {
            if self.plan.guarantee().is_none() || statistic.edges().is_some() {
                let range = self.widened(at, measure.range)?;
                Some(Advice::WiderRange(Measure { range, ..measure.clone() }))
            } else {
                self.least_error(played, rows, (at, measure))
            }
        };
        statistic.table().measures.iter().enumerate().filter_map(advice).collect()
    }

    /// A member's values of one measure, in the rounds that are played.
    fn readings(&self, member: usize, measure: usize) -> impl Iterator<Item = Decimal> {
        let (entries, end) = (self.table.readings(member), self.plan.rounds().end);
        let entries = &entries[..entries.partition_point(|entry| entry.round < end)];
        // A plain table's entries hold their values, which spares making records of them.
        let is_plain = self.plan.terms().statistic.as_table().is_none();
        let (plain, others) = entries.split_at(if is_plain { entries.len() } else { 0 });
        let records = others.iter().flat_map(move |entry| self.table.records(member, entry.round));
        plain
            .iter()
            .filter_map(|entry| entry.value)
            .chain(records.filter_map(move |record| record.values[measure]))
    }

    /// How many of them the honest members have, the least and the greatest.
    fn extent(&self, measure: usize) -> (usize, f64, f64) {
        let members = self.honest_members().into_par_iter();
        let values = members.flat_map_iter(|member| self.readings(member, measure).map(float));
        let none = || (0, f64::INFINITY, f64::NEG_INFINITY);
        values.map(|value| (1, value, value)).reduce(none, |a, b| (a.0 + b.0, a.1.min(b.1), a.2.max(b.2)))
    }

    /// The present range, widened to hold every reading, if it does not already.
    fn widened(&self, measure: usize, present: Range) -> Option<Range> {
        let (_, least, greatest) = self.extent(measure);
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

    fn least_error(
        &self,
        played: &[Played],
        rows: &[Row],
        (at, measure): (usize, &Measure),
    ) -> Option<Advice> {
        let ((count, least, greatest), present) = (self.extent(at), measure.range);
        // A stride with no factor 2, 3 or 5 samples every time of day.
        let stride = if count > READINGS { 30 * (count / READINGS / 30) + 7 } else { 1 };
        let sample = self.honest_members().flat_map(|member| self.readings(member, at)).step_by(stride);
        let mut sample: Vec<f64> =
            sample.map(float).chain([least, greatest]).filter(|value| value.is_finite()).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let ends = Ends::new(&sample, present, self.options.cohort.precision)?;

        let periods = self.pieces(played, rows, measure);
        let sizes: Vec<f64> =
            periods.iter().flat_map(|(_, pieces)| pieces).map(|it| it.truth.abs()).collect();
        let size = sizes.iter().copied().reduce(|a, b| a + b)? / sizes.len() as f64;
        let (trial, piece) = (Trial::new(self, at, &ends, &periods), self.piece());
        let ranked = |ranges: &[(usize, usize)], error: &(dyn Fn((usize, usize)) -> f64 + Sync)| {
            let mut errors: Vec<_> = ranges.par_iter().map(|&range| (range, error(range))).collect();
            errors.retain(|(_, error)| error.is_finite());
            errors.sort_by(|a, b| a.1.total_cmp(&b.1));
            errors
        };
        let finalists = |damping: f64| -> Vec<_> {
            let rough = ranked(&trial.ranges(), &|range| trial.error(range, damping, FIRST_DRAWS));
            rough.into_iter().take(FINALISTS).map(|(range, _)| range).collect()
        };
        let unsmoothed =
            |ranges: &[_], damping| ranked(ranges, &|range| trial.error(range, damping, trial.draws()));
        let view = self.options.rows.view;
        let tried = if view.smooth.is_some() && piece.is_none() {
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
        let name = self.plan.terms().statistic.name();
        let statistic = match (piece, view.smooth) {
            (None, _) => name.into(),
            (Some(piece), None) => format!("{name} in each {piece}"),
            (Some(piece), Some(_)) => format!("{name} in each {piece}, before smoothing"),
        };
        let measure = Measure { range, ..measure.clone() };
        Some(Advice::BestRange { measure, statistic, error, given_error, size })
    }

    /// What the smallest part of the results is called, if they have parts.
    fn piece(&self) -> Option<String> {
        let names =
            self.groups.map(|_| "group").into_iter().chain(self.categories().iter().map(|it| &*it.name));
        Some(listed(names, "and")).filter(|piece| !piece.is_empty())
    }
}
