//! Results that are smoothed, or totalled over periods.

use hushsum::Decimal;
use hushsum_table::{Cell, ResultColumns, ResultLine, Tabular};
use serde::{Deserialize, Serialize};

use super::results::exact;

/// How opened rounds are to be shown. The default shows them as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct View {
    /// A row for each such period, like `1d` or a number of rounds.
    pub by: Option<String>,
    /// Smoothed from `all` rounds, or from the `past` of each.
    pub smooth: Option<String>,
}

/// Some rows of a view, in order. They can change as more rounds open.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ViewPage {
    /// What was done to the opened rounds.
    pub view: View,
    /// The rows.
    pub results: Vec<ViewRow>,
    /// The `from` of the next page, if there is one.
    pub next: Option<u32>,
}

/// A round, or the total of a period's opened rounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ViewRow {
    /// The round, or the period's first.
    pub round: u32,
    /// When that round began, in UTC, if the cohort has a clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub time: Option<String>,
    /// How many reports count in it, over all its rounds.
    pub members: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of its rounds are shut, or not open yet.
    pub missing_rounds: u32,
    /// The statistic, in the readings' units.
    pub estimates: Vec<ViewFigure>,
}

/// An estimate that may be smoothed, beside what was opened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ViewFigure {
    /// What it is, like `sum` or `count 0..1`.
    pub statistic: String,
    /// The estimate.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub value: Option<Decimal>,
    /// The lower end of the 95% interval, which rests on a model if the value is smoothed.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub low: Option<Decimal>,
    /// Its upper end.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub high: Option<Decimal>,
    /// The estimate without smoothing.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub raw_value: Option<Decimal>,
}

/// A row for each estimate.
impl Tabular for ViewPage {
    fn columns(&self) -> Vec<String> {
        self.layout().names()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let figures =
            self.results.iter().flat_map(|row| row.estimates.iter().map(move |figure| (row, figure)));
        Box::new(figures.map(|(row, figure)| {
            let ViewRow { round, members, rounds, missing_rounds, .. } = *row;
            let ViewFigure { ref statistic, value, low, high, raw_value } = *figure;
            let line = ResultLine { round, statistic, value, low, high, members, ..Default::default() };
            self.layout().cells(ResultLine {
                time: row.time.clone(),
                rounds,
                missing_rounds,
                raw_value,
                ..line
            })
        }))
    }
}

impl ViewPage {
    fn layout(&self) -> ResultColumns {
        ResultColumns {
            periods: self.view.by.is_some(),
            smoothed: self.view.smooth.is_some(),
            ..ResultColumns::default()
        }
    }
}

impl ViewRow {
    /// A row as it is published.
    pub fn new(row: &hushsum_stream::Row) -> ViewRow {
        let figure = |(shown, raw): (hushsum::Estimate, hushsum::Estimate)| {
            let hushsum::Estimate { statistic, value, low, high, .. } = shown;
            ViewFigure { statistic, value, low, high, raw_value: raw.value }
        };
        ViewRow {
            round: row.round,
            time: row.time.map(|time| time.to_string()),
            members: row.members,
            rounds: row.rounds,
            missing_rounds: row.missing_rounds,
            estimates: row.estimates().into_iter().zip(row.raw_estimates()).map(figure).collect(),
        }
    }
}
