//! A party's durable record of the members. The aggregator and each keeper have one.

use hushsum_psa::Seed;

use super::ahead::{Tables, Unmasking};
use super::checker::NoticeChecker;
use super::entry::Entry;
use super::error::{NoticeError, NoticeFault};
use super::pads::Pads;
use super::request_body::RequestBody;
use super::running::{Running, RunningRing};
use super::state::{Pending, RegisterState};
use super::succession::Fact;
use crate::cohort::{Cohort, Exclusions};
use crate::disk::{Journal, Record};
use crate::error::{FileError, FileFault};
use crate::groups::Groups;
use crate::identity::Identity;
use crate::intake::{Added, Intake};
use crate::threads::map_all;
use crate::wire::{Enrolment, MemberSet, Message, digest};

const DEFAULT_LOOKAHEAD: usize = 512 << 20;

/// Who is enrolled, with the seeds that each sealed to this party.
pub struct Register {
    pub(crate) state: RegisterState,
    pub(super) journal: Journal,
    /// A running sum and a running ring for each of the seeds that this party holds of a member.
    pub(super) sums: Vec<Running>,
    rings: Vec<RunningRing>,
    ahead: Tables,
    /// The memory in which each ring may remember its members' parts.
    ring_limit: usize,
}

impl Register {
    /// The aggregator is party 0, and passes its intake.
    pub(crate) fn new(
        cohort: &Cohort,
        identity: &Identity,
        party: u32,
        intake: Option<Intake>,
        journal: Journal,
    ) -> Result<Register, FileError> {
        let checker = NoticeChecker::new(cohort, identity, party);
        let check_key = cohort.check_key(identity, party);
        let check_key = check_key.map_err(|error| journal.fault(FileFault::Contents(error.into())))?;
        if let Some(intake) = &intake {
            let own = || identity.private(cohort.id().as_bytes()).derive("partial sums", &[]);
            intake.set_secret(Some(check_key.as_ref().map_or_else(own, |key| Seed::new(*key.expose()))));
        }
        let pads =
            cohort.plan().conditions().zip(check_key).map(|(it, key)| Pads::new(it, key, checker.seeds()));
        let state = RegisterState::new(checker, intake, pads);
        let mut register = Register {
            sums: (0..state.checker.seeds()).map(|_| Running::empty(&state)).collect(),
            rings: (0..state.checker.seeds()).map(|_| RunningRing::default()).collect(),
            ahead: Tables::new(0),
            ring_limit: 0,
            state,
            journal,
        };
        register.limit_lookahead(DEFAULT_LOOKAHEAD);
        #[cfg(feature = "files")]
        {
            register.state.succession = super::Succession::from_marks(&register.journal.marks()?);
        }
        register.record(&[])?;
        #[cfg(feature = "files")]
        register.load_cache();
        Ok(register)
    }

    pub(crate) fn cohort(&self) -> &Cohort {
        self.state.checker.cohort()
    }

    /// The journal that it is kept in.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Stops the journal for good if it lacks one of these rounds.
    pub(crate) fn check_journal(&mut self, rounds: impl IntoIterator<Item = u32>) -> Result<(), FileError> {
        let state = &mut self.state;
        let journal = self.journal.lock(|kind, number, data| state.apply(kind, number, data))?;
        match rounds.into_iter().find(|&round| state.promised(round).is_none()) {
            Some(forgotten) => Err(journal.stop(forgotten)),
            None => Ok(()),
        }
    }

    /// How many members have enrolled, with those who have since left.
    pub fn enrolled(&self) -> usize {
        self.state.count()
    }

    /// Checks enrolments and departures on all cores, and records the sound ones durably.
    ///
    /// There is an outcome for each message, in order.
    pub fn enrol(&mut self, notices: &[Message]) -> Result<Vec<Result<Added, NoticeError>>, FileError> {
        let checker = self.checker();
        let checked: Vec<_> = map_all(notices, |notice| checker.check(notice));
        let refusals = checked.iter().filter_map(|entry| entry.as_ref().err());
        let wrong_seeds = refusals.filter(|error| error.fault == NoticeFault::WrongSeed);
        self.state.excluded.bar(&wrong_seeds.map(|error| error.member).collect());
        let entries: Vec<Entry> = checked.iter().flatten().cloned().collect();
        let mut recorded = self.record(&entries)?.into_iter();
        Ok(checked
            .into_iter()
            .filter_map(|entry| entry.map_or_else(|error| Some(Err(error)), |_| recorded.next()))
            .collect())
    }

    pub(crate) fn enrol_one<E: From<FileError> + From<NoticeError>>(
        &mut self,
        enrolment: &Enrolment,
    ) -> Result<(), E> {
        Ok(self.enrol(&[enrolment.clone().into()])?.into_iter().try_for_each(|outcome| outcome.map(drop))?)
    }

    /// Checks notices without recording them, for a caller that stores the entries itself.
    pub fn checker(&self) -> &NoticeChecker {
        &self.state.checker
    }

    /// Records checked notices durably. It also catches up with other processes that share the journal.
    pub fn record(&mut self, entries: &[Entry]) -> Result<Vec<Result<Added, NoticeError>>, FileError> {
        let state = &mut self.state;
        let mut journal = self.journal.lock(|kind, number, data| state.apply(kind, number, data))?;
        let (mut pending, mut accepted) = (Pending::default(), Vec::new());
        let mut judge = |entry: &Entry| {
            let (member, notice) = state.checker.read(entry.as_bytes()).map_err(|_| NoticeFault::Damaged)?;
            let (added, is_news) = state.judge(entry, &notice, &mut pending)?;
            if is_news {
                journal.append(Record::Registered, member, entry.as_bytes());
                accepted.push((member, notice));
            }
            Ok(added)
        };
        let outcomes =
            entries.iter().map(|entry| judge(entry).map_err(|fault| entry.refused(fault))).collect();
        journal.commit()?;
        accepted.into_iter().for_each(|(member, notice)| state.enter(member, notice));
        Ok(outcomes)
    }

    /// Records `promise` for a round, durably, if the round has none yet and `check` passes. It gives `false` if the
    /// round already has another promise. `check` gives the members who get their places with it.
    pub(crate) fn promise<E: From<FileError>>(
        &mut self,
        round: u32,
        promise: &[u8],
        check: impl FnOnce(&RegisterState) -> Result<Groups, E>,
    ) -> Result<bool, E> {
        let state = &mut self.state;
        let mut journal = self.journal.lock(|kind, number, data| state.apply(kind, number, data))?;
        if let Some(earlier) = state.promised(round) {
            let is_same = earlier == promise;
            // Another process may have written that record, and died before it was on disk.
            journal.commit()?;
            return Ok(is_same);
        }
        let newcomers = check(state)?;
        // A crash may keep the first record alone, which only forbids more.
        if !newcomers.is_empty() {
            journal.append(Record::Placed, round, &newcomers.to_bytes());
        }
        journal.append(Record::Closed, round, promise);
        journal.commit()?;
        state.places.extend(&newcomers);
        state.promises.insert(round, promise.into());
        Ok(true)
    }

    /// Records, durably, what `decide` makes of a keeper's place in its series.
    pub(crate) fn settle<T, E: From<FileError>>(
        &mut self,
        decide: impl FnOnce(&RegisterState) -> Result<(Vec<Fact>, T), E>,
    ) -> Result<T, E> {
        let state = &mut self.state;
        let mut journal = self.journal.lock(|kind, number, data| state.apply(kind, number, data))?;
        let (facts, outcome) = decide(state)?;
        facts.iter().map(Fact::to_record).for_each(|(kind, number, data)| journal.append(kind, number, data));
        journal.commit()?;
        facts.iter().for_each(|fact| state.succession.apply(fact));
        #[cfg(feature = "files")]
        if state.succession.is_bound() && !facts.is_empty() {
            self.journal.add_marks(&facts.iter().map(Fact::to_mark).collect::<Vec<_>>());
        }
        Ok(outcome)
    }

    /// Who has left, and who sealed a wrong seed to this party and has no sound enrolment with it.
    pub(crate) fn exclusions(&self) -> Exclusions {
        let Exclusions { left, barred } = &self.state.excluded;
        Exclusions { left: left.clone(), barred: barred.without(self.state.enrolled()) }
    }

    /// Limits the memory for members' masks and blinds of the rounds ahead, which is 512 MiB by default. They make rounds
    /// quicker where members come and go, and change no result. With 0, none is kept.
    pub fn limit_lookahead(&mut self, bytes: usize) {
        self.ahead = Tables::new(bytes - bytes / 8);
        self.ring_limit = bytes / 8 / self.rings.len().max(1);
        self.rings.fill_with(RunningRing::default);
    }

    /// The memory that those masks and blinds take.
    pub fn lookahead_bytes(&self) -> usize {
        self.ahead.bytes() + self.rings.iter().map(RunningRing::bytes).sum::<usize>()
    }

    /// What takes off the masks of a request's members, for the seeds at these places among the party's. The round
    /// must be the cohort's. The error is a member who is not enrolled.
    pub(crate) fn unmasking(
        &mut self,
        round: u32,
        body: &RequestBody,
        places: &[usize],
    ) -> Result<Unmasking, u32> {
        let (cohort, members) = (self.cohort().clone(), &body.members);
        self.state.stranger_among(members).map_or(Ok(()), Err)?;
        if places.is_empty() {
            return Ok(Unmasking::Masks(cohort.suite().sum()));
        }
        if let Some(pads) = &mut self.state.pads {
            return Ok(Unmasking::Masks(cohort.sum_of_words(&pads.unmasking(round, body, places))));
        }
        let (state, suite, round) = (&self.state, cohort.suite(), round - cohort.plan().rounds().start);
        if let Some(masks) = self.ahead.masks(round, members, places, state) {
            return Ok(Unmasking::Masks(masks));
        }
        let mut key = suite.zero_key();
        for &place in places {
            self.sums[place].move_to(members, place, state)?;
            key.merge(&self.sums[place].key);
        }
        self.ahead.start(round, members, places, &key, suite, state.count());
        Ok(Unmasking::Key(key))
    }

    /// The secret that all holders of the seed at this place share for one request, and for no other.
    pub(crate) fn ring_for(
        &mut self,
        members: &MemberSet,
        place: usize,
        request: &[u8; 32],
    ) -> Result<Seed, u32> {
        let enrolled = self.state.pads.as_ref().map(|_| self.state.enrolled().clone());
        if let Some((pads, enrolled)) = self.state.pads.as_mut().zip(enrolled) {
            members.without(&enrolled).iter().next().map_or(Ok(()), Err)?;
            return Ok(Seed::new(digest(
                "ring",
                &[pads.ring([members, &enrolled], place, request), request],
            )));
        }
        let ring = &mut self.rings[place];
        ring.move_to(members, place, &self.state, self.ring_limit)
            .map(|()| Seed::new(digest("ring", &[&ring.parts[..], request])))
    }
}

crate::opaque::opaque_debug!(Register);
