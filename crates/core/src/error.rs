//! Why there is no layout, no report of a reading, or no such round.

use alloc::boxed::Box;
use alloc::string::String;
use core::ops;

use crate::decimal::{Decimal, ParseError};
use crate::range::Range;

/// A statistic that cannot be laid out in whole steps.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum LayoutError {
    #[error("the precision cannot be {0}\nhelp: choose a step above 0, like 0.001")]
    Precision(Decimal),
    #[error("the range {range} is less than one step of {precision}\nhelp: choose a finer precision")]
    RangeTooNarrow { range: Range, precision: Decimal },
    #[error("the sum could need more than 127 bits\nhelp: use a narrower range, or a coarser precision")]
    TooLarge,
    #[error("a report cannot have {asked} values or buckets\nhelp: choose from {least} to {most}")]
    Coordinates { asked: usize, least: usize, most: usize },
    #[error("{edge} cannot be an edge in {range}\nhelp: give ascending edges, in whole steps of {precision}")]
    Edge { edge: Decimal, range: Box<Range>, precision: Decimal },
    #[error("a vector cannot be clipped to a norm of {0}\nhelp: choose a norm above 0, like 1")]
    ClipNorm(Decimal),
    #[error("the clipping norm is over 2^31 steps of {0}\nhelp: choose a coarser precision, or leave it out")]
    ClipTooFine(Decimal),
}

/// Measures and categories that no cohort can have.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum TableError {
    #[error(
        "{0:?} is not a measure\nhelp: write a name and a range, like import=0..5; a unit may follow after a space"
    )]
    Measure(String),
    #[error(transparent)]
    Range(ParseError),
    #[error("{0:?} is not a category\nhelp: write a name and its choices, like tariff=flat,night")]
    Category(String),
    #[error("a cohort cannot have {asked} {what}\nhelp: choose from {least} to {most}")]
    Count { what: &'static str, asked: usize, least: usize, most: usize },
    #[error("a histogram is of one measure\nhelp: keep one, or choose another statistic")]
    HistogramOfSeveral,
    #[error(
        "a name, choice or unit is empty, too long, or not plain text\nhelp: give each one line of at most {most} bytes"
    )]
    Name { most: usize },
    #[error("{0:?} is given twice, and letter case does not count\nhelp: give each a name of its own")]
    Twice(String),
    #[error(
        "{0:?} is already a column of readings or results\nhelp: choose another name, and rename that column"
    )]
    Reserved(String),
}

/// A choice that a category does not have. It is a secret, and so is not quoted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{category} has no such choice\nhelp: its choices are {known}")]
#[non_exhaustive]
pub struct UnknownChoice {
    /// The category's name.
    pub category: String,
    /// Its choices, with commas between them.
    pub known: String,
}

/// A reading that is not of the kind that the cohort takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Misfit {
    #[error(
        "the reading has {found} value(s), and this cohort's have {expected}\nhelp: give one value for each of the statistic's ranges"
    )]
    Length { expected: usize, found: usize },
    #[error(
        "there are more than {most} record(s) for one round\n\
         help: nothing is cut off, so check for rows that are there twice, or ask for a cohort with a larger --records"
    )]
    TooManyRecords { most: u32 },
    #[error(
        "a record is in a cell that the cohort does not have\nhelp: take its cell from the cohort's table"
    )]
    NoSuchCell,
    #[error(
        "the cohort has categories, and the reading has no choice\nhelp: give a choice for each category"
    )]
    NoCell,
    #[error("a clipped vector cannot be given as records\nhelp: give its values as a vector")]
    NoRecords,
    #[error(
        "this cohort takes no totals, or not one for each of these cells\nhelp: give the records themselves"
    )]
    NoTotals,
    #[error(
        "a total is not what its count of records in range can add up to\nhelp: check the counts and the units"
    )]
    ImpossibleTotal,
}

/// A round outside the cohort. The privacy budget covers no other rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "round {round} is outside the cohort's rounds, {first} to {last}\nhelp: other rounds need another cohort, with a budget of its own"
)]
#[non_exhaustive]
pub struct NoSuchRound {
    /// The round asked for.
    pub round: u32,
    /// The cohort's first round.
    pub first: u32,
    /// The cohort's last round.
    pub last: u32,
}

/// A round as the scheme counts it, from 0, if it is one of these.
#[inline]
pub fn index_of(round: u32, rounds: &ops::Range<u32>) -> Result<u32, NoSuchRound> {
    if rounds.contains(&round) {
        Ok(round - rounds.start)
    } else {
        Err(NoSuchRound { round, first: rounds.start, last: rounds.end.saturating_sub(1) })
    }
}
