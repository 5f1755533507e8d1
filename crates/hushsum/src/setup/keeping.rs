//! Joining as a keeper, whose earlier cohorts of the series give the new one's rounds up.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::membership::Membership;
use super::memberships::Memberships;
use crate::cohort::{Cohort, Role};
use crate::disk::{Holder, Journal, read_file};
use crate::error::{FileError, FileFault, FileKind, SetupError, SuccessionError};
use crate::keeper::{Keeper, KeeperKey, Legacy, Standing, is_guarded};
use crate::register::{Fact, Succession};

impl Memberships {
    /// Joins with a keeper's key, saves that at `path` unless it is there, and gives the rounds that it answers.
    /// Without a `path` it changes nothing. After a crash, call it again.
    ///
    /// If the cohort or the keeper's last one in the series is `pads`, it [takes over](Keeper::take_over). `previous`
    /// says where that one's key is, if it has moved. If its journal is lost, all its rounds count as answered.
    pub fn join_as_keeper(
        &mut self,
        key: &KeeperKey,
        path: Option<&Path>,
        previous: Option<&Path>,
    ) -> Result<Range<u32>, SetupError> {
        let (cohort, role) = (key.cohort(), Role::Keeper(key.number()));
        self.preview(cohort, role, path, None)?;
        let stored = path.filter(|path| path.exists());
        if let Some(path) = stored {
            check_is_same(key, path)?;
            let known = Journal::beside(path)?.is_started().then(|| Keeper::load(path)).transpose()?;
            if let Some(keeper) = known.filter(Keeper::has_taken_over) {
                return self.enter(cohort, role, path, None).map(|_| keeper.rounds());
            }
        }
        let search = Search { cohort, folder: path.and_then(Path::parent), previous };
        let earlier = self.before(key)?;
        // The earlier key's journal settles which successor it has, so a refused one leaves no trace.
        let mut legacy = search.take_rounds(&earlier, path.is_some())?;
        let Some(path) = path else { return Ok(legacy.unwrap_or_default().rounds_of(cohort)) };
        match stored.is_none().then(|| key.save(path)) {
            // The same keeper, in another process, has been quicker.
            Some(Err(FileError { fault: FileFault::Exists, .. })) => check_is_same(key, path)?,
            saved => _ = saved.transpose()?,
        }
        self.enter(cohort, role, path, None)?;
        // Another process may have joined another cohort meanwhile. The record's order decides which came first.
        let recorded = self.before(key)?;
        if recorded.len() != earlier.len() {
            legacy = search.take_rounds(&recorded, true)?;
        }
        legacy.map_or(Ok(cohort.plan().rounds()), |legacy| Keeper::load(path)?.begin(legacy))
    }

    /// The cohorts of a key's series that its identity joined before it, and not as a member.
    fn before(&self, key: &KeeperKey) -> Result<Vec<Membership>, FileError> {
        let (cohort, mut recorded) = (key.cohort(), Vec::new());
        let marked = self.marked()?;
        if let Some(path) = self.journal().path().filter(|_| self.journal().is_started()) {
            let mut journal = Journal::at(path).of(Holder::Identity, &key.signing_key(), &Default::default());
            journal.lock(|_, _, data| Membership::from_record(data).map(|old| recorded.push(old)))?;
        }
        let before =
            Membership::merged(&recorded, &marked).into_iter().take_while(|it| it.cohort != *cohort.id());
        Ok(before.filter(|old| old.series == *cohort.series() && !old.costs()).collect())
    }
}

/// Reading a key and writing it again leaves out its marks.
fn check_is_same(key: &KeeperKey, path: &Path) -> Result<(), FileError> {
    let is_same = KeeperKey::load(path).is_ok_and(|stored| stored.to_bytes() == key.to_bytes());
    if is_same { Ok(()) } else { Err(FileError::at(path)(FileFault::Exists)) }
}

/// The cohort that is joined, and where the keys of earlier ones may be besides their recorded places.
struct Search<'a> {
    cohort: &'a Cohort,
    folder: Option<&'a Path>,
    previous: Option<&'a Path>,
}

impl Search<'_> {
    /// What these cohorts leave to the new one, unless that has no need to take over.
    fn take_rounds(&self, earlier: &[Membership], binding: bool) -> Result<Option<Legacy>, SetupError> {
        let is_pads = self.cohort.plan().keepers_check();
        let mut legacy: Option<Legacy> = None;
        for old in earlier.iter().rev().filter(|old| !old.key.as_deref().is_some_and(is_aggregators)) {
            let (keys, latest) = (self.keys_of(old), legacy.is_none());
            if latest && !is_pads && !keys.iter().any(|key| key.is_guarded(self.cohort)) {
                return Ok(None);
            }
            check_is_found(old, &keys, latest)?;
            let (legacy, mut is_chained) = (legacy.get_or_insert_default(), false);
            for key in keys {
                let (left, has_taken_over) = key.hand_over(self.cohort, latest, binding)?;
                legacy.merge(left);
                is_chained |= has_taken_over;
            }
            if is_chained {
                break;
            }
        }
        Ok(legacy.or_else(|| (is_pads && self.cohort.series() != self.cohort.id()).then(Legacy::default)))
    }

    /// Every copy of a cohort's key that can be found, since any of them might be the one in use.
    fn keys_of(&self, old: &Membership) -> Vec<EarlierKey> {
        let names = old.key.iter().filter_map(|key| key.file_name()).map(PathBuf::from);
        let names = names.chain([format!("{:.16}.key", old.cohort).into()]);
        let beside = names.filter_map(|name| Some(self.folder?.join(name)));
        let places = beside.chain(old.key.clone()).chain(self.previous.map(Into::into));
        let places: BTreeSet<_> = places.filter_map(|path| path.canonicalize().ok()).collect();
        let load = |path| Some(EarlierKey { key: KeeperKey::load(&path).ok()?, path });
        places.into_iter().filter_map(load).filter(|found| *found.key.cohort().id() == old.cohort).collect()
    }
}

fn is_aggregators(key: &Path) -> bool {
    read_file(key).is_ok_and(|bytes| FileKind::of(&bytes) == Some(FileKind::AggregatorKey))
}

/// The keys of older cohorts may have been deleted. The `latest` alone knows which successor the keeper has chosen.
fn check_is_found(old: &Membership, keys: &[EarlierKey], latest: bool) -> Result<(), SetupError> {
    let journal_of =
        |key: &Path| Some(key.with_added_extension("journal")).filter(|journal| journal.exists());
    if keys.is_empty() && latest {
        let place = old.key.clone().unwrap_or_else(|| format!("{:.16}.key", old.cohort).into());
        return Err(SuccessionError::EarlierKey(place).into());
    }
    let lacks_journal = !keys.is_empty() && keys.iter().all(|key| journal_of(&key.path).is_none());
    let left_behind = old.key.as_deref().and_then(journal_of).filter(|_| lacks_journal);
    left_behind.map_or(Ok(()), |journal| Err(SetupError::JournalLeftBehind(journal)))
}

struct EarlierKey {
    key: KeeperKey,
    path: PathBuf,
}

impl EarlierKey {
    fn is_guarded(&self, successor: &Cohort) -> bool {
        let marks = Journal::beside(&self.path).and_then(|journal| journal.marks());
        is_guarded(self.key.cohort(), &Succession::from_marks(&marks.unwrap_or_default()), successor)
    }

    /// What it leaves to a successor, and whether it has itself taken over from the cohorts before it.
    fn hand_over(
        self,
        successor: &Cohort,
        latest: bool,
        binding: bool,
    ) -> Result<(Legacy, bool), SetupError> {
        let (cohort, number) = (self.key.cohort().clone(), self.key.number());
        let journal = Journal::beside(&self.path)?;
        // Looking starts no journal.
        let is_used = binding || journal.is_started() || journal.is_lost()?;
        match Keeper::new(self.key, if is_used { journal } else { Journal::in_memory() }) {
            Ok(mut keeper) => Ok((keeper.hand_over(successor, latest, binding)?, keeper.has_taken_over())),
            Err(error) if error.fault.is_forgetful() => {
                // Its choices are also marks in the key, unless that cannot take any.
                let journal = Journal::beside(&self.path)?;
                journal.check_markable()?;
                let succession = &Succession::from_marks(&journal.marks()?);
                let last_answered = Some(cohort.plan().rounds().end - 1);
                let standing = Standing { cohort: &cohort, number, succession, last_answered };
                let (facts, legacy) = standing.hand_over(successor, latest)?;
                if binding {
                    journal.add_marks(&facts.iter().map(Fact::to_mark).collect::<Vec<_>>());
                }
                Ok((legacy, succession.begun_from.is_some()))
            }
            Err(error) => Err(error.into()),
        }
    }
}
