//! What a request asks for.

use crate::cohort::Cohort;
use crate::error::FormatError;
use crate::wire::{KeeperSet, MemberSet, Reader, digest};

/// A request's content starts with this if it names a panel. A set alone has a length that is a multiple of 8,
/// and a body that starts with this byte does not, so the two cannot be confused.
const WITH_PANEL: u8 = b'p';

/// The members whom a request names and, in a cohort with panels, who is to answer for them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RequestBody {
    pub members: MemberSet,
    /// The panel, and the digest of the members' enrolments.
    pub panel: Option<(KeeperSet, [u8; 32])>,
}

impl RequestBody {
    pub fn to_bytes(&self) -> Vec<u8> {
        let head = self
            .panel
            .map(|(panel, enrolments)| [&[WITH_PANEL][..], &panel.0.to_le_bytes(), &enrolments].concat());
        [head.unwrap_or_default(), self.members.to_bytes()].concat()
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<RequestBody, FormatError> {
        let (mut from, mut panel) = (Reader(bytes), None);
        if !bytes.len().is_multiple_of(8) && from.u8()? == WITH_PANEL {
            panel = Some((KeeperSet(u64::from_le_bytes(from.array()?)), from.array()?));
        } else if !bytes.len().is_multiple_of(8) {
            return Err(FormatError::Damaged);
        }
        Ok(RequestBody { members: MemberSet::from_bytes(from.0)?, panel })
    }

    /// The keepers who are to answer.
    pub fn keepers(&self, cohort: &Cohort) -> KeeperSet {
        self.panel.map_or_else(|| cohort.plan().committee().everyone(), |(panel, _)| panel)
    }

    /// The request's hash. A keeper's journal, blinding, noise and MAC all depend on it.
    pub fn hash(&self, cohort: &Cohort, round: u32) -> [u8; 32] {
        match self.panel {
            Some(_) => digest("call", &[&cohort.id().0, &round.to_le_bytes(), &self.to_bytes()]),
            None => self.members.digest(),
        }
    }
}
