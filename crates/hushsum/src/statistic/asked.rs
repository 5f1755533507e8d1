//! Further figures to work out from opened cells. They cost no privacy.

use std::fmt;
use std::str::FromStr;

use hushsum_core::{Decimal, Layout, Table};

/// What to work out besides the statistic.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Asked {
    /// A histogram's quantiles, as fractions.
    pub quantiles: Vec<Decimal>,
    /// One measure's sum over another's.
    pub ratios: Vec<Ratio>,
    /// Each mean in one choice of a category, over that in another.
    pub comparisons: Vec<Comparison>,
    /// How many values of each measure were out of range.
    pub clamped: bool,
}

/// Two measures, written `export/import`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio(String);

/// A category and two of its choices, written `gender=women/men`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    category: String,
    choices: String,
}

/// A figure that a cohort's sums cannot give.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum AskError {
    #[error("{0:?} is not a ratio\nhelp: write two measures with a / between them, like export/import")]
    RatioText(String),
    #[error(
        "{0:?} is not a comparison\nhelp: write a category and two of its choices, like gender=women/men"
    )]
    ComparisonText(String),
    #[error("{asked:?} does not name two different {what}\nhelp: the cohort has {known}")]
    Pair { asked: String, what: String, known: String },
    #[error("there is no category {asked:?}\nhelp: the cohort has {known}")]
    Category { asked: String, known: String },
    #[error(
        "a comparison is of means, and this cohort gives none\nhelp: it needs a measure, with --statistic mean or --records"
    )]
    NoMeans,
    #[error("a quantile lies strictly between 0 and 1\nhelp: 0.5 is the median")]
    Quantile,
    #[error("--quantiles is for histograms only\nhelp: use it with a cohort made with --statistic histogram")]
    NoHistogram,
    #[error(
        "this cohort does not count clamped readings\n\
         help: a new cohort does if it has keepers and noise, unless it collects a histogram or a clipped vector"
    )]
    NoClamped,
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let names: Vec<&str> = names.map(String::as_str).filter(|name| !name.is_empty()).collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

/// The two different things that `A/B` names. A name may hold a `/` of its own.
fn pair(text: &str, find: impl Fn(&str) -> Option<usize>) -> Option<(usize, usize)> {
    let mut splits = text.match_indices('/').map(|(at, _)| (&text[..at], &text[at + 1..]));
    splits.find_map(|(top, bottom)| find(top).zip(find(bottom)).filter(|(top, bottom)| top != bottom))
}

impl Ratio {
    /// The places of its two measures.
    pub fn measures(&self, table: &Table) -> Result<(usize, usize), AskError> {
        pair(&self.0, |name| table.measure(name)).ok_or_else(|| AskError::Pair {
            asked: self.0.clone(),
            what: "measures".into(),
            known: listed(table.measures.iter().map(|measure| &measure.name)),
        })
    }
}

impl Comparison {
    /// The place of its category, and those of its two choices.
    pub fn choices(&self, table: &Table) -> Result<(usize, (usize, usize)), AskError> {
        let at = table.category(&self.category).ok_or_else(|| AskError::Category {
            asked: self.category.clone(),
            known: listed(table.categories.iter().map(|category| &category.name)),
        })?;
        let category = &table.categories[at];
        let choices =
            pair(&self.choices, |choice| category.choice(choice).ok()).ok_or_else(|| AskError::Pair {
                asked: self.choices.clone(),
                what: format!("choices of {}", category.name),
                known: listed(category.choices.iter()),
            })?;
        Ok((at, choices))
    }
}

impl Asked {
    pub(super) fn check(&self, table: &Table, layout: &Layout) -> Result<(), AskError> {
        if !self.quantiles.iter().all(|&fraction| Decimal::ZERO < fraction && fraction < Decimal::ONE) {
            return Err(AskError::Quantile);
        }
        if !self.quantiles.is_empty() && layout.edges().is_empty() {
            return Err(AskError::NoHistogram);
        }
        if self.clamped && !layout.counts_clamped() {
            return Err(AskError::NoClamped);
        }
        self.ratios.iter().try_for_each(|ratio| ratio.measures(table).map(drop))?;
        self.comparisons.iter().try_for_each(|comparison| comparison.choices(table).map(drop))?;
        let has_means = layout.has_count() && !table.measures.is_empty();
        if self.comparisons.is_empty() || has_means { Ok(()) } else { Err(AskError::NoMeans) }
    }
}

impl FromStr for Ratio {
    type Err = AskError;

    fn from_str(text: &str) -> Result<Ratio, AskError> {
        if text.contains('/') { Ok(Ratio(text.into())) } else { Err(AskError::RatioText(text.into())) }
    }
}

impl FromStr for Comparison {
    type Err = AskError;

    fn from_str(text: &str) -> Result<Comparison, AskError> {
        let parts = text.split_once('=').filter(|(_, choices)| choices.contains('/'));
        let (category, choices) = parts.ok_or_else(|| AskError::ComparisonText(text.into()))?;
        Ok(Comparison { category: category.into(), choices: choices.into() })
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.category, self.choices)
    }
}
