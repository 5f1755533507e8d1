//! What journals record, and how a record is told from a torn or a damaged one.

use crate::error::FormatError;
use crate::wire::{Reader, digest, prefix};

/// The length, then its complement.
const HEAD_LEN: usize = 8;
const CHECKSUM_LEN: usize = 8;

/// The kinds of record. The role that writes one knows what its data means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Record {
    /// A member sent a report. The number is the round.
    Reported = b'r',
    /// A member reports, or a keeper answers, no more from this round on. In an owner's journal, the member with this number has left.
    Retired = b'x',
    /// The aggregator or a keeper took in an enrolment or a departure. The number is the member.
    Registered = b'e',
    /// The aggregator named a round's set, or a keeper answered for it.
    Closed = b'c',
    /// The owner gave out this member number.
    Admitted = b'a',
    /// An identity joined a cohort.
    Joined = b'j',
    /// The journal was found to lack this round, and is not to be used again.
    Stopped = b'z',
    /// A member joined late, or a keeper took over, and takes part only from this round on.
    Begun = b'b',
    /// A keeper vouched for a successor.
    Vouched = b'v',
    /// A member handed the rounds from this one on to a device. The data is the round after their last.
    Lent = b'd',
    /// The aggregator froze a round's reports, got further with their checks, or thawed them.
    Frozen = b'f',
    /// These members were counted for the first time, in a cohort whose groups are fixed.
    Placed = b'g',
}

impl Record {
    /// Appends a record to `out`, whose first byte will stand at `offset` in the file.
    pub(super) fn write(self, number: u32, data: &[u8], offset: u64, out: &mut Vec<u8>) {
        let (start, len) = (out.len(), 5 + data.len() as u32);
        for part in
            [&len.to_le_bytes()[..], &(!len).to_le_bytes(), &[self as u8], &number.to_le_bytes(), data]
        {
            out.extend_from_slice(part);
        }
        let checksum = checksum(offset + start as u64, &out[start + HEAD_LEN..]);
        out.extend_from_slice(&checksum);
    }

    fn parse(body: &[u8]) -> Result<(Record, u32, &[u8]), FormatError> {
        use Record::*;
        let mut reader = Reader(body);
        let code = reader.u8()?;
        let kind = [
            Reported, Retired, Registered, Closed, Admitted, Joined, Stopped, Begun, Vouched, Lent, Frozen,
            Placed,
        ]
        .into_iter()
        .find(|&k| k as u8 == code);
        Ok((kind.ok_or(FormatError::Damaged)?, reader.u32()?, reader.0))
    }
}

/// The offset is part of it, so that a record cannot go missing from the middle unnoticed.
fn checksum(offset: u64, body: &[u8]) -> [u8; CHECKSUM_LEN] {
    prefix(&digest("record", &[&offset.to_le_bytes(), body]))
}

/// Hands each whole record in `bytes` to `apply`, and moves `offset` past it.
///
/// A crash can leave the last record short, or ending in zeros. Nothing was sent on the strength of such a
/// record, so reading stops there. Any other flaw is an error, with `offset` left on it.
pub(super) fn replay(
    bytes: &[u8],
    offset: &mut u64,
    mut apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
) -> Result<(), FormatError> {
    let written = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let mut at = 0;
    loop {
        let mut reader = Reader(&bytes[at..]);
        let (Ok(len), Ok(guard)) = (reader.u32(), reader.u32()) else { return Ok(()) };
        if guard != !len {
            return if written <= at + HEAD_LEN { Ok(()) } else { Err(FormatError::Damaged) };
        }
        let (Ok(body), Ok(stored)) = (reader.bytes(len as usize), reader.array()) else { return Ok(()) };
        let expected = checksum(*offset, body);
        if expected != stored {
            let before_zeros = bytes[..written].get(at + HEAD_LEN + body.len()..).unwrap_or_default();
            return if expected.starts_with(before_zeros) { Ok(()) } else { Err(FormatError::Damaged) };
        }
        let (kind, number, data) = Record::parse(body)?;
        apply(kind, number, data)?;
        let whole = HEAD_LEN + body.len() + CHECKSUM_LEN;
        (at, *offset) = (at + whole, *offset + whole as u64);
    }
}
