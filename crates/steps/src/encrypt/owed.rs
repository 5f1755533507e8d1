//! What a member has for one round.

use hushsum::{Decimal, Reading};

/// A round that is to be reported.
pub(super) struct Owed {
    pub round: u32,
    /// One value, a vector's values, or none for "no reading".
    pub values: Vec<Decimal>,
    /// Whether it is to replace an earlier report.
    pub is_correction: bool,
}

impl Owed {
    pub fn new(round: u32, values: Vec<Decimal>) -> Owed {
        Owed { round, values, is_correction: false }
    }

    pub fn reading(&self) -> Reading<'_> {
        match self.values[..] {
            [] => Reading::Missing,
            [value] => Reading::Value(value),
            _ => Reading::Vector(&self.values),
        }
    }
}
