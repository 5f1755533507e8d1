//! Opened rounds.

use std::collections::BTreeMap;

use hushsum::groups::GroupSums;
use hushsum::{Decimal, Estimate, Opened};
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

/// All that is published of one round. Its sums and its groups never change.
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
    /// How many more did, and count in no sum: they were too few for any group, or were moved from a fixed one.
    pub left_out: u32,
    /// The statistic of all members, in the readings' units. The grand total comes first.
    pub estimates: Vec<Figure>,
    /// The noisy sum of each coordinate, in steps, from which the estimates are worked out. A mean or a variance that
    /// an early release stored has none.
    pub sums: Vec<i128>,
    /// How many sets of members were opened apart, each with a noise of its own. It is 1 without groups.
    pub sets: u32,
    /// Each group that the round had, after its parent.
    pub groups: Vec<GroupResult>,
}

/// One group's part of a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct GroupResult {
    /// Its path, like `north/feeder-3`.
    pub group: String,
    /// How many members count in it.
    pub members: u32,
    /// How many more of its members reported, and count in an `other` above it because they were too few.
    pub lost: u32,
    /// Its statistic.
    pub estimates: Vec<Figure>,
    /// Its noisy sums.
    pub sums: Vec<i128>,
    /// How many noises those hold.
    pub sets: u32,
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
    /// Its measure, if that has a name.
    #[serde(default)]
    pub measure: Option<String>,
    /// Its choice in each category, by the category's name. It is a total over any category that is left out.
    #[serde(default)]
    pub choices: BTreeMap<String, String>,
}

impl Figure {
    /// An estimate of a cohort whose categories have these names.
    pub fn new(estimate: Estimate, categories: &[String]) -> Figure {
        let Estimate { statistic, value, low, high, measure, choices, .. } = estimate;
        let chosen = categories.iter().zip(choices).filter_map(|(name, it)| Some((name.clone(), it?)));
        Figure { statistic, value, low, high, measure, choices: chosen.collect() }
    }

    /// The estimate of a cohort with neither measures nor categories.
    pub fn into_plain(self) -> Estimate {
        Estimate::new(self.statistic, [self.value, self.low, self.high])
    }
}

/// The round as the library has it. Its estimates are left out wherever they can be worked out from its sums.
impl From<RoundResult> for Opened {
    fn from(result: RoundResult) -> Opened {
        let RoundResult { round, members, left_out, estimates, sums, sets, groups, .. } = result;
        let mut opened = Opened::new(round, members, sums);
        if opened.sums.is_empty() {
            opened.estimates = estimates.into_iter().map(Figure::into_plain).collect();
        }
        let group = |GroupResult { group: path, members, lost, sums, sets, .. }| GroupSums {
            path,
            members,
            sets,
            lost,
            sums,
        };
        (opened.sets, opened.left_out) = (sets, left_out);
        opened.groups = groups.into_iter().map(group).collect();
        opened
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
        let text = r#"{"statistic":"sum","value":123456789012345678901234.500,"low":-0.010,"high":null,"measure":null,"choices":{}}"#;
        let figure: Figure = serde_json::from_str(text).unwrap();
        assert_eq!(serde_json::to_string(&figure).unwrap(), text);
    }
}
