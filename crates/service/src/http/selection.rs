//! The query of a page of results.

use std::fmt::Display;
use std::str::FromStr;

use hushsum::Plan;
use hushsum_client::api::{Code, MAX_PAGE};
use hushsum_study::{RowOptions, ViewOptions};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::response::{Reply, malformed, problem};
use crate::engine::Rounds;

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Format {
    #[default]
    Json,
    Csv,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Selection {
    /// The first round, by default 0.
    from: u32,
    /// The most rounds. Pages of wide statistics, or of many groups, are shorter.
    #[param(minimum = 1, maximum = 1000, default = 1000)]
    limit: Option<u32>,
    /// If true, give the last rounds, not the first.
    #[param(value_type = Option<bool>)]
    last: Option<String>,
    /// The form of the page, by default JSON.
    #[param(inline)]
    pub format: Format,
    /// A row for each period, with its total: like `1h`, `1d`, `1w` or `1mo`, or a number of rounds.
    by: Option<String>,
    /// Smooth the values with a model: from `all` rounds of the series, or from the `past` of each row.
    pub smooth: Option<String>,
    /// Only the total and this group. If it is empty, only the total.
    group: Option<String>,
    /// Also one measure's sum over another's, like `export/import`. Commas part several.
    ratio: Option<String>,
    /// Also each mean in one choice of a category over that in another, like `gender=women/men`. Commas part several.
    compare: Option<String>,
    /// If true, also how many readings were out of range.
    clamped: Option<bool>,
    /// If false, rounds as JSON have only their sums.
    pub estimates: Option<bool>,
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Reply<T> {
    text.parse().map_err(|error| problem(Code::Malformed, error))
}

fn parse_all<T: FromStr<Err: Display>>(text: Option<&str>) -> Reply<Vec<T>> {
    text.into_iter().flat_map(|text| text.split(',')).map(parse).collect()
}

impl Selection {
    pub fn rounds(&self) -> Reply<Rounds<'_>> {
        let limit = self.limit.unwrap_or(MAX_PAGE);
        if !(1..=MAX_PAGE).contains(&limit) {
            return Err(malformed(&format!("the limit must be from 1 to {MAX_PAGE}")));
        }
        let last = self.last.as_deref().map_or(Ok(false), str::parse).map_err(|_| {
            malformed("`last` is true or false; for the last N rounds ask for last=true&limit=N")
        })?;
        Ok(Rounds { from: self.from, limit, last, group: self.group.as_deref() })
    }

    /// What to show, if a cohort with this plan can give it.
    pub fn options(&self, plan: &Plan) -> Reply<RowOptions> {
        let options = RowOptions {
            ratio: parse_all(self.ratio.as_deref())?,
            compare: parse_all(self.compare.as_deref())?,
            clamped: self.clamped.unwrap_or(false),
            view: ViewOptions {
                by: self.by.as_deref().map(parse).transpose()?,
                smooth: self.smooth.as_deref().map(parse).transpose()?,
            },
            ..RowOptions::default()
        };
        options.check(plan).map_err(|error| problem(Code::Malformed, error))?;
        Ok(options)
    }

    /// The same query from another round on.
    pub fn carried_on(&self, from: u32) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        query.append_pair("from", &from.to_string());
        query.append_pair("limit", &self.limit.unwrap_or(MAX_PAGE).to_string());
        query.append_pair("format", if self.format == Format::Csv { "csv" } else { "json" });
        let [clamped, estimates] = [self.clamped, self.estimates].map(|it| it.map(|it| it.to_string()));
        let options = [
            ("by", &self.by),
            ("smooth", &self.smooth),
            ("group", &self.group),
            ("ratio", &self.ratio),
            ("compare", &self.compare),
            ("clamped", &clamped),
            ("estimates", &estimates),
        ];
        query.extend_pairs(options.into_iter().filter_map(|(name, value)| Some((name, value.as_ref()?))));
        query.finish()
    }
}
