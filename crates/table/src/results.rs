//! The columns of a table of results, which are the same from files, from the service and from a simulation.

use hushsum_core::Decimal;

use crate::cell::Cell;

/// Which optional columns a table of results has.
#[derive(Clone, Copy, Debug, Default)]
pub struct ResultColumns {
    /// `rounds` and `missing_rounds`, for totals over periods.
    pub periods: bool,
    /// `raw_value`.
    pub smoothed: bool,
    /// `true_value` and `unclamped_value`.
    pub simulated: bool,
}

/// One estimate of one round or period.
#[derive(Debug, Default)]
#[expect(missing_docs, reason = "each field is the column of its name")]
pub struct ResultLine<'a> {
    pub round: u32,
    pub time: Option<String>,
    pub statistic: &'a str,
    pub value: Option<Decimal>,
    pub low: Option<Decimal>,
    pub high: Option<Decimal>,
    pub members: u64,
    pub true_value: Option<Decimal>,
    pub rounds: u32,
    pub missing_rounds: u32,
    pub raw_value: Option<Decimal>,
    pub unclamped_value: Option<Decimal>,
}

impl ResultColumns {
    /// The columns' names.
    pub fn names(self) -> Vec<&'static str> {
        self.named(ResultLine::default()).map(|(name, _)| name).collect()
    }

    /// A cell for each column.
    pub fn cells(self, line: ResultLine<'_>) -> Vec<Cell> {
        self.named(line).map(|(_, cell)| cell).collect()
    }

    fn named(self, line: ResultLine<'_>) -> impl Iterator<Item = (&'static str, Cell)> {
        let columns = [
            Some(("round", Cell::number(line.round))),
            Some(("time", line.time.map_or(Cell::Empty, Cell::Text))),
            Some(("statistic", Cell::text(line.statistic))),
            Some(("value", Cell::maybe_number(line.value))),
            Some(("low", Cell::maybe_number(line.low))),
            Some(("high", Cell::maybe_number(line.high))),
            Some(("members", Cell::number(line.members))),
            self.simulated.then(|| ("true_value", Cell::maybe_number(line.true_value))),
            self.periods.then(|| ("rounds", Cell::number(line.rounds))),
            self.periods.then(|| ("missing_rounds", Cell::number(line.missing_rounds))),
            self.smoothed.then(|| ("raw_value", Cell::maybe_number(line.raw_value))),
            self.simulated.then(|| ("unclamped_value", Cell::maybe_number(line.unclamped_value))),
        ];
        columns.into_iter().flatten()
    }
}
