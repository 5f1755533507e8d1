//! What a member's journal says: which report went out in which round.

use std::collections::BTreeMap;
use std::ops::Range;

use hushsum_core::Tag;

use super::error::{HandoverError, MemberError};
use crate::disk::{Journal, Locked, Record};
use crate::error::{FileError, FormatError, SetupError};
use crate::wire::{Reader, Report, Stamp};

/// What stands for a report in the journal. All of it is sent in the open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Promise {
    pub tag: Tag,
    pub stamp: Option<Stamp>,
}

impl Promise {
    #[inline]
    pub fn of(report: &Report) -> (u32, Promise) {
        let tag = report.as_bytes().last_chunk().copied().unwrap_or_default();
        (report.round(), Promise { tag, stamp: report.stamp() })
    }

    #[inline]
    fn plain(&(round, tag): &(u32, Tag)) -> (u32, Promise) {
        (round, Promise { tag, stamp: None })
    }

    /// Whether it takes the place of the round's `earlier` report. It is an error if it is another, and no correction.
    #[inline]
    fn replaces(&self, earlier: &Promise, round: u32) -> Result<bool, MemberError> {
        match self.stamp.zip(earlier.stamp) {
            _ if self == earlier => Ok(false),
            Some((own, earlier)) if own.revision > earlier.revision => Ok(true),
            Some(_) => Err(MemberError::Uncorrected { round }),
            None => Err(MemberError::SecondValue { round }),
        }
    }

    #[inline]
    fn append_to(&self, journal: &mut Locked<'_>, round: u32) {
        let Some(stamp) = self.stamp else { return journal.append(Record::Reported, round, &self.tag) };
        let mut data = [0; size_of::<Tag>() + Stamp::LEN];
        let (tag, rest) = data.split_at_mut(size_of::<Tag>());
        tag.copy_from_slice(&self.tag);
        rest.copy_from_slice(&stamp.to_bytes());
        journal.append(Record::Reported, round, &data);
    }

    fn read(mut from: Reader<'_>) -> Result<Promise, FormatError> {
        Ok(Promise { tag: from.array()?, stamp: from.array().ok().as_ref().map(Stamp::from_bytes) })
    }
}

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
            sent.is_lent(round) || sent.get(round).is_some_and(|sent| sent.tag.ends_with(&digest))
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

    pub fn is_free(&self, round: u32) -> bool {
        let is_kept = round >= self.sent.begun_from && self.sent.retired_from.is_none_or(|from| round < from);
        is_kept && self.sent.get(round).is_none() && !self.sent.is_lent(round)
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
        reports.iter().map(Promise::plain).try_for_each(|(round, new)| sent.is_new(round, &new).map(drop))
    }
}

impl hushsum_core::Journal for Promises {
    type Error = MemberError;

    #[inline]
    fn promise(&mut self, reports: &[(u32, Tag)]) -> Result<(), MemberError> {
        self.record(reports.iter().map(Promise::plain))
    }
}

impl Promises {
    /// The round's latest report, if the journal has one.
    #[inline]
    pub fn sent_in(&mut self, round: u32) -> Result<Option<Promise>, FileError> {
        let Promises { journal, sent } = self;
        journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        Ok(sent.get(round).copied())
    }

    /// Refuses a report that must not leave, by what has been read of the journal.
    pub fn allows(&self, report: &Report) -> Result<(), MemberError> {
        let (round, new) = Promise::of(report);
        self.sent.is_new(round, &new).map(drop)
    }

    /// Records all of these reports, or none.
    #[inline]
    pub fn record(
        &mut self,
        mut reports: impl ExactSizeIterator<Item = (u32, Promise)>,
    ) -> Result<(), MemberError> {
        let Promises { journal, sent } = self;
        let mut journal = journal.lock(|kind, round, data| sent.apply(kind, round, data))?;
        // One report is the usual case, and needs no map.
        if reports.len() == 1
            && let Some((round, promise)) = reports.next()
        {
            let is_new = sent.is_new(round, &promise)?;
            if is_new {
                promise.append_to(&mut journal, round);
            }
            journal.commit()?;
            if is_new {
                sent.keep(round, promise);
            }
            return Ok(());
        }
        let mut new = BTreeMap::new();
        for (round, promise) in reports {
            if sent.is_new(round, &promise)? {
                promise.replaces(new.entry(round).or_insert(promise), round)?;
            }
        }
        new.iter().for_each(|(&round, promise)| promise.append_to(&mut journal, round));
        journal.commit()?;
        new.into_iter().for_each(|(round, promise)| sent.keep(round, promise));
        Ok(())
    }
}

#[derive(Default)]
struct Sent {
    /// The reports that were made in the order of their rounds, as most are.
    ascending: Vec<(u32, Promise)>,
    /// The rest, and corrections.
    others: BTreeMap<u32, Promise>,
    retired_from: Option<u32>,
    begun_from: u32,
    /// The rounds of devices, in ascending order. Any of them may have been reported.
    lent: Vec<Range<u32>>,
}

impl Sent {
    fn apply(&mut self, kind: Record, round: u32, data: &[u8]) -> Result<(), FormatError> {
        match kind {
            Record::Reported => {
                // An expendable journal may be read again, and may have been put back to before a correction.
                let read = Promise::read(Reader(data))?;
                if self.get(round).is_none_or(|known| matches!(read.replaces(known, round), Ok(true))) {
                    self.keep(round, read);
                }
            }
            Record::Retired => self.retire(round),
            Record::Lent if self.is_lent(round) => {}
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
    fn get(&self, round: u32) -> Option<&Promise> {
        self.last_round().filter(|&last| round <= last)?;
        let found = self.ascending.binary_search_by_key(&round, |&(round, _)| round);
        self.others.get(&round).or(found.ok().map(|at| &self.ascending[at].1))
    }

    /// Whether the report is new. It is an error if it must not leave.
    #[inline]
    fn is_new(&self, round: u32, new: &Promise) -> Result<bool, MemberError> {
        match (self.get(round), self.retired_from) {
            (Some(sent), _) => new.replaces(sent, round),
            (None, _) if self.is_lent(round) => Err(MemberError::OnDevice { round }),
            (None, Some(from)) if round >= from => Err(MemberError::Retired { round, from }),
            (None, _) if round < self.begun_from => {
                Err(MemberError::NotBegun { round, from: self.begun_from })
            }
            (None, _) => Ok(true),
        }
    }

    #[inline]
    fn keep(&mut self, round: u32, promise: Promise) {
        if self.last_round() < Some(round) {
            self.ascending.push((round, promise));
        } else {
            self.others.insert(round, promise);
        }
    }

    fn retire(&mut self, from: u32) {
        self.retired_from = Some(self.retired_from.map_or(from, |earlier| earlier.min(from)));
    }
}
