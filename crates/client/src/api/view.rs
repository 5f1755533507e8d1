//! Results that are smoothed, or totalled over periods.

use std::collections::BTreeMap;

use hushsum::Decimal;
use serde::{Deserialize, Serialize};

use super::results::{Figure, exact};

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
    /// How many more count in no sum.
    pub left_out: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of its rounds are shut, or not open yet.
    pub missing_rounds: u32,
    /// The statistic of all members, in the readings' units.
    pub estimates: Vec<ViewFigure>,
    /// Each group that any of its rounds had.
    pub groups: Vec<ViewGroup>,
}

/// One group's part of a row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ViewGroup {
    /// Its path, like `north/feeder-3`.
    pub group: String,
    /// How many reports count in it, over all its rounds.
    pub members: u64,
    /// How many more reports of its members count in an `other` above it.
    pub lost: u64,
    /// How many of the row's rounds were opened with this group.
    pub rounds: u32,
    /// How many were not.
    pub missing_rounds: u32,
    /// Its statistic.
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
    /// Its measure, if that has a name.
    pub measure: Option<String>,
    /// Its choice in each category, by the category's name. It is a total over any category that is left out.
    pub choices: BTreeMap<String, String>,
}

impl ViewFigure {
    /// An estimate, beside its value as it was opened.
    pub fn new(shown: Figure, raw_value: Option<Decimal>) -> ViewFigure {
        let Figure { statistic, value, low, high, measure, choices } = shown;
        ViewFigure { statistic, value, low, high, raw_value, measure, choices }
    }
}
