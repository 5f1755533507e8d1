//! The reply to an upload.

use hushsum_table::printable_lines;
use serde::{Deserialize, Serialize};

use super::code::Code;

/// What became of the messages in an upload. Those that it counts as stored or repeated are committed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Receipt {
    /// How many were new, or took the place of a lower revision.
    pub stored: usize,
    /// How many had been stored before, and count once.
    pub repeated: usize,
    /// The reports in whose place another stands, in order. That is no fault. It is absent if there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outranked: Vec<Outranked>,
    /// The others, in order.
    pub refused: Vec<Refusal>,
}

/// A report that was not stored, because its member has another in the round: an earlier one of the same revision, or
/// one of a higher revision. Sending it again changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Outranked {
    /// Its place in the upload, from 0.
    pub index: usize,
    /// The revision of the report that stands. Until the round closes, a higher one replaces it.
    pub revision: u32,
}

/// A message that was turned away.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Refusal {
    /// Its place in the upload, from 0.
    pub index: usize,
    /// Why.
    pub code: Code,
    /// The fault and the fix, in words. Only the first ten refusals of each code in a request have it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

/// The service's words, made safe for a terminal.
impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&printable_lines(self.detail.as_deref().unwrap_or(self.code.title())))
    }
}

impl Receipt {
    /// Adds the receipt for the messages that come next.
    pub fn append(&mut self, next: Receipt) {
        let before = self.stored + self.repeated + self.outranked.len() + self.refused.len();
        let moved = |refusal: Refusal| Refusal { index: before + refusal.index, ..refusal };
        self.refused.extend(next.refused.into_iter().map(moved));
        let moved = |report: Outranked| Outranked { index: before + report.index, ..report };
        self.outranked.extend(next.outranked.into_iter().map(moved));
        self.stored += next.stored;
        self.repeated += next.repeated;
    }
}
