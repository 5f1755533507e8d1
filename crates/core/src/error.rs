//! Why there is no layout, or no such round.

use alloc::boxed::Box;
use core::ops;

use crate::decimal::Decimal;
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
