//! The mechanisms' names.

use core::fmt;

/// A way to split noise among members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mechanism {
    /// Each member adds the difference of two Poisson draws.
    Skellam,
    /// Each member, with a small probability, adds a whole two-sided geometric draw.
    Geometric,
    /// Each member adds centred coin flips.
    Binomial,
    /// Each member adds the difference of two negative binomial draws. The honest members' shares add up
    /// to the discrete Laplace noise of a trusted curator.
    Polya,
}

impl Mechanism {
    /// Every mechanism, in order of preference where errors are equal.
    pub const ALL: &[Mechanism] = &[Self::Polya, Self::Skellam, Self::Binomial, Self::Geometric];
}

impl fmt::Display for Mechanism {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Skellam => "skellam",
            Self::Geometric => "geometric",
            Self::Binomial => "binomial",
            Self::Polya => "polya",
        })
    }
}
