//! What a member has for one round.

use hushsum::error::Misfit;
use hushsum::statistic::{Figure, Review};
use hushsum::{Decimal, Reading, Record};

/// A round that is to be reported.
#[derive(PartialEq)]
pub(super) struct Owed {
    pub round: u32,
    /// There are none for "no reading".
    pub records: Vec<Record>,
    /// A clipped vector's values, which make no record.
    pub vector: Vec<Decimal>,
    /// Whether it is to replace an earlier report.
    pub is_correction: bool,
}

impl Owed {
    pub fn new(round: u32, records: Vec<Record>) -> Owed {
        Owed { round, records, vector: Vec::new(), is_correction: false }
    }

    pub fn is_missing(&self) -> bool {
        self.records.is_empty() && self.vector.is_empty()
    }

    pub fn reading(&self) -> Reading<'_> {
        if self.vector.is_empty() { Reading::Records(&self.records) } else { Reading::Vector(&self.vector) }
    }

    /// Each value as it will count.
    pub fn review(&self, review: &mut Review<'_>) -> Result<Vec<Figure>, Misfit> {
        if self.vector.is_empty() { review.add_records(&self.records) } else { review.add(&self.vector) }
    }
}
