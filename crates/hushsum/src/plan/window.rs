//! The guarantee for any window of a stream.

use crate::units::Period;

/// What any run of consecutive rounds costs, in a cohort whose budget is [per window](crate::Privacy::PerWindow).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// The window, as it was asked for.
    pub period: Period,
    /// How many rounds it can hold. The cohort may have fewer.
    pub rounds: u32,
    /// ε of so many rounds.
    pub epsilon: f64,
    /// Their δ; 0 where the guarantee is pure.
    pub delta: f64,
}
