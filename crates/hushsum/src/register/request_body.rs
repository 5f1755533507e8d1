//! What a request asks for.

use std::sync::Arc;

use hushsum_psa::pads::field;

use crate::cohort::Cohort;
use crate::error::FormatError;
use crate::groups::Sets;
use crate::plan::Plan;
use crate::wire::{KeeperSet, MemberSet, Reader, digest};

/// A request's content starts with this, or with a [`Purpose`], if it names a panel. A set alone has a length that is a
/// multiple of 8, and a body that starts with one of those bytes does not, so the two cannot be confused.
const WITH_PANEL: u8 = b'p';
/// With groups, a last request starts with this and a block of its sets, and goes on as any other.
const WITH_SETS: u8 = b'g';
/// No answer to a check has more bytes of numbers. A larger round takes several checks.
pub const MAX_CHECK_ANSWER: usize = 64 << 20;

/// What is asked of the reports that a `pads` request names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Purpose {
    /// Each keeper's numbers for the seeds of which it is the panel's first holder, summed.
    Check = b'c',
    /// Each keeper's numbers for every seed that it holds, one by one.
    Recheck = b's',
    /// The masks of the sum.
    Open = b'n',
}

impl Purpose {
    /// The most members that one check may name.
    pub fn most_members(self, plan: &Plan) -> u32 {
        let lists = if self == Purpose::Recheck { plan.committee().seeds_of(1).len() } else { 1 };
        let numbers = plan.conditions().map_or(1, |conditions| conditions.number_count());
        (MAX_CHECK_ANSWER / (lists * numbers * size_of::<u64>())) as u32
    }
}

/// The members whom a request names and, in a cohort with panels, who is to answer for them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RequestBody {
    pub members: MemberSet,
    /// The panel, and the digest of the members' enrolments.
    pub panel: Option<(KeeperSet, [u8; 32])>,
    /// With `pads`, what is asked, and the nonce of each member's report.
    pub reports: Option<(Purpose, Vec<u64>)>,
    /// In a last request with groups, how the members are split up.
    pub sets: Option<Arc<Sets>>,
}

impl RequestBody {
    pub fn to_bytes(&self) -> Vec<u8> {
        let Some(sets) = self.sets.as_deref().map(Sets::to_bytes) else { return self.ungrouped_bytes() };
        [&[WITH_SETS][..], &(sets.len() as u32).to_le_bytes(), &sets, &self.ungrouped_bytes()].concat()
    }

    fn ungrouped_bytes(&self) -> Vec<u8> {
        let set = self.members.to_bytes();
        let Some((panel, enrolments)) = &self.panel else { return set };
        let head = |first: u8| [&[first][..], &panel.0.to_le_bytes(), enrolments].concat();
        let Some((purpose, nonces)) = &self.reports else { return [head(WITH_PANEL), set].concat() };
        let mut bytes = [&head(*purpose as u8)[..], &(set.len() as u32).to_le_bytes(), &set].concat();
        let start = bytes.len();
        bytes.resize(start + size_of_val(&nonces[..]), 0);
        field::encode(nonces, &mut bytes[start..]);
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<RequestBody, FormatError> {
        let grouped = bytes.strip_prefix(&[WITH_SETS]).filter(|_| !bytes.len().is_multiple_of(8));
        let Some(mut from) = grouped.map(Reader) else { return RequestBody::ungrouped(bytes) };
        let (sets, body) = (from.block()?, RequestBody::ungrouped(from.0)?);
        if body.panel.is_none() || body.purpose() != Purpose::Open {
            return Err(FormatError::Damaged);
        }
        Ok(RequestBody { sets: Some(Sets::from_bytes(sets, body.members.len())?.into()), ..body })
    }

    fn ungrouped(bytes: &[u8]) -> Result<RequestBody, FormatError> {
        if bytes.len().is_multiple_of(8) {
            return Ok(RequestBody { members: MemberSet::from_bytes(bytes)?, ..RequestBody::default() });
        }
        let mut from = Reader(bytes);
        let (first, panel) = (from.u8()?, Some((KeeperSet(from.u64()?), from.array()?)));
        if first == WITH_PANEL {
            return Ok(RequestBody {
                members: MemberSet::from_bytes(from.0)?,
                panel,
                ..RequestBody::default()
            });
        }
        let (purpose, members) =
            (purpose_of(first).ok_or(FormatError::Damaged)?, MemberSet::from_bytes(from.block()?)?);
        match from.0.as_chunks() {
            (nonces, []) if nonces.len() as u64 == members.len() => {
                let nonces = nonces.iter().copied().map(u64::from_le_bytes).collect();
                Ok(RequestBody { members, panel, reports: Some((purpose, nonces)), sets: None })
            }
            _ => Err(FormatError::Damaged),
        }
    }

    /// Whether a request with this content is its round's last, and not a check.
    pub fn is_last(bytes: &[u8]) -> bool {
        let purpose = bytes.first().filter(|_| !bytes.len().is_multiple_of(8)).copied().and_then(purpose_of);
        purpose.is_none_or(|purpose| purpose == Purpose::Open)
    }

    pub fn purpose(&self) -> Purpose {
        self.reports.as_ref().map_or(Purpose::Open, |&(purpose, _)| purpose)
    }

    pub fn nonces(&self) -> &[u64] {
        self.reports.as_ref().map_or(&[], |(_, nonces)| nonces)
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

fn purpose_of(byte: u8) -> Option<Purpose> {
    [Purpose::Check, Purpose::Recheck, Purpose::Open].into_iter().find(|&purpose| purpose as u8 == byte)
}
