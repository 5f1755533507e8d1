//! The keeper's agent. It serves every cohort of a series that lists it, through any outage.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use backon::{BackoffBuilder, ExponentialBuilder};
use hushsum::cohort::Role;
use hushsum::error::{FileError, FileFault, SetupError};
use hushsum::keeper::KeeperKey;
use hushsum::setup::Memberships;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Identity, Invitation, Journal};

use crate::Client;
use crate::backoff::Backoff;
use crate::error::ClientError;
use crate::home::{key_path, make_folder};
use crate::keeper::{KeeperPass, RemoteKeeper};

/// The latest cohorts are served in every pass. Older ones have at most a few rounds left, and can wait this long.
const LATEST: usize = 2;
const OLDER_EVERY: Duration = Duration::from_secs(3);

/// The rest between passes after an answer. While no work comes, it grows to the keeper's usual one.
const SHORTEST_REST: Duration = Duration::from_millis(40);
const DEFAULT_REST: Duration = Duration::from_secs(1);

/// A keeper with a key for each cohort. With its identity, it follows whatever successor the same owner signs.
pub struct SeriesKeeper {
    /// Absent if it was started from one cohort's key.
    files: Option<Files>,
    client: Client,
    first_id: CohortId,
    first: Option<Cohort>,
    every: Duration,
    /// In the order of the series.
    keepers: Vec<RemoteKeeper>,
    /// The cohorts that it has looked at, whether it serves them or not.
    seen: HashSet<CohortId>,
    older_served: Option<Instant>,
    counts_leavers: bool,
}

/// What a keeper needs to join a cohort.
struct Files {
    identity: PathBuf,
    folder: PathBuf,
}

/// What a [running](SeriesKeeper::run) keeper has to tell.
#[derive(Debug)]
pub enum KeeperEvent {
    /// The service has answered, for the first time or after a failure.
    Reached,
    /// A pass is done.
    Passed(KeeperPass),
    /// A pass has failed, and will be tried again.
    Retrying(ClientError),
}

impl SeriesKeeper {
    /// The keeper with this identity file. Its keys and journals go in `folder`. `every` is how often a pass will
    /// be made, or zero if only now and then.
    pub fn new(
        identity: &Path,
        invitation: Invitation,
        folder: &Path,
        client: Client,
        every: Duration,
    ) -> Result<SeriesKeeper, ClientError> {
        Identity::load(identity)?;
        make_folder(folder)?;
        let files = Some(Files { identity: identity.into(), folder: folder.into() });
        Ok(SeriesKeeper { files, ..SeriesKeeper::empty(*invitation.cohort(), client, every) })
    }

    /// The keeper with this key file. It serves that one cohort, and joins no successor.
    pub fn from_key(key: &Path, client: Client, every: Duration) -> Result<SeriesKeeper, ClientError> {
        let mut keeper = RemoteKeeper::load(key, client.clone())?.polling(every);
        let cohort = *keeper.keeper().cohort().id();
        Ok(SeriesKeeper { keepers: vec![keeper], ..SeriesKeeper::empty(cohort, client, every) })
    }

    fn empty(first_id: CohortId, client: Client, every: Duration) -> SeriesKeeper {
        SeriesKeeper {
            files: None,
            client,
            first_id,
            first: None,
            every,
            keepers: Vec::new(),
            seen: HashSet::new(),
            older_served: None,
            counts_leavers: false,
        }
    }

    /// Applies [`Keeper::count_leavers`](hushsum::Keeper::count_leavers) in every cohort.
    pub fn count_leavers(&mut self) {
        self.counts_leavers = true;
        self.keepers.iter_mut().for_each(|keeper| keeper.keeper().count_leavers());
    }

    /// Makes a pass as often as it was told to, or else each second. It returns only if its own files fail it.
    pub fn run(&mut self, on_event: &mut dyn FnMut(KeeperEvent)) -> ClientError {
        let usual = if self.every.is_zero() { DEFAULT_REST } else { self.every };
        let growing = ExponentialBuilder::new().with_min_delay(SHORTEST_REST).with_max_delay(usual);
        let (mut backoff, mut reached, mut short_rests) = (Backoff::default(), false, None);
        loop {
            let wait = match self.pass() {
                Ok(pass) => {
                    if !std::mem::replace(&mut reached, true) {
                        on_event(KeeperEvent::Reached);
                    }
                    // After an answer more may soon be asked, once the rest of the panel has answered too.
                    if pass.answers() > 0 {
                        short_rests = Some(growing.without_max_times().build());
                    }
                    on_event(KeeperEvent::Passed(pass));
                    backoff = Backoff::default();
                    short_rests.as_mut().and_then(Iterator::next).unwrap_or(usual)
                }
                Err(error @ (ClientError::File(_) | ClientError::Setup(_))) => return error,
                // Even a wrong answer may be a proxy's, or that of a service that is still being set up.
                Err(error) => {
                    reached = false;
                    let wait = backoff.after(&error);
                    on_event(KeeperEvent::Retrying(error));
                    wait
                }
            };
            std::thread::sleep(wait);
        }
    }

    /// Joins any new successor, and then answers all that waits.
    pub fn pass(&mut self) -> Result<KeeperPass, ClientError> {
        let mut pass = KeeperPass::default();
        if self.files.is_some() {
            self.follow(&mut pass)?;
        }
        let is_time_for_older = self.older_served.is_none_or(|last| last.elapsed() >= OLDER_EVERY);
        let skipped = if is_time_for_older { 0 } else { self.keepers.len().saturating_sub(LATEST) };
        let mut index = skipped;
        while let Some(keeper) = self.keepers.get_mut(index) {
            match keeper.pass() {
                Ok(done) => {
                    pass.notices += done.notices;
                    pass.answered.extend(done.answered);
                    pass.checked.extend(done.checked);
                    pass.refusals.extend(done.refusals);
                    index += 1;
                }
                // A journal that has failed ends its own cohort, and a successor is the way on from there.
                Err(ClientError::File(error)) if index + 1 < self.keepers.len() => {
                    pass.refusals.push(error.to_string());
                    self.keepers.remove(index);
                }
                Err(error) => return Err(error),
            }
        }
        if is_time_for_older {
            self.older_served = Some(Instant::now());
        }
        Ok(pass)
    }

    /// Vouches for a successor's keepers, as a keeper of the last cohort before it that members can reach. Gives
    /// that cohort and the successor.
    pub fn vouch(&mut self, successor: &CohortId) -> Result<(Cohort, Cohort), ClientError> {
        let series = self.follow(&mut KeeperPass::default())?;
        let reachable = self.client.reachable_successors(&self.client.cohort(&series[0])?)?;
        let mut earlier = series[..series.iter().position(|id| id == successor).unwrap_or(0)].to_vec();
        earlier.retain(|id| *id == series[0] || reachable.iter().any(|cohort| cohort.id() == id));
        let successor = self.client.cohort(successor)?;
        for keeper in self.keepers.iter_mut().rev() {
            if earlier.contains(keeper.keeper().cohort().id()) {
                keeper.vouch(&successor)?;
                return Ok((keeper.keeper().cohort().clone(), successor));
            }
        }
        Err(Box::new(SetupError::OtherOwner).into())
    }

    /// Joins the cohorts that are new, and gives the series from its first cohort on.
    fn follow(&mut self, pass: &mut KeeperPass) -> Result<Vec<CohortId>, ClientError> {
        let first = match &self.first {
            Some(first) => first.clone(),
            None => self.first.insert(self.client.cohort(&self.first_id)?).clone(),
        };
        let successors = self.client.news(first.id())?.successor_ids();
        let series: Vec<_> = [*first.id()].into_iter().chain(successors).collect();
        for id in &series {
            let Some(files) = self.files.as_ref().filter(|_| !self.seen.contains(id)) else { continue };
            let cohort = self.client.cohort(id)?;
            let is_listed = matches!(cohort.role_of(&Identity::load(&files.identity)?), Role::Keeper(_));
            if id == first.id() || (first.is_followed_by(&cohort) && is_listed) {
                match self.join(files, &cohort) {
                    Ok(keeper) => {
                        pass.joined.push((*id, cohort.plan().rounds().start));
                        self.keepers.push(keeper);
                    }
                    Err(error) if Some(id) != series.last() => pass.refusals.push(error.to_string()),
                    Err(error) => return Err(error),
                }
            }
            self.seen.insert(*id);
        }
        Ok(series)
    }

    fn join(&self, files: &Files, cohort: &Cohort) -> Result<RemoteKeeper, ClientError> {
        let path = key_path(&files.folder, cohort.id());
        let steps = || -> Result<(), SetupError> {
            let identity = Identity::load(&files.identity)?;
            let key: KeeperKey = identity.join_as_keeper(cohort, &cohort.invitation())?;
            let mut memberships = Memberships::new(&identity, Journal::beside(&files.identity)?);
            let role = Role::Keeper(key.number());
            // The key comes before its record, so that a crash between the two can be retried.
            if !path.exists() {
                memberships.preview(cohort, role, Some(&path), None)?;
                match key.save(&path) {
                    // The same keeper, run once more to vouch, has been quicker.
                    Err(FileError { fault: FileFault::Exists, .. }) => {}
                    saved => saved?,
                }
            }
            memberships.enter(cohort, role, &path, None).map(drop)
        };
        // A key that has a journal is on record already, even if its folder has moved since.
        if !path.exists() || !path.with_added_extension("journal").exists() {
            steps().map_err(Box::new)?;
        }
        let mut keeper = RemoteKeeper::load(&path, self.client.clone())?.polling(self.every);
        if self.counts_leavers {
            keeper.keeper().count_leavers();
        }
        Ok(keeper)
    }
}

impl std::fmt::Debug for SeriesKeeper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SeriesKeeper").field("client", &self.client).finish_non_exhaustive()
    }
}
