//! The smallest parts of the results, on which ranges are tried.
//!
//! A range that suits only the grand total could clamp whole cells or groups, with biases that cancel in their sum.

use hushsum::Measure;

use crate::labels::{chosen, is_comparison};
use crate::results::{Row, Value, float};
use crate::simulation::played::{Played, rounds_of};
use crate::simulation::scenario::Scenario;

/// About the most pieces that ranges are tried on.
const PIECES: usize = 2048;

/// One cell of one group that has no groups of its own, in one round or period.
pub(super) struct Piece<'a> {
    /// The group's path, which is empty without groups, and the cell.
    pub place: (&'a str, usize),
    /// Its figure before clamping.
    pub truth: f64,
    /// How many shares of noise it has.
    pub shares: f64,
}

/// A round or a period, with some of its pieces in the order of their places.
pub(super) type Period<'a> = (&'a [Played], Vec<Piece<'a>>);

impl Scenario<'_> {
    /// One measure's pieces, in stretches from all over the simulation.
    pub(super) fn pieces<'a>(
        &self,
        played: &'a [Played],
        rows: &'a [Row],
        measure: &Measure,
    ) -> Vec<Period<'a>> {
        let (statistic, categories) = (self.plan.terms().statistic.summary().name(), self.categories());
        let is_cell = |Value { estimate, .. }: &Value| {
            let own =
                chosen(categories, estimate).filter(|(category, choice)| !is_comparison(category, choice));
            (&*estimate.statistic, estimate.measure.as_deref().unwrap_or_default())
                == (statistic, &measure.name)
                && own.count() == categories.len()
        };
        let first = rows.iter().take(1).flat_map(|row| &row.values);
        let cells: Vec<usize> =
            first.enumerate().filter_map(|(at, value)| is_cell(value).then_some(at)).collect();

        let period = |(rows, rounds): (&'a [Row], &'a [Played])| {
            let mut pieces = Vec::new();
            for row in leaves(rows) {
                // Groups have the keepers' noise, which is the same in every round.
                let opened = rounds.iter().take(row.rounds as usize).map(|round| round.opened.members);
                let shares = opened.map(|members| f64::from(self.plan.noise_shares(members))).sum();
                pieces.extend(cells.iter().enumerate().filter_map(|(cell, &at)| {
                    let place = (row.group.as_deref().unwrap_or_default(), cell);
                    Some(Piece { place, truth: float(row.values[at].unclamped?), shares })
                }));
            }
            pieces.sort_by_key(|piece| piece.place);
            let stride = pieces.len().div_ceil(PIECES);
            (stride > 0).then(|| (rounds, pieces.into_iter().step_by(stride).collect()))
        };
        let periods = rows.chunk_by(|_, next| next.group.is_some()).zip(rounds_of(rows, played));
        let all: Vec<Period<'a>> = periods.filter_map(period).collect();
        let most = (PIECES / all.first().map_or(1, |(_, pieces)| pieces.len())).max(1);
        // Smoothing needs long stretches.
        let stretch = (if self.options.rows.view.smooth.is_some() { most / 4 } else { most / 128 }).max(1);
        let stride = all.len().div_ceil(most).max(1);
        all.into_iter()
            .enumerate()
            .filter_map(|(at, period)| (at / stretch % stride == 0).then_some(period))
            .collect()
    }
}

/// Of a period's rows, those that are no parents. A parent comes right before its groups.
fn leaves(rows: &[Row]) -> impl Iterator<Item = &Row> {
    let is_parent = |row: &Row, next: &Row| match (&row.group, &next.group) {
        (Some(path), Some(next)) => next.strip_prefix(path).is_some_and(|rest| rest.starts_with('/')),
        _ => true,
    };
    let is_leaf = move |&(at, row): &(usize, &Row)| rows.get(at + 1).is_none_or(|next| !is_parent(row, next));
    rows.iter().enumerate().filter(is_leaf).map(|(_, row)| row)
}
