//! Opened rounds.

use hushsum::{Decimal, Estimate};
use hushsum::{Opened, Plan, Statistic};
use hushsum_table::{Cell, ResultColumns, ResultLine, Tabular};
use serde::{Deserialize, Serialize};

/// Some opened rounds, in order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Page {
    /// The rounds.
    pub results: Vec<RoundResult>,
    /// The `from` of the next page, if there is one.
    pub next: Option<u32>,
}

/// All that is published of one round. It never changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Result))]
pub struct RoundResult {
    /// The round.
    pub round: u32,
    /// When it began, in UTC, if the cohort has a clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub time: Option<String>,
    /// How many members reported.
    pub members: u32,
    /// The statistic, in the readings' units.
    pub estimates: Vec<Figure>,
    /// The sums behind a mean or a variance, which smoothing and totals need. Only the store holds them.
    #[serde(default, skip_serializing)]
    pub sums: Vec<i128>,
}

/// One estimate. In JSON its numbers are exact decimals, and may have more digits than a float.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Estimate))]
pub struct Figure {
    /// What it is, like `sum` or `count 0..1`.
    pub statistic: String,
    /// The estimate.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub value: Option<Decimal>,
    /// The lower end of the 95% interval.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub low: Option<Decimal>,
    /// The upper end of the 95% interval.
    #[serde(with = "exact")]
    #[cfg_attr(feature = "openapi", schema(value_type = Option<f64>))]
    pub high: Option<Decimal>,
}

impl From<Estimate> for Figure {
    fn from(estimate: Estimate) -> Figure {
        let Estimate { statistic, value, low, high, .. } = estimate;
        Figure { statistic, value, low, high }
    }
}

/// A row for each estimate.
impl Tabular for Page {
    fn columns(&self) -> Vec<String> {
        ResultColumns::default().names()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let figures =
            self.results.iter().flat_map(|row| row.estimates.iter().map(move |figure| (row, figure)));
        Box::new(figures.map(|(row, &Figure { ref statistic, value, low, high })| {
            let (round, time, members) = (row.round, row.time.clone(), row.members.into());
            let line = ResultLine { round, time, statistic, value, low, high, members, ..Default::default() };
            ResultColumns::default().cells(line)
        }))
    }
}

impl RoundResult {
    /// What is published of an opened round.
    pub fn new(opened: Opened, plan: &Plan) -> RoundResult {
        let is_ratio = matches!(plan.terms().statistic, Statistic::Mean(_) | Statistic::Variance(_));
        RoundResult {
            round: opened.round,
            time: plan.time_of(opened.round).map(|time| time.to_string()),
            members: opened.members,
            estimates: opened.estimates.into_iter().map(Figure::from).collect(),
            sums: if is_ratio { opened.sums } else { Vec::new() },
        }
    }

    /// As the store holds it.
    pub fn to_stored(&self) -> serde_json::Result<String> {
        #[derive(Serialize)]
        struct Stored<'a> {
            #[serde(flatten)]
            result: &'a RoundResult,
            #[serde(skip_serializing_if = "<[i128]>::is_empty")]
            sums: &'a [i128],
        }
        serde_json::to_string(&Stored { result: self, sums: &self.sums })
    }
}

/// Decimals as JSON numbers that never pass through a float.
pub(super) mod exact {
    use hushsum::Decimal;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
    use serde_json::value::RawValue;

    pub fn serialize<S: Serializer>(number: &Option<Decimal>, out: S) -> Result<S::Ok, S::Error> {
        let raw = number.map(|number| RawValue::from_string(number.to_string()));
        raw.transpose().map_err(ser::Error::custom)?.serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Decimal>, D::Error> {
        let raw = Option::<Box<RawValue>>::deserialize(from)?;
        raw.map(|raw| raw.get().parse().map_err(de::Error::custom)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_every_digit() {
        let text = r#"{"statistic":"sum","value":123456789012345678901234.500,"low":-0.010,"high":null}"#;
        let figure: Figure = serde_json::from_str(text).unwrap();
        assert_eq!(serde_json::to_string(&figure).unwrap(), text);
    }
}
