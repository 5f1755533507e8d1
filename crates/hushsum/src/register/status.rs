//! What a keeper tells the aggregator, so that it is asked only for what it can answer.

use std::ops::Range;

use hushsum_core::MAC_LEN;

use super::channel::Channel;
use crate::cohort::{Cohort, Exclusions};
use crate::wire::{Acceptance, Kind, MemberSet, Reader, Writer};

/// In an acceptance, this stands between the declined rounds and any departures. No round has this number.
const DEPARTURES: u32 = u32::MAX;
/// After the departures, this leads the keeper's own rounds. No member has this number.
const ROUNDS: u32 = 0;

/// What a keeper's [`Acceptance`] says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeeperStatus {
    /// The members whose enrolments it has accepted.
    pub accepted: MemberSet,
    /// Those who sealed a wrong seed to it, and those whose departures it has. No request may name them.
    pub excluded: Exclusions,
    /// The rounds whose requests it has turned away, so that it owes no answer for them.
    pub declined: Vec<u32>,
    /// The rounds that it answers, if the others belong to another cohort of the series.
    pub rounds: Option<Range<u32>>,
}

impl KeeperStatus {
    /// Whether this round is one that it answers in this cohort. One that is not will never be.
    pub fn answers(&self, round: u32) -> bool {
        self.rounds.as_ref().is_none_or(|rounds| rounds.contains(&round))
    }

    /// Adds what the same keeper has said at another time. The order does not matter, since it never takes back an
    /// enrolment that it has accepted.
    pub(crate) fn update(&mut self, other: &KeeperStatus) {
        self.accepted = self.accepted.union(&other.accepted);
        self.excluded.merge(&other.excluded);
        self.excluded.barred = self.excluded.barred.without(&self.accepted);
        let both = self.rounds.iter().chain(&other.rounds).cloned();
        self.rounds = both.reduce(|one, other| one.start.max(other.start)..one.end.min(other.end));
    }
}

impl Acceptance {
    pub(crate) fn new(status: &KeeperStatus, cohort: &Cohort, keeper: u32, channel: &Channel) -> Acceptance {
        let mut content = Writer::default();
        content.block(&status.accepted.to_bytes()).block(&status.excluded.barred.to_bytes());
        status.declined.iter().for_each(|&round| _ = content.u32(round));
        if !status.excluded.left.is_empty() || status.rounds.is_some() {
            content.u32(DEPARTURES);
            status.excluded.left.iter().for_each(|(&member, &from)| _ = content.u32(member).u32(from));
            status.rounds.iter().for_each(|rounds| _ = content.u32(ROUNDS).u32(rounds.start).u32(rounds.end));
        }
        let frame = Kind::Acceptance.frame(cohort.id(), (keeper, 0), content.as_bytes(), MAC_LEN);
        Acceptance(frame.with_mac(&channel.acceptance_key()))
    }

    /// What it says, if it comes from the keeper at the other end of this channel.
    pub(crate) fn open(&self, channel: &Channel) -> Option<KeeperStatus> {
        let mut from = Reader(self.0.authentic(&channel.acceptance_key())?.0);
        let mut set = || MemberSet::from_bytes(from.block().ok()?).ok();
        let (accepted, barred) = (set()?, set()?);
        let (numbers, []) = from.0.as_chunks() else { return None };
        let mut numbers = numbers.iter().copied().map(u32::from_le_bytes);
        let declined = numbers.by_ref().take_while(|&round| round != DEPARTURES).collect();
        let mut excluded = Exclusions { barred, ..Exclusions::default() };
        let mut rounds = None;
        while let Some(member) = numbers.next() {
            match member {
                ROUNDS => rounds = Some(numbers.next()?..numbers.next()?),
                _ => excluded.leave(member, numbers.next()?),
            }
        }
        Some(KeeperStatus { accepted, excluded, declined, rounds })
    }
}
