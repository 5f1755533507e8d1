//! What a member's journal says: which report went out in which round.

use std::collections::BTreeMap;
use std::ops::Range;

use hushsum_core::Tag;

use super::error::{HandoverError, MemberError};
use crate::disk::{Journal, Record};
use crate::error::{FileError, FormatError, SetupError};
use crate::wire::Reader;

/// A member's journal, and what has been read from it.
pub(super) struct Promises {
    pub journal: Journal,
    sent: Sent,
}

impl Promises {
    pub fn new(journal: Journal) -> Promises {
        Promises { journal, sent: Sent::default() }
    }

    /// Stops the journal for good if it lacks one of these reports.
    pub fn check(&mut self, reports: impl IntoIterator<Item = (u32, [u8; 12])>) -> Result<(), FileError> {
        let Promises { journal, sent } = self;
        let journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        let is_known = |round, digest: [u8; 12]| {
            sent.is_lent(round) || sent.tag(round).is_some_and(|tag| tag.ends_with(&digest))
        };
        match reports.into_iter().find(|&(round, digest)| !is_known(round, digest)) {
            Some((forgotten, _)) => Err(journal.stop(forgotten)),
            None => Ok(()),
        }
    }

    /// Gives up the rounds from `from` on, if it is `binding`, and says from which. If one of them has a report,
    /// that is an error, unless the member may be `late`: it then gives up those after its last report.
    pub fn give_up(&mut self, from: u32, late: bool, binding: bool) -> Result<u32, SetupError> {
        let Promises { journal, sent } = self;
        let mut journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        // Rounds before it began here belong to an earlier cohort, which may have reported them.
        let used = sent.last_used().max(sent.begun_from.checked_sub(1));
        let from = match used.filter(|&last| last >= from) {
            Some(last) if late => last + 1,
            Some(last) => return Err(SetupError::Overlap(last)),
            None => from,
        };
        if binding {
            journal.append(Record::Retired, from, &[]);
            journal.commit()?;
            sent.retire(from);
        }
        Ok(from)
    }

    /// Hands `count` of the cohort's rounds to a device, from `first` or else after the last one used.
    pub fn lend(
        &mut self,
        cohort: Range<u32>,
        first: Option<u32>,
        count: u32,
    ) -> Result<Range<u32>, HandoverError> {
        let Promises { journal, sent } = self;
        let mut journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        let (used, end) = (sent.last_used(), cohort.end.min(sent.retired_from.unwrap_or(u32::MAX)));
        let free = cohort.start.max(sent.begun_from).max(used.map_or(0, |last| last + 1));
        if free >= end && end < cohort.end {
            return Err(HandoverError::Retired);
        }
        let first = first.unwrap_or(free);
        if let Some(last) = used.filter(|&last| first <= last || free >= end) {
            return Err(HandoverError::Used(last));
        }
        let rounds = first..first.saturating_add(count);
        if rounds.is_empty() || rounds.start < free || rounds.end > end {
            return Err(HandoverError::Beyond { first: free, last: end - 1 });
        }
        journal.append(Record::Lent, rounds.start, &rounds.end.to_le_bytes());
        journal.commit()?;
        sent.lent.push(rounds.clone());
        Ok(rounds)
    }

    /// Gives up the rounds before this one.
    pub fn begin_at(&mut self, round: u32) -> Result<(), FileError> {
        let Promises { journal, sent } = self;
        let mut journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        journal.append(Record::Begun, round, &[]);
        journal.commit().map(|()| sent.begun_from = round.max(sent.begun_from))
    }

    /// The first round that it has not given up, as far as the journal has been read.
    pub fn begun_from(&self) -> u32 {
        self.sent.begun_from
    }

    pub fn last_reported(&self) -> Option<u32> {
        self.sent.last_round()
    }
}

/// Refuses what the journal would, and records nothing.
pub(super) struct DryRun<'a>(pub &'a mut Promises);

impl hushsum_core::Journal for DryRun<'_> {
    type Error = MemberError;

    fn promise(&mut self, reports: &[(u32, Tag)]) -> Result<(), MemberError> {
        let Promises { journal, sent } = &mut *self.0;
        journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        reports.iter().try_for_each(|(round, tag)| sent.is_new(*round, tag).map(drop))
    }
}

impl hushsum_core::Journal for Promises {
    type Error = MemberError;

    #[inline]
    fn promise(&mut self, reports: &[(u32, Tag)]) -> Result<(), MemberError> {
        let Promises { journal, sent } = self;
        let mut journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        // One report is the usual case, and needs no map.
        if let &[(round, tag)] = reports {
            let is_new = sent.is_new(round, &tag)?;
            if is_new {
                journal.append(Record::Reported, round, &tag);
            }
            journal.commit()?;
            if is_new {
                sent.keep(round, tag);
            }
            return Ok(());
        }
        let mut new = BTreeMap::new();
        for &(round, tag) in reports {
            let differs_in_batch = sent.is_new(round, &tag)? && *new.entry(round).or_insert(tag) != tag;
            if differs_in_batch {
                return Err(MemberError::SecondValue { round });
            }
        }
        new.iter().for_each(|(&round, tag)| journal.append(Record::Reported, round, tag));
        journal.commit()?;
        new.into_iter().for_each(|(round, tag)| sent.keep(round, tag));
        Ok(())
    }
}

#[derive(Default)]
struct Sent {
    /// The reports that were made in the order of their rounds, as most are.
    ascending: Vec<(u32, Tag)>,
    others: BTreeMap<u32, Tag>,
    retired_from: Option<u32>,
    begun_from: u32,
    /// The rounds of devices, in ascending order. Any of them may have been reported.
    lent: Vec<Range<u32>>,
}

impl Sent {
    fn apply(&mut self, kind: Record, round: u32, data: &[u8]) -> Result<(), FormatError> {
        match kind {
            Record::Reported => self.keep(round, Reader(data).array()?),
            Record::Retired => self.retire(round),
            Record::Lent => self.lent.push(round..Reader(data).u32()?),
            Record::Begun => self.begun_from = round.max(self.begun_from),
            _ => return Err(FormatError::Damaged),
        }
        Ok(())
    }

    #[inline]
    fn last_round(&self) -> Option<u32> {
        self.ascending.last().map(|&(round, _)| round)
    }

    fn last_used(&self) -> Option<u32> {
        self.last_round().max(self.lent.last().and_then(|rounds| rounds.end.checked_sub(1)))
    }

    #[inline]
    fn is_lent(&self, round: u32) -> bool {
        self.lent.iter().any(|rounds| rounds.contains(&round))
    }

    /// The report that went out in a round.
    #[inline]
    fn tag(&self, round: u32) -> Option<&Tag> {
        self.last_round().filter(|&last| round <= last)?;
        let found = self.ascending.binary_search_by_key(&round, |&(round, _)| round);
        found.ok().map(|at| &self.ascending[at].1).or_else(|| self.others.get(&round))
    }

    /// Whether the report is new. It is an error if it must not leave.
    #[inline]
    fn is_new(&self, round: u32, tag: &Tag) -> Result<bool, MemberError> {
        match (self.tag(round), self.retired_from) {
            (Some(sent), _) if sent == tag => Ok(false),
            (Some(_), _) => Err(MemberError::SecondValue { round }),
            (None, _) if self.is_lent(round) => Err(MemberError::OnDevice { round }),
            (None, Some(from)) if round >= from => Err(MemberError::Retired { round, from }),
            (None, _) if round < self.begun_from => {
                Err(MemberError::NotBegun { round, from: self.begun_from })
            }
            (None, _) => Ok(true),
        }
    }

    #[inline]
    fn keep(&mut self, round: u32, tag: Tag) {
        if self.last_round() < Some(round) {
            self.ascending.push((round, tag));
        } else {
            self.others.insert(round, tag);
        }
    }

    fn retire(&mut self, from: u32) {
        self.retired_from = Some(self.retired_from.map_or(from, |earlier| earlier.min(from)));
    }
}
