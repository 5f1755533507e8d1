//! An enrolment or a departure, as one custodian stores it.

use super::error::{NoticeError, NoticeFault};
use crate::wire::Reader;

/// A checked enrolment or departure, as one custodian stores it.
///
/// Its seed is encrypted and the whole is authenticated, under that custodian's key, so it can be kept in any
/// database. Taking it in again costs a microsecond, where checking an enrolment costs several hundred.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry(pub(super) Vec<u8>);

#[cfg(feature = "files")]
impl crate::disk::Journal {
    /// The enrolments and departures in an aggregator's or a keeper's journal, for a caller that stores them itself.
    pub fn entries(path: impl AsRef<std::path::Path>) -> Result<Vec<Entry>, crate::error::FileError> {
        let mut entries = Vec::new();
        Self::survey(path.as_ref(), |entry| entries.push(Entry::from_bytes(entry)))?;
        Ok(entries)
    }
}

impl Entry {
    /// The bytes to store.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Takes stored bytes. [`Register::record`](crate::Register::record) checks them.
    pub fn from_bytes(bytes: &[u8]) -> Entry {
        Entry(bytes.into())
    }

    /// The member's number.
    pub fn member(&self) -> u32 {
        Reader(&self.0).u32().unwrap_or(0)
    }

    /// If it is a departure, the first round without the member.
    pub fn leaves(&self) -> Option<u32> {
        Reader(self.0.get(4..)?.strip_prefix(b"d")?).u32().ok()
    }

    pub(super) fn refused(&self, fault: NoticeFault) -> NoticeError {
        let noun = if self.0.get(4) == Some(&b'd') { "departure" } else { "enrolment" };
        NoticeError { noun, member: self.member(), fault }
    }
}
