//! An enrolment or a departure, as one party stores it.

use jiff::Timestamp;

use super::error::{NoticeError, NoticeFault};
use crate::wire::Reader;

/// A checked enrolment or departure, as the aggregator or one keeper stores it.
///
/// Its seed is encrypted and the whole is authenticated, under that party's key, so it can be kept in any
/// database. Taking it in again costs a microsecond, where checking an enrolment costs several hundred.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub(super) bytes: Vec<u8>,
    /// These two are checked only when the notice first arrives. They are not stored, so an entry never expires.
    pub(super) holder: Option<[u8; 32]>,
    pub(super) expires: Option<Timestamp>,
}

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
    /// An enrolment that used a ticket ends with its [holder](Entry::holder) and a MAC. So the holder starts this many
    /// bytes before the end, where a database can search for it.
    pub const HOLDER_FROM_END: u32 = 32 + 16;

    /// The bytes to store.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes stored bytes. [`Register::record`](crate::Register::record) checks them.
    pub fn from_bytes(bytes: &[u8]) -> Entry {
        Entry { bytes: bytes.into(), holder: None, expires: None }
    }

    /// The member's number.
    pub fn member(&self) -> u32 {
        Reader(&self.bytes).u32().unwrap_or(0)
    }

    /// If it is a departure, the first round without the member.
    pub fn leaves(&self) -> Option<u32> {
        Reader(self.bytes.get(4..)?.strip_prefix(b"d")?).u32().ok()
    }

    /// For a notice that has just been checked: a hash that names who signed it, unless the owner did. A ticket's holder
    /// has the same hash in every cohort.
    pub fn holder(&self) -> Option<&[u8; 32]> {
        self.holder.as_ref()
    }

    /// For a notice that has just been checked: refuses it if its signer's invitation has expired. Ask this only
    /// about a member that has never enrolled.
    pub fn check_expiry(&self, now: impl FnOnce() -> Timestamp) -> Result<(), NoticeError> {
        let expired = self.expires.filter(|&time| time <= now());
        expired.map_or(Ok(()), |time| Err(self.refused(NoticeFault::Expired(time))))
    }

    pub(super) fn refused(&self, fault: NoticeFault) -> NoticeError {
        let noun = if self.bytes.get(4) == Some(&b'd') { "departure" } else { "enrolment" };
        NoticeError { noun, member: self.member(), fault }
    }
}
