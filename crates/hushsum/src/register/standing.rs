//! What a keeper tells the aggregator, so that it is asked only for what it can answer.

use std::collections::BTreeMap;

use hushsum_core::MAC_LEN;

use super::link::Link;
use crate::cohort::Cohort;
use crate::wire::{Acceptance, Kind, MemberSet, Reader, Writer};

/// No round has this number. It ends the declined rounds, if any departure follows.
const DEPARTURES: u32 = u32::MAX;

/// What a keeper's [`Acceptance`] says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// The members whose enrolments it has accepted.
    pub accepted: MemberSet,
    /// Those who sealed a wrong seed to it. No request may name them.
    pub refused: MemberSet,
    /// The rounds whose requests it has turned away, so that it owes no answer for them.
    pub declined: Vec<u32>,
    /// Those whose departures it has, each with its first round away. No request from then on may name them.
    pub left: BTreeMap<u32, u32>,
}

impl Acceptance {
    pub(crate) fn new(standing: &Standing, cohort: &Cohort, keeper: u32, link: &Link) -> Acceptance {
        let mut content = Writer::default();
        content.block(&standing.accepted.to_bytes()).block(&standing.refused.to_bytes());
        standing.declined.iter().for_each(|&round| _ = content.u32(round));
        if !standing.left.is_empty() {
            content.u32(DEPARTURES);
            standing.left.iter().for_each(|(&member, &from)| _ = content.u32(member).u32(from));
        }
        let frame = Kind::Acceptance.frame(cohort.id(), (keeper, 0), content.as_bytes(), MAC_LEN);
        Acceptance(frame.with_mac(&link.acceptance_key()))
    }

    /// What it says, if it comes from the keeper at the other end of this link.
    pub(crate) fn open(&self, link: &Link) -> Option<Standing> {
        let mut from = Reader(self.0.authentic(&link.acceptance_key())?.0);
        let mut set = || MemberSet::from_bytes(from.block().ok()?).ok();
        let (accepted, refused) = (set()?, set()?);
        let (numbers, []) = from.0.as_chunks() else { return None };
        let mut numbers = numbers.iter().copied().map(u32::from_le_bytes);
        let declined = numbers.by_ref().take_while(|&round| round != DEPARTURES).collect();
        let mut left = BTreeMap::new();
        while let Some(member) = numbers.next() {
            left.insert(member, numbers.next()?);
        }
        Some(Standing { accepted, refused, declined, left })
    }
}
