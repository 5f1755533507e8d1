//! What one member holds in one round.

use hushsum::error::Misfit;
use hushsum::plan::Layout;
use hushsum::statistic::Review;
use hushsum::{Decimal, Reading, Record};

/// A member's reading. A single value takes no allocation, since a table may have millions.
pub(super) enum Held {
    Value(Option<Decimal>),
    Records(Vec<Record>),
}

impl Held {
    pub fn reading(&self) -> Reading<'_> {
        match self {
            Held::Value(value) => (*value).into(),
            Held::Records(records) => Reading::Records(records),
        }
    }

    pub fn add_to(&self, review: &mut Review<'_>) -> Result<(), Misfit> {
        match self {
            Held::Value(value) => review.add_one(*value),
            Held::Records(records) => _ = review.add_records(records)?,
        }
        Ok(())
    }

    /// Visits the cell, the measure and the value of all that counts, before clamping. Where nothing is counted, a blank
    /// is a zero, which the range may then move.
    pub fn visit(&self, layout: &Layout, mut visit: impl FnMut(usize, usize, Decimal)) {
        if let Held::Value(Some(value)) = *self {
            return visit(0, 0, value);
        }
        let skips_blanks = layout.counts_records();
        let mut record = |cell: usize, values: &[Option<Decimal>]| {
            if !skips_blanks || values.iter().all(Option::is_some) {
                values
                    .iter()
                    .enumerate()
                    .for_each(|(at, value)| visit(cell, at, value.unwrap_or(Decimal::ZERO)));
            }
        };
        match self {
            Held::Value(_) => record(0, &[None]),
            Held::Records(none) if none.is_empty() && layout.cells() == 1 => {
                record(0, &vec![None; layout.grids().len()]);
            }
            Held::Records(records) => records.iter().for_each(|it| record(it.cell, &it.values)),
        }
    }
}
