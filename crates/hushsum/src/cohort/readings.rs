//! The entries of `cohort.toml` that say what is collected.

use hushsum_core::{Category, Clip, Decimal, Measure, Range, Statistic, Summary, Table};
use serde::{Deserialize, Serialize};

use crate::error::FormatError;
use crate::plan::Plan;
use crate::wire::{bad_entry, parsed};

pub(super) const COUNTED: &str = "counted";

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Readings {
    statistic: String,
    ranges: Vec<String>,
    pub precision: String,
    edges: Option<Vec<String>>,
    length: Option<u32>,
    clip: Option<String>,
    pub clamped: Option<String>,
    records: Option<u32>,
    /// Only a table has these, one for each range.
    measures: Option<Vec<MeasureText>>,
    categories: Option<Vec<CategoryText>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MeasureText {
    name: String,
    unit: String,
    precision: String,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CategoryText {
    name: String,
    choices: Vec<String>,
}

pub(super) fn spelled<T: ToString>(items: &[T]) -> Vec<String> {
    items.iter().map(T::to_string).collect()
}

pub(super) fn parsed_all<T: std::str::FromStr>(entry: &str, texts: &[String]) -> Result<Vec<T>, FormatError> {
    texts.iter().map(|text| parsed(entry, text)).collect()
}

/// Whether an entry is there. It can hold only this one word.
pub(super) fn is_set(entry: &str, text: Option<&str>, word: &str) -> Result<bool, FormatError> {
    if text.is_none_or(|text| text == word) { Ok(text.is_some()) } else { Err(bad_entry(entry)) }
}

impl Readings {
    pub fn new(plan: &Plan) -> Readings {
        let (statistic, layout) = (&plan.terms().statistic, plan.layout());
        let measure = |(at, it): (usize, &Measure)| MeasureText {
            name: it.name.clone(),
            unit: it.unit.clone(),
            precision: layout.grid_of(at).step.to_string(),
        };
        let category = |it: &Category| CategoryText { name: it.name.clone(), choices: it.choices.clone() };
        let table = statistic.as_table();
        Readings {
            statistic: statistic.name().into(),
            ranges: spelled(&statistic.ranges()),
            precision: layout.step().to_string(),
            edges: statistic.edges().map(spelled),
            length: statistic.clip().map(Clip::length),
            clip: statistic.clip().map(|clip| clip.norm().to_string()),
            clamped: layout.counts_clamped().then(|| COUNTED.into()),
            records: statistic.records(),
            measures: table.map(|table| table.measures.iter().enumerate().map(measure).collect()),
            categories: table.map(|table| table.categories.iter().map(category).collect()),
        }
    }

    /// Clears the entries that change with a range in proportion.
    pub fn forget_scale(&mut self) {
        (self.ranges, self.precision, self.edges, self.clip) = Default::default();
        self.measures.iter_mut().flatten().for_each(|measure| measure.precision.clear());
    }

    pub fn statistic(&self) -> Result<Statistic, FormatError> {
        let ranges = parsed_all("ranges", &self.ranges)?;
        let edges = self.edges.as_ref().map(|edges| parsed_all("edges", edges)).transpose()?;
        let is_clipped = self.length.is_some() || self.clip.is_some();
        if self.measures.is_some() || self.categories.is_some() || self.records.is_some() {
            let table = self.table(ranges, edges).filter(|_| !is_clipped);
            return table.map(Statistic::Table).ok_or_else(|| bad_entry("measures"));
        }
        if is_clipped {
            let norm = parsed("clip", self.clip.as_deref().unwrap_or(""))?;
            let clipped = Clip::new(self.length.unwrap_or(0), norm).ok().map(Statistic::Clipped);
            let agrees =
                |it: &Statistic| it.name() == self.statistic && it.ranges() == ranges && edges.is_none();
            return clipped.filter(agrees).ok_or_else(|| bad_entry("clip"));
        }
        Ok(match (self.statistic.as_str(), ranges.as_slice(), edges) {
            ("sum", &[range], None) => Statistic::Sum(range),
            ("mean", &[range], None) => Statistic::Mean(range),
            ("variance", &[range], None) => Statistic::Variance(range),
            ("histogram", &[range], Some(edges)) => Statistic::Histogram(range, edges),
            ("vector", _, None) => Statistic::Vector(ranges),
            _ => return Err(bad_entry("statistic")),
        })
    }

    fn table(&self, ranges: Vec<Range>, edges: Option<Vec<Decimal>>) -> Option<Table> {
        let summaries = edges.map_or_else(
            || vec![Summary::Sum, Summary::Mean, Summary::Variance],
            |edges| vec![Summary::Histogram(edges)],
        );
        let measure = |(it, range): (&MeasureText, Range)| {
            let precision = Some(it.precision.parse().ok()?);
            Some(Measure { name: it.name.clone(), range, unit: it.unit.clone(), precision })
        };
        let category = |it: &CategoryText| Category { name: it.name.clone(), choices: it.choices.clone() };
        let measures = self.measures.as_ref().filter(|measures| measures.len() == ranges.len())?;
        Some(Table {
            summary: summaries.into_iter().find(|summary| summary.name() == self.statistic)?,
            measures: measures.iter().zip(ranges).map(measure).collect::<Option<_>>()?,
            categories: self.categories.as_ref()?.iter().map(category).collect(),
            records: self.records,
        })
    }
}
