//! What a dry run shows.

use hushsum::Plan;
use hushsum_table::{Cell, Tabular};

use super::owed::Owed;

/// Each round's figure as it will count: a row for each round, or for each value of its vector.
pub struct DryRun {
    pub(super) plan: Plan,
    /// The plan has reviewed these, so each has the right length.
    pub(super) owed: Vec<Owed>,
}

impl Tabular for DryRun {
    fn columns(&self) -> Vec<String> {
        let position = (self.plan.terms().statistic.length() > 1).then_some("position");
        ["round", "time", "reading", "value", "change"].into_iter().chain(position).map(Into::into).collect()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let (mut review, width) = (self.plan.review(), self.columns().len());
        Box::new(self.owed.iter().flat_map(move |Owed { round, values, .. }| {
            review.add(values).into_iter().flatten().enumerate().map(move |(position, figure)| {
                let row = [
                    Cell::number(round),
                    Cell::maybe_text(self.plan.time_of(*round)),
                    Cell::maybe_number(values.get(position)),
                    Cell::maybe_number(figure.value),
                    Cell::maybe_text(figure.change),
                    Cell::number(position),
                ];
                row.into_iter().take(width).collect()
            })
        }))
    }
}
