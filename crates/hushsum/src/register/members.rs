//! A custodian's durable record of the members. The aggregator and each keeper have one.

use std::collections::BTreeSet;

use hushsum_psa::Seed;

use super::ahead::{Tables, Unmasking};
use super::book::{Book, Pending};
use super::entry::Entry;
use super::error::{NoticeError, NoticeFault};
use super::examiner::Examiner;
use super::running::{Running, RunningRing};
use crate::cohort::Cohort;
use crate::disk::{Journal, Record};
use crate::error::FileError;
use crate::identity::Identity;
use crate::intake::{Added, Intake};
use crate::threads::map_all;
use crate::wire::{CohortId, MemberSet, Message, digest};

const DEFAULT_LOOKAHEAD: usize = 512 << 20;

/// Who is enrolled, with the seeds that each sealed to this party.
pub struct Register {
    pub(crate) book: Book,
    journal: Journal,
    /// One of each for each seed that this custodian holds.
    pub(super) sums: Vec<Running>,
    rings: Vec<RunningRing>,
    ahead: Tables,
    /// The memory in which each ring may remember its members' parts.
    ring_limit: usize,
    /// Those whom this process has seen seal a wrong seed.
    wrong_seeds: BTreeSet<u32>,
}

impl Register {
    /// The aggregator is custodian 0, and passes its intake.
    pub(crate) fn new(
        cohort: &Cohort,
        identity: &Identity,
        custodian: u32,
        intake: Option<Intake>,
        journal: Journal,
    ) -> Result<Register, FileError> {
        let book = Book::new(Examiner::new(cohort, identity, custodian), intake);
        let mut register = Register {
            sums: (0..book.examiner.seeds()).map(|_| Running::empty(&book)).collect(),
            rings: (0..book.examiner.seeds()).map(|_| RunningRing::default()).collect(),
            ahead: Tables::new(0),
            ring_limit: 0,
            wrong_seeds: BTreeSet::new(),
            book,
            journal,
        };
        register.limit_lookahead(DEFAULT_LOOKAHEAD);
        register.record(&[])?;
        #[cfg(feature = "files")]
        register.load_cache();
        Ok(register)
    }

    pub(crate) fn cohort(&self) -> &Cohort {
        self.book.examiner.cohort()
    }

    /// The journal that it is kept in.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Stops the journal for good if it lacks one of these rounds.
    pub(crate) fn check_journal(&mut self, rounds: impl IntoIterator<Item = u32>) -> Result<(), FileError> {
        let book = &mut self.book;
        let journal = self.journal.lock(|kind, number, data| book.apply(kind, number, data))?;
        match rounds.into_iter().find(|&round| book.promised(round).is_none()) {
            Some(forgotten) => Err(journal.stop(forgotten)),
            None => Ok(()),
        }
    }

    /// How many members have enrolled, with those who have since left.
    pub fn enrolled(&self) -> usize {
        self.book.count()
    }

    /// Checks enrolments and departures on all cores, and records the sound ones durably.
    ///
    /// There is an outcome for each message, in order.
    pub fn enrol(&mut self, notices: &[Message]) -> Result<Vec<Result<Added, NoticeError>>, FileError> {
        let examiner = self.examiner();
        let examined: Vec<_> = map_all(notices, |notice| examiner.examine(notice));
        let refusals = examined.iter().filter_map(|entry| entry.as_ref().err());
        self.wrong_seeds
            .extend(refusals.filter(|error| error.fault == NoticeFault::WrongSeed).map(|error| error.member));
        let entries: Vec<Entry> = examined.iter().flatten().cloned().collect();
        let mut recorded = self.record(&entries)?.into_iter();
        Ok(examined
            .into_iter()
            .filter_map(|entry| entry.map_or_else(|error| Some(Err(error)), |_| recorded.next()))
            .collect())
    }

    /// The first half of [`Register::enrol`], for a caller that stores entries itself.
    pub fn examiner(&self) -> &Examiner {
        &self.book.examiner
    }

    /// The second half of [`Register::enrol`]. It also catches up with other processes that share the journal.
    pub fn record(&mut self, entries: &[Entry]) -> Result<Vec<Result<Added, NoticeError>>, FileError> {
        let book = &mut self.book;
        let mut journal = self.journal.lock(|kind, number, data| book.apply(kind, number, data))?;
        let (mut pending, mut accepted) = (Pending::default(), Vec::new());
        let mut judge = |entry: &Entry| {
            let (member, notice) = book.examiner.read(entry.as_bytes()).map_err(|_| NoticeFault::Damaged)?;
            let (added, is_news) = book.judge(entry, &notice, &mut pending)?;
            if is_news {
                journal.append(Record::Registered, member, entry.as_bytes());
                accepted.push((member, notice));
            }
            Ok(added)
        };
        let outcomes =
            entries.iter().map(|entry| judge(entry).map_err(|fault| entry.refused(fault))).collect();
        journal.commit()?;
        accepted.into_iter().for_each(|(member, notice)| book.enter(member, notice));
        Ok(outcomes)
    }

    /// Binds a round to `promise`, durably, if it is free and `check` allows. Says whether it is bound to that.
    pub(crate) fn promise<E: From<FileError>>(
        &mut self,
        round: u32,
        promise: &[u8],
        check: impl FnOnce(&Book) -> Result<(), E>,
    ) -> Result<bool, E> {
        let book = &mut self.book;
        let mut journal = self.journal.lock(|kind, number, data| book.apply(kind, number, data))?;
        if let Some(earlier) = book.promised(round) {
            let is_same = earlier == promise;
            // Another process may have written that record, and died before it was on disk.
            journal.commit()?;
            return Ok(is_same);
        }
        check(book)?;
        journal.append(Record::Closed, round, promise);
        journal.commit()?;
        book.promises.insert(round, promise.into());
        Ok(true)
    }

    /// Binds the keeper to a successor, durably, unless it is bound to another. Gives the one that it is bound to.
    pub(crate) fn vouch(&mut self, successor: &CohortId) -> Result<CohortId, FileError> {
        let book = &mut self.book;
        let mut journal = self.journal.lock(|kind, number, data| book.apply(kind, number, data))?;
        if book.vouched.is_none() {
            journal.append(Record::Vouched, 0, successor.as_bytes());
        }
        journal.commit()?;
        Ok(*book.vouched.get_or_insert(*successor))
    }

    /// Those who sealed a wrong seed to this custodian, and have no sound enrolment with it.
    pub(crate) fn refused(&self) -> MemberSet {
        self.wrong_seeds.iter().copied().collect::<MemberSet>().without(self.book.enrolled())
    }

    /// Limits the memory for members' masks and blinds of the rounds ahead, which is 512 MiB by default. They make rounds
    /// quicker where members come and go, and change no result. With 0, none is kept.
    pub fn limit_lookahead(&mut self, bytes: usize) {
        self.ahead = Tables::new(bytes - bytes / 8);
        self.ring_limit = bytes / 8 / self.rings.len().max(1);
        self.rings.fill_with(RunningRing::default);
    }

    /// The memory that they take now.
    pub fn lookahead_bytes(&self) -> usize {
        self.ahead.bytes() + self.rings.iter().map(RunningRing::bytes).sum::<usize>()
    }

    /// What takes off the masks of these members' seeds, at these places among the custodian's. The round is as the
    /// scheme counts it. The error is a member who is not enrolled.
    pub(crate) fn unmasking(
        &mut self,
        round: u32,
        members: &MemberSet,
        places: &[usize],
    ) -> Result<Unmasking, u32> {
        let (book, suite) = (&self.book, self.book.examiner.cohort().suite());
        book.stranger_among(members).map_or(Ok(()), Err)?;
        if places.is_empty() {
            return Ok(Unmasking::Masks(suite.sum()));
        }
        if let Some(masks) = self.ahead.masks(round, members, places, book) {
            return Ok(Unmasking::Masks(masks));
        }
        let mut key = suite.zero_key();
        for &place in places {
            self.sums[place].move_to(members, place, book)?;
            key.merge(&self.sums[place].key);
        }
        self.ahead.start(round, members, places, &key, suite, book.count());
        Ok(Unmasking::Key(key))
    }

    /// The secret that all holders of the seed at this place share for one request, and for no other.
    pub(crate) fn ring_for(
        &mut self,
        members: &MemberSet,
        place: usize,
        request: &[u8; 32],
    ) -> Result<Seed, u32> {
        let ring = &mut self.rings[place];
        ring.move_to(members, place, &self.book, self.ring_limit)
            .map(|()| Seed::new(digest("ring", &[&ring.parts[..], request])))
    }
}

crate::opaque::opaque_debug!(Register);
