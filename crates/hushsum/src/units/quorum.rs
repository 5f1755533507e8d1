//! How many members a round needs.

use std::fmt;
use std::str::FromStr;

use hushsum_core::{Decimal, ParseError};

/// How many members must report. Written `27` or `80%`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quorum {
    /// One member if the keepers' noise hides it. Otherwise the others must, and it is 80% of the cohort's size.
    #[default]
    Auto,
    /// This many.
    Members(u32),
    /// This percentage of the cohort's size, rounded up.
    Percent(Decimal),
}

impl FromStr for Quorum {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Quorum, ParseError> {
        match text.strip_suffix('%') {
            Some(percent) => percent.trim().parse().map(Quorum::Percent).ok(),
            None => text.parse().map(Quorum::Members).ok(),
        }
        .ok_or_else(|| ParseError::Quorum(text.to_owned()))
    }
}

impl fmt::Display for Quorum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Quorum::Auto => f.write_str("the default size"),
            Quorum::Members(count) => write!(f, "{count}"),
            Quorum::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}
