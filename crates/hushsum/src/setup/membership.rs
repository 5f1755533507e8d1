//! One cohort that an identity has joined, as its journal and its marks record it.

use std::path::{Path, PathBuf};

use jiff::Timestamp;

use crate::budget::{Spending, first_round_covered, opens_rounds_once, rest_before};
use crate::cohort::Cohort;
use crate::disk::Journal;
use crate::error::{FormatError, SetupError};
use crate::member::{Member, MemberKey};
use crate::wire::{CohortId, Reader, Writer};

/// What a membership's mark starts with. A journal's mark is its header, which starts otherwise.
const MARK: u8 = b'j';

#[derive(Clone, Debug)]
pub(super) struct Membership {
    pub cohort: CohortId,
    pub series: CohortId,
    /// What the cohorts before it in the series cost this member.
    pub before: Spending,
    /// What all its own rounds cost.
    pub own: Spending,
    /// Where its key was put. A mark does not say.
    pub key: Option<PathBuf>,
    /// Only a mark may say.
    ending: Option<Ending>,
}

/// As much of a cohort as it takes to follow it without its key.
#[derive(Clone, Debug)]
struct Ending {
    /// The owner's signing key.
    owner: [u8; 32],
    /// The round after its last.
    round: u32,
    /// When its last round ends, if it has a clock.
    time: Option<Timestamp>,
}

/// What the cohort before a successor has cost.
pub(super) enum HandOver {
    /// Its key gave up the successor's rounds, and keeps these. If it had reported some, the round to begin with.
    Kept(Spending, Option<u32>),
    /// Nothing says what its key has sent or may yet send, so it counts whole.
    Lost(Spending),
}

/// How a member passes on to a successor.
#[derive(Clone, Copy)]
pub(super) struct Passage<'a> {
    /// Where the earlier key is, if it has moved.
    pub moved: Option<&'a Path>,
    /// Whether a member that has reported past the start may join from its next round.
    pub late: bool,
    /// Whether the successor has passed [`Cohort::check_successor`].
    pub vouched: bool,
    /// Whether the earlier key gives its later rounds up, or only says what that would cost.
    pub binding: bool,
}

impl Ending {
    fn of(cohort: &Cohort) -> Ending {
        let round = cohort.plan().rounds().end;
        let owner = cohort.owner().map_or([0; 32], |owner| owner.signing.to_bytes());
        Ending { owner, round, time: cohort.plan().time_of(round) }
    }

    /// Whether a successor keeps clear of the rounds that have begun. Without a clock, all have.
    fn leaves_room_for(&self, successor: &Cohort, now: Timestamp) -> bool {
        let first = successor.plan().rounds().start;
        match (self.time, successor.plan().time_of(first)) {
            (Some(ends), Some(begins)) => begins >= ends || begins > now,
            (None, None) => first >= self.round,
            _ => false,
        }
    }
}

impl Membership {
    pub fn new(cohort: &Cohort, before: Spending, own: Spending, key: PathBuf) -> Membership {
        let (id, series) = (*cohort.id(), *cohort.series());
        Membership { cohort: id, series, before, own, key: Some(key), ending: Some(Ending::of(cohort)) }
    }

    pub fn from_record(data: &[u8]) -> Result<Membership, FormatError> {
        Membership::read(&mut Reader(data))
    }

    fn read(from: &mut Reader<'_>) -> Result<Membership, FormatError> {
        let (cohort, series) = (CohortId(from.array()?), CohortId(from.array()?));
        let mut float = || from.array().map(f64::from_le_bytes);
        let (before, own) = ((float()?, float()?).into(), (float()?, float()?).into());
        let key = Some(from.text()?).filter(|path| !path.is_empty()).map(PathBuf::from);
        Ok(Membership { cohort, series, before, own, key, ending: None })
    }

    pub fn to_record(&self) -> Vec<u8> {
        let mut out = Writer::default();
        let floats = [self.before.epsilon, self.before.delta, self.own.epsilon, self.own.delta];
        out.bytes(&self.cohort.0).bytes(&self.series.0).bytes(floats.map(f64::to_le_bytes).as_flattened());
        out.block(self.key.as_deref().map(Path::to_string_lossy).unwrap_or_default().as_bytes());
        out.as_bytes().into()
    }

    pub fn from_mark(mark: &[u8]) -> Option<Membership> {
        let mut from = Reader(mark.strip_prefix(&[MARK])?);
        let mut membership = Membership::read(&mut from).ok()?;
        if !from.is_empty() {
            let (owner, round, time) = (from.array().ok()?, from.u32().ok()?, from.text().ok()?);
            membership.ending = Some(Ending { owner, round, time: time.parse().ok() });
        }
        Some(membership)
    }

    pub fn to_mark(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.u8(MARK).bytes(&Membership { key: None, ..self.clone() }.to_record());
        if let Some(Ending { owner, round, time }) = &self.ending {
            out.bytes(owner)
                .u32(*round)
                .block(time.map(|time| time.to_string()).unwrap_or_default().as_bytes());
        }
        out.as_bytes().into()
    }

    /// The recorded memberships with what their marks add, and then those that only a mark knows. A journal that
    /// was put back to an older state lacks those.
    pub fn merged(recorded: &[Membership], marked: &[Membership]) -> Vec<Membership> {
        let mut all = recorded.to_vec();
        for mark in marked {
            match all.iter_mut().find(|known| known.cohort == mark.cohort) {
                Some(known) => known.ending = known.ending.take().or_else(|| mark.ending.clone()),
                None => all.push(mark.clone()),
            }
        }
        all
    }

    /// Only members pay.
    pub fn costs(&self) -> bool {
        self.own != Spending::NOTHING
    }

    /// The same key may be made again only where its journal is.
    pub fn check_place(&self, key: &Path) -> Result<(), SetupError> {
        let journal = key.with_added_extension("journal");
        if let Some(place) = self.key.as_ref().filter(|&place| place != key) {
            return Err(SetupError::AlreadyJoined(place.clone()));
        }
        let is_gone = if key.exists() { Journal::beside(key)?.is_lost()? } else { !journal.exists() };
        if is_gone { Err(SetupError::JournalGone(journal)) } else { Ok(()) }
    }

    /// Passes the member on to a successor.
    pub fn hand_over(&self, successor: &Cohort, passage: Passage<'_>) -> Result<HandOver, SetupError> {
        let Passage { moved, late, vouched, binding } = passage;
        let Some(path) = moved.or(self.key.as_deref().filter(|path| path.exists())) else {
            let has_journal = |key: &&PathBuf| key.with_added_extension("journal").exists();
            return match self.key.as_ref().filter(has_journal) {
                // The key has moved, or joining again will make it anew. That beats following it blindly.
                Some(key) if self.ending.is_none() => Err(SetupError::PreviousKey(key.clone())),
                _ => self.write_off(successor, self.ending.clone()),
            };
        };
        if !path.exists() {
            return Err(SetupError::PreviousKey(path.into()));
        }
        let key = MemberKey::load(path)?;
        if opens_rounds_once(key.cohort(), successor, vouched) {
            return self.leave_to_keepers(path, key.cohort(), successor, binding);
        }
        let is_trusted = !key.cohort().plan().keepers_check();
        if is_trusted {
            self.check_journal_came_along(path)?;
        }
        if *key.cohort().id() != self.cohort {
            return Err(SetupError::PreviousKey(path.into()));
        }
        match Member::load(path).and_then(|mut member| member.check_journal([]).map(|()| member)) {
            Ok(mut member) => {
                let (kept, from) = member.yield_to(successor, late, binding)?;
                // An expendable journal may have forgotten any of its rounds, and may yet forget that it gave some up.
                Ok(HandOver::Kept(if is_trusted { kept } else { self.own }, from))
            }
            Err(error) if error.fault.is_forgetful() => {
                check_rest_without_journal(key.cohort(), successor)?;
                self.write_off(successor, Some(Ending::of(key.cohort())))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Hands over where a round may go to both cohorts, because it opens in only one. No journal is needed for that.
    ///
    /// Every round up to the successor's first is charged, also those of any cohort that the member has forgotten.
    fn leave_to_keepers(
        &self,
        key: &Path,
        earlier: &Cohort,
        successor: &Cohort,
        binding: bool,
    ) -> Result<HandOver, SetupError> {
        first_round_covered(earlier, successor)?;
        let (plan, first) = (earlier.plan(), successor.plan().rounds().start);
        let mut begins_late = None;
        if let Ok(mut member) = Member::load(key) {
            // This only keeps the earlier key from making reports that would never open.
            _ = member.yield_to(successor, true, binding);
            // Its rounds before that went to a still earlier cohort.
            begins_late = Some(member.first_round()).filter(|&round| round > first.max(plan.rounds().start));
        }
        let since = |round: u32| Spending::of(plan, first.saturating_sub(round));
        let spent = match &self.ending {
            _ if *earlier.id() == self.cohort => since(plan.rounds().start),
            // The identity's record is older or newer than the key.
            ending => self.own + since(ending.as_ref().map_or(0, |ending| ending.round)),
        };
        Ok(HandOver::Kept(spent, begins_late))
    }

    /// A key that moved without its journal would seem never to have reported, or to have lost it.
    fn check_journal_came_along(&self, path: &Path) -> Result<(), SetupError> {
        let old_journal = self.key.as_ref().map(|key| key.with_added_extension("journal"));
        let has_journal = Journal::beside(path)?.path().is_some_and(Path::exists);
        match old_journal.filter(|journal| journal.exists()) {
            Some(journal) if !has_journal => Err(SetupError::JournalLeftBehind(journal)),
            _ => Ok(()),
        }
    }

    /// Follows a cohort whose key or journal is lost. Its whole cost is charged, so the total holds even for a
    /// record that does not say when it ends.
    fn write_off(&self, successor: &Cohort, ending: Option<Ending>) -> Result<HandOver, SetupError> {
        let is_same_owner = ending.as_ref().is_none_or(|ending| ending.owner == Ending::of(successor).owner);
        if !is_same_owner {
            return Err(SetupError::OtherOwner);
        }
        let starts_series = successor.series() == successor.id();
        let overlaps =
            ending.as_ref().is_some_and(|ending| !ending.leaves_room_for(successor, Timestamp::now()));
        if starts_series || overlaps {
            return Err(match &self.key {
                Some(key) if !key.exists() => SetupError::PreviousKey(key.clone()),
                _ => SetupError::MayOverlap,
            });
        }
        Ok(HandOver::Lost(self.own))
    }
}

/// Without a journal, a window that must be sat out has to lie in rounds that have not begun.
fn check_rest_without_journal(earlier: &Cohort, successor: &Cohort) -> Result<(), SetupError> {
    let Some(rest) = rest_before(earlier, successor)? else { return Ok(()) };
    let plan = earlier.plan();
    let is_clear =
        rest.from >= plan.rounds().end || plan.time_of(rest.from).is_some_and(|time| time > Timestamp::now());
    if is_clear { Ok(()) } else { Err(SetupError::WindowChanged(rest.rounds)) }
}
