//! A journal's header, which says whose journal it is.

use std::path::PathBuf;

#[cfg(feature = "files")]
use crate::error::{FileKind, FormatError};

/// Whose journal it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holder {
    /// The member with this number.
    Member(u32),
    /// The keeper with this number.
    Keeper(u32),
    /// The aggregator.
    Aggregator,
    /// The owner, who admits members.
    Owner,
    /// An identity, which joins cohorts.
    Identity,
}

/// The file that a key or an identity was read from, which its journal marks on first use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin(pub Option<PathBuf>);

#[cfg(feature = "files")]
impl Holder {
    pub(super) const HEADER_LEN: usize = 63;

    /// The header of its journal for a cohort's fingerprint, or an identity's signing key.
    pub(super) fn header(self, subject: &[u8; 32]) -> Vec<u8> {
        let (code, number) = match self {
            Holder::Member(number) => (b'm', number),
            Holder::Keeper(number) => (b'k', number),
            Holder::Aggregator => (b'a', 0),
            Holder::Owner => (b'o', 0),
            Holder::Identity => (b's', 0),
        };
        crate::wire::seal(FileKind::Journal, |body| _ = body.u8(code).u32(number).bytes(subject)).to_vec()
    }

    pub(super) fn from_header(header: &[u8]) -> Result<(Holder, [u8; 32]), FormatError> {
        let mut body = crate::wire::unseal(FileKind::Journal, header)?;
        let holder = match (body.u8()?, body.u32()?) {
            (b'm', number) => Holder::Member(number),
            (b'k', number) => Holder::Keeper(number),
            (b'a', _) => Holder::Aggregator,
            (b'o', _) => Holder::Owner,
            (b's', _) => Holder::Identity,
            _ => return Err(FormatError::Damaged),
        };
        Ok((holder, body.array()?))
    }
}
