//! What tells a member's reports for one round apart.

use hushsum_psa::pads::field::WORD_LEN;

use crate::frame::Frame;
use crate::frame::MAC_LEN;

/// What tells a member's reports for one round apart. It is public.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// 0 at first, and higher in a correction.
    pub revision: u32,
    /// It picks the report's masks.
    pub nonce: u64,
}

impl Stamp {
    /// Its length in a report.
    pub const LEN: usize = 12;

    /// A report's stamp. The other schemes' reports have none, and are a whole number of words long.
    #[inline]
    pub fn of(report: &Frame) -> Option<Stamp> {
        let content =
            report.content::<MAC_LEN>().filter(|it| it.len() % WORD_LEN == Stamp::LEN % WORD_LEN)?;
        content.first_chunk().map(Stamp::from_bytes)
    }

    /// The nonce, then the revision.
    #[inline]
    pub fn to_bytes(self) -> [u8; Stamp::LEN] {
        let number = u128::from(self.nonce) | u128::from(self.revision) << 64;
        number.to_le_bytes().as_chunks().0[0]
    }

    /// Reads what [`Stamp::to_bytes`] wrote.
    #[inline]
    pub fn from_bytes(&[nonce @ .., a, b, c, d]: &[u8; Stamp::LEN]) -> Stamp {
        Stamp { revision: u32::from_le_bytes([a, b, c, d]), nonce: u64::from_le_bytes(nonce) }
    }
}
