//! What is remembered of a report: enough to tell a retry from a second value or a correction.

use hushsum::Report;

use super::error::{Result, StoreError};

/// A report's digest, with its revision and its nonce. Those two are zero unless keepers check the reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    pub digest: [u8; 12],
    pub revision: u32,
    /// As bytes, so that a mark needs no padding in memory.
    nonce: [u8; 8],
}

impl Mark {
    /// That of a genuine report. A report ends in its MAC, which is a digest already.
    pub fn of(report: &Report, is_stamped: bool) -> Mark {
        let stamp = is_stamped.then(|| report.stamp()).flatten();
        let (revision, nonce) = stamp.map_or((0, 0), |stamp| (stamp.revision, stamp.nonce));
        Mark { digest: report.digest(), revision, nonce: nonce.to_le_bytes() }
    }

    pub fn nonce(&self) -> u64 {
        u64::from_le_bytes(self.nonce)
    }
}

/// How much of each mark a column `marks` holds, after its member's number. The number is the length of both.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Digest = 16,
    WithRevision = 20,
    Whole = 28,
}

impl Form {
    pub fn write(self, marks: &[(u32, Mark)]) -> Vec<u8> {
        let mut out = Vec::with_capacity(marks.len() * self as usize + Form::Whole as usize);
        for (member, Mark { digest, revision, nonce }) in marks {
            let end = out.len() + self as usize;
            for part in [&member.to_le_bytes()[..], digest, &revision.to_le_bytes(), nonce] {
                out.extend_from_slice(part);
            }
            out.truncate(end);
        }
        out
    }

    pub fn read(self, bytes: &[u8]) -> Result<Vec<(u32, Mark)>> {
        if !bytes.len().is_multiple_of(self as usize) {
            return Err(StoreError::Damaged("digest"));
        }
        let read = |stored: &[u8]| {
            let mut whole = [0; Form::Whole as usize];
            whole[..stored.len()].copy_from_slice(stored);
            let number = |at: usize| u32::from_le_bytes(std::array::from_fn(|index| whole[at + index]));
            let (digest, nonce) =
                (std::array::from_fn(|at| whole[4 + at]), std::array::from_fn(|at| whole[20 + at]));
            (number(0), Mark { digest, revision: number(16), nonce })
        };
        Ok(bytes.chunks(self as usize).map(read).collect())
    }
}
