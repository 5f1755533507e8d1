//! What cannot be asked of a stream.

use hushsum::units::{Interval, Period};

/// Why rounds cannot be put together as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum StreamError {
    #[error("{0:?} is no way to smooth\nhelp: choose all, or past for a row that later rounds never change")]
    UnknownSmoothing(String),
    #[error(
        "totals by {0} need a clock, and these rounds are only numbered\n\
         help: give the period as a number of rounds"
    )]
    NoClock(Period),
    #[error("a period of {period} is shorter than a round of {every}\nhelp: choose {every} or longer")]
    ShortPeriod { period: Period, every: Interval },
    #[error("a period cannot be empty\nhelp: choose at least one round")]
    EmptyPeriod,
    #[error("the total of the period with round {0} needs more than 127 bits\nhelp: choose a shorter period")]
    TooLarge(u32),
    #[error(
        "round {0} is not the cohort's, or is out of order\nhelp: give each opened round once, in ascending order"
    )]
    Round(u32),
    #[error(
        "round {0} does not have the cohort's sums, or has no report\nhelp: give each round as it was opened"
    )]
    Sums(u32),
    #[error(
        "the successor collects something else, or by another clock, so the two are not one stream\n\
         help: ask for each cohort's results by themselves"
    )]
    OtherStream,
}
