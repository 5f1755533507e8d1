//! What can be wrong with a request for noise, or with stored noise.

use alloc::string::String;

use crate::mechanism::Mechanism;

/// A refusal. It displays as the fault, then the fix on a line that starts with `help:`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum NoiseError {
    #[error(
        "epsilon must be between 1e-9 and 1e9, not {0:?}\n\
         help: choose a positive epsilon, such as 1; a smaller one is more private and adds more noise"
    )]
    Epsilon(f64),
    #[error(
        "delta must be at least 1e-20 and below 1, not {0:?}\n\
         help: choose a delta well below one over the number of members, such as 1e-6"
    )]
    Delta(f64),
    /// Nobody is sure to add noise, or more are counted on than exist.
    #[error(
        "the noise cannot rest on {honest} honest members out of {members}\n\
         help: choose the honest fraction and the quorum so that every round has an honest member"
    )]
    Honest { honest: u64, members: u64 },
    #[error("there are no rounds to add noise to\nhelp: ask for at least one round")]
    Rounds,
    #[error(
        "the coordinates to protect are missing, have no width, or are too many\n\
         help: give 1 to 2^20 groups that move at most 2^32 coordinates, each at least one step wide"
    )]
    Groups,
    #[error("there is no mechanism called {0:?}\nhelp: choose skellam, geometric, binomial or polya")]
    UnknownMechanism(String),
    #[error("there is no calibration called {0:?}\nhelp: choose exact or paper")]
    UnknownCalibration(String),
    #[error("{value:?} cannot be the noise's {name}\nhelp: give {allowed}")]
    Parameter { name: &'static str, value: f64, allowed: &'static str },
    /// Text that is not the canonical form of a [`Share`](crate::Share).
    #[error(
        "{0:?} does not describe noise\n\
         help: get an unedited copy of the cohort; if a later release made it, upgrade"
    )]
    Unreadable(String),
    #[error(
        "this budget needs more {0} noise than fits in a value\n\
         help: raise epsilon, narrow the range, or choose a coarser precision"
    )]
    TooMuchNoise(Mechanism),
    #[error(
        "the noise has {shares} parts, but the statistic needs {groups}\n\
         help: get an unedited copy of the cohort from its owner"
    )]
    ShareCount { shares: usize, groups: usize },
    #[error(
        "the honest members' noise is too small for any privacy guarantee\n\
         help: do not report to this cohort; ask its owner to make it again"
    )]
    NoGuarantee,
    #[error(
        "the noise is too small for the stated epsilon {epsilon:?} and delta {delta:?} over {rounds} round(s)\n\
         help: do not report to this cohort; ask its owner to make it again"
    )]
    TooLittleNoise { epsilon: f64, delta: f64, rounds: u32 },
    /// A clipped vector is to get noise that has no bound in the L2 norm.
    #[error(
        "a clipped vector takes only skellam noise, with the exact calibration\n\
         help: leave the mechanism and the calibration at their defaults"
    )]
    NeedsSkellam,
}
