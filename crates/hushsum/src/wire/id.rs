//! A cohort's fingerprint.

use std::fmt;

use super::hash::prefix;
use crate::error::FormatError;

/// A cohort's fingerprint: the hash of all its terms, its roster and a random nonce. It prints in hex.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CohortId(pub(crate) [u8; 32]);

impl CohortId {
    /// The whole hash.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// The part that messages carry, to be routed by. Their MACs depend on the whole.
    #[inline]
    pub fn short(&self) -> [u8; 8] {
        prefix(&self.0)
    }
}

/// Reads the 64 hex digits that it prints as.
impl std::str::FromStr for CohortId {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<CohortId, FormatError> {
        hex::FromHex::from_hex(text).map(CohortId).map_err(|_| FormatError::Damaged)
    }
}

impl fmt::Display for CohortId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(self.0))
    }
}

impl fmt::Debug for CohortId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
