//! The columns of a table of results, which are the same from files, from the service and from a simulation.

use hushsum_core::Decimal;

use crate::cell::Cell;

/// Which optional columns a table of results has.
#[derive(Clone, Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "each stands for columns of its own")]
pub struct ResultColumns {
    /// `rounds` and `missing_rounds`, for totals over periods.
    pub periods: bool,
    /// `raw_value`.
    pub smoothed: bool,
    /// `true_value` and `unclamped_value`.
    pub simulated: bool,
    /// `measure`, if measures have names.
    pub measure: bool,
    /// `group`.
    pub group: bool,
    /// One for each category.
    pub categories: Vec<String>,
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
    pub measure: Option<&'a str>,
    pub group: Option<&'a str>,
    /// One for each category. `None` is all choices together.
    pub choices: &'a [Option<String>],
}

impl ResultColumns {
    /// The columns' names.
    pub fn names(&self) -> Vec<String> {
        let fixed = self.named(ResultLine::default()).map(|(name, _)| name.to_owned());
        fixed.chain(self.categories.iter().cloned()).collect()
    }

    /// A cell for each column.
    pub fn cells(&self, line: ResultLine<'_>) -> Vec<Cell> {
        let choices = line.choices;
        let choice = |at: usize| Cell::maybe_text(choices.get(at).and_then(Option::as_ref));
        self.named(line).map(|(_, cell)| cell).chain((0..self.categories.len()).map(choice)).collect()
    }

    fn named(&self, line: ResultLine<'_>) -> impl Iterator<Item = (&'static str, Cell)> {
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
            self.measure.then(|| ("measure", Cell::maybe_text(line.measure))),
            self.group.then(|| ("group", Cell::maybe_text(line.group))),
        ];
        columns.into_iter().flatten()
    }
}
