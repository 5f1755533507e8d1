//! An identity's record of the cohorts that it has joined. A new cohort does not reset privacy.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::membership::{HandOver, Membership, Passage};
use crate::budget::Spending;
use crate::cohort::{Cohort, Role};
use crate::disk::{Holder, Journal, Record};
use crate::error::{FileError, FileFault, SetupError};
use crate::identity::Identity;
use crate::member::{Member, MemberKey};
use crate::wire::CohortId;

/// The cohorts that an identity has joined, and where their keys were put.
#[derive(Debug)]
pub struct Memberships {
    journal: Journal,
    joined: Vec<Membership>,
}

/// What a member's privacy costs in all. Exact sums count as an infinite ε.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// ε and δ for this cohort together with those that it follows, if this identity was in any.
    pub with_predecessors: Option<(f64, f64)>,
    /// ε for those that it follows, without its own.
    pub before: f64,
    /// How many unrelated series of cohorts this identity reports to.
    pub other_series: usize,
    /// Their total ε. It adds to this cohort's as far as they collect the same facts.
    pub other_epsilon: f64,
    /// Their total δ.
    pub other_delta: f64,
    /// Whether the cohort before this one is charged whole, because its key or its journal is lost.
    pub predecessor_lost: bool,
    /// The round that the member begins with, if it had reported past this cohort's start.
    pub begins_late: Option<u32>,
}

impl Memberships {
    /// The record of `identity`, which is usually [`Journal::beside`] its file.
    pub fn new(identity: &Identity, journal: Journal) -> Memberships {
        let journal = journal.of(Holder::Identity, &identity.signing_key(), &identity.origin);
        Memberships { journal, joined: Vec::new() }
    }

    /// The journal that it is kept in.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Records that the identity joins a cohort with its key at `key`. Call it before saving that key.
    ///
    /// It refuses a second place for one cohort's key, and a key whose journal has gone. If a member's cohort
    /// follows another of its own, that one is [handed over](crate::Member::hand_over). `previous` says where its
    /// key is, if it has moved. If that key or its journal is lost, that cohort's whole cost is charged, and the
    /// successor must keep clear of its rounds that have begun.
    ///
    /// An identity whose own journal is lost can join only a successor of a cohort that it was in.
    ///
    /// A member of a `pads` cohort needs neither journal, and may have its key anywhere. Where the keepers stay the same
    /// it joins from the first round, even if it has reported that to the earlier cohort, where it will not open.
    pub fn enter(
        &mut self,
        cohort: &Cohort,
        role: Role,
        key: &Path,
        previous: Option<&Path>,
    ) -> Result<Cost, SetupError> {
        let passage = Passage { moved: previous, late: false, vouched: false, binding: true };
        self.weigh(&Step { cohort, role, key: Some(real_path(key)?), passage })
    }

    /// What [`Memberships::enter`] would say, without recording or handing over anything.
    pub fn preview(
        &mut self,
        cohort: &Cohort,
        role: Role,
        key: Option<&Path>,
        previous: Option<&Path>,
    ) -> Result<Cost, SetupError> {
        let passage = Passage { moved: previous, late: false, vouched: false, binding: false };
        self.weigh(&Step { cohort, role, key: key.map(real_path).transpose()?, passage })
    }

    /// Joins with a member's key, and saves that at `path` unless it is there.
    ///
    /// It is like [`Memberships::enter`], but in a cohort with keepers a member that has reported past the start
    /// joins from its next round. Without a `path` it only says what that would cost.
    pub fn join(
        &mut self,
        key: &MemberKey,
        path: Option<&Path>,
        previous: Option<&Path>,
    ) -> Result<Cost, SetupError> {
        self.join_with(key, path, Passage { moved: previous, late: true, vouched: false, binding: false })
    }

    /// The same as [`Memberships::join`], for a successor that has passed [`Cohort::check_successor`] with the
    /// `previous` key's cohort.
    pub fn follow(
        &mut self,
        key: &MemberKey,
        path: Option<&Path>,
        previous: Option<&Path>,
    ) -> Result<Cost, SetupError> {
        self.join_with(key, path, Passage { moved: previous, late: true, vouched: true, binding: false })
    }

    /// The ε of the cohorts before one that it has joined, if its journal or its marks still say.
    pub fn cost_before(&mut self, cohort: &CohortId) -> Result<Option<f64>, FileError> {
        let Memberships { journal, joined } = self;
        if journal.is_started() {
            _ = journal.lock(|_, _, data| Membership::from_record(data).map(|old| joined.push(old)));
        }
        let all = Membership::merged(&self.joined, &self.marked()?);
        Ok(all.iter().find(|old| old.cohort == *cohort).map(|known| known.before.epsilon))
    }

    fn join_with(
        &mut self,
        key: &MemberKey,
        path: Option<&Path>,
        passage: Passage<'_>,
    ) -> Result<Cost, SetupError> {
        let (cohort, place) = (key.cohort(), path.map(real_path).transpose()?);
        let step = Step { cohort, role: Role::Member, key: place, passage };
        let cost = self.weigh(&step)?;
        let Some(path) = path else { return Ok(cost) };
        // The key comes before its record, so that a crash between the two can be retried.
        if !path.exists() {
            key.save(path)?;
        } else if MemberKey::load(path)?.to_bytes() != key.to_bytes() {
            return Err(FileError::at(path)(FileFault::Exists).into());
        }
        self.weigh(&Step { passage: Passage { binding: true, ..passage }, ..step })
    }

    pub(super) fn marked(&self) -> Result<Vec<Membership>, FileError> {
        Ok(self.journal.marks()?.iter().filter_map(|mark| Membership::from_mark(mark)).collect())
    }

    fn weigh(&mut self, step: &Step<'_>) -> Result<Cost, SetupError> {
        let (marked, binding, needs_journal) = (self.marked()?, step.passage.binding, step.needs_journal());
        // This comes before any key is saved, since that key could be the twin of one that has been used.
        if needs_journal && step.key.is_some() && !self.journal.is_started() {
            self.journal.check_markable()?;
        }
        let is_unused =
            self.journal.path().is_some() && !self.journal.is_started() && !self.journal.is_lost()?;
        if is_unused && !binding {
            // Looking is no use: it starts no journal, and makes no mark.
            return step.weigh(&marked).map(|(cost, _)| cost);
        }
        if needs_journal && self.journal.is_lost()? {
            let cost = self.weigh_from_marks(&marked, step)?;
            if !binding {
                return Ok(cost);
            }
            let records: Vec<_> = marked.iter().map(|old| (Record::Joined, old.to_record())).collect();
            self.journal.restart(&records)?;
        }
        let Memberships { journal, joined } = self;
        // A journal that has failed is left so, since the identity's other cohorts may depend on it.
        let unless_needed = |error| if needs_journal { Err(error) } else { Ok(()) };
        let locked = journal.lock(|_, _, data| Membership::from_record(data).map(|old| joined.push(old)));
        let locked = locked.map(Some).or_else(|error| unless_needed(error).map(|()| None))?;
        let mut all = Membership::merged(joined, &marked);

        let (cost, new) = step.weigh(&all)?;
        let new = new.filter(|_| binding);
        if let (Some(_), Some(round), Some(key)) = (&new, cost.begins_late, &step.key) {
            Member::load(key)?.begin_at(round)?;
        }
        let locked = locked.filter(|_| new.is_some());
        all.extend(new);
        if let Some(mut locked) = locked {
            all[joined.len()..].iter().for_each(|entry| locked.append(Record::Joined, 0, &entry.to_record()));
            locked.commit().map(|()| joined.clone_from(&all)).or_else(unless_needed)?;
        }
        self.journal.add_marks(&all.iter().map(Membership::to_mark).collect::<Vec<_>>());
        Ok(cost)
    }

    /// Without the journal, the identity's file may be an old copy that knows only some of its cohorts.
    fn weigh_from_marks(&self, marked: &[Membership], step: &Step<'_>) -> Result<Cost, SetupError> {
        let is_known = marked.iter().any(|old| old.cohort == *step.cohort.id());
        let carries_on = marked.iter().any(|old| old.series == *step.cohort.series());
        if is_known || !carries_on {
            return Err(self.journal.fault(FileFault::LostJournal).into());
        }
        let passage = Passage { binding: false, ..step.passage };
        Step { key: None, passage, ..*step }.weigh(marked).map(|(cost, _)| cost)
    }
}

/// A wish to join.
struct Step<'a> {
    cohort: &'a Cohort,
    role: Role,
    key: Option<PathBuf>,
    passage: Passage<'a>,
}

impl Step<'_> {
    /// Whether a twin of its key could expose a reading.
    fn needs_journal(&self) -> bool {
        self.role != Role::Member || !self.cohort.plan().keepers_check()
    }

    /// The cost after these memberships, and the one to record if the cohort is new.
    fn weigh(&self, joined: &[Membership]) -> Result<(Cost, Option<Membership>), SetupError> {
        if let Some(known) = joined.iter().find(|old| old.cohort == *self.cohort.id()) {
            self.key
                .as_deref()
                .filter(|_| self.needs_journal())
                .map_or(Ok(()), |key| known.check_place(key))?;
            return Ok((self.cost(joined, known.before), None));
        }
        let is_predecessor = |old: &&Membership| old.series == *self.cohort.series() && old.costs();
        let predecessor = joined.iter().rfind(is_predecessor).filter(|_| self.role == Role::Member);
        let late = self.passage.late && !self.cohort.keepers().is_empty();
        let (before, predecessor_lost, begins_late) = match predecessor {
            None => (Spending::NOTHING, false, None),
            Some(old) => match old.hand_over(self.cohort, Passage { late, ..self.passage })? {
                HandOver::Kept(spent, from) => (old.before + spent, false, from),
                HandOver::Lost(spent) => (old.before + spent, true, None),
            },
        };
        let new = self.key.clone().map(|key| Membership::new(self.cohort, before, self.own(), key));
        Ok((Cost { predecessor_lost, begins_late, ..self.cost(joined, before) }, new))
    }

    fn own(&self) -> Spending {
        let plan = self.cohort.plan();
        if self.role == Role::Member { Spending::of(plan, plan.terms().rounds) } else { Spending::NOTHING }
    }

    fn cost(&self, joined: &[Membership], before: Spending) -> Cost {
        // A series costs what its latest cohort does, with those before it.
        let others = joined.iter().filter(|old| old.series != *self.cohort.series() && old.costs());
        let others: BTreeMap<_, _> = others.map(|old| (old.series, old.before + old.own)).collect();
        let elsewhere = others.values().fold(Spending::NOTHING, |sum, &series| sum + series);
        Cost {
            with_predecessors: (before != Spending::NOTHING).then(|| (before + self.own()).into()),
            before: before.epsilon,
            other_series: others.len(),
            other_epsilon: elsewhere.epsilon,
            other_delta: elsewhere.delta,
            predecessor_lost: false,
            begins_late: None,
        }
    }
}

/// The path without links, for a file that may not exist yet.
fn real_path(path: &Path) -> Result<PathBuf, FileError> {
    let steps = || {
        let path = std::path::absolute(path)?;
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
            _ => Err(std::io::Error::from(std::io::ErrorKind::IsADirectory)),
        }
    };
    steps().map_err(FileError::at(path))
}
