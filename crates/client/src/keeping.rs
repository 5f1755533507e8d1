//! A keeper that started from an invitation, and serves every cohort of the series that lists it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use hushsum::cohort::Role;
use hushsum::error::{FileError, FileFault, SetupError};
use hushsum::keeper::KeeperKey;
use hushsum::setup::Memberships;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Identity, Invitation, Journal};

use crate::Client;
use crate::error::ClientError;
use crate::home::{key_path, make_folder};
use crate::keeper::{KeeperPass, RemoteKeeper};

/// The latest cohorts are served in every pass. Older ones have at most a few rounds left, and can wait this long.
const LATEST: usize = 2;
const OLDER_EVERY: Duration = Duration::from_secs(3);

/// A keeper's identity, with a key for each cohort. It follows whatever successor the same owner signs.
pub struct SeriesKeeper {
    identity: PathBuf,
    folder: PathBuf,
    client: Client,
    invitation: Invitation,
    every: Duration,
    /// In the order of the series.
    keepers: Vec<RemoteKeeper>,
    /// The cohorts that it has looked at, whether it serves them or not.
    seen: HashSet<CohortId>,
    first: Option<Cohort>,
    older_served: Option<Instant>,
    counts_leavers: bool,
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
        let (identity, folder, keepers, seen) = (identity.into(), folder.into(), Vec::new(), HashSet::new());
        Ok(SeriesKeeper {
            identity,
            folder,
            client,
            invitation,
            every,
            keepers,
            seen,
            first: None,
            older_served: None,
            counts_leavers: false,
        })
    }

    /// Applies [`Keeper::count_leavers`](hushsum::Keeper::count_leavers) in every cohort. Call it before the first pass.
    pub fn count_leavers(&mut self) {
        self.counts_leavers = true;
    }

    /// Joins any new successor, and then answers all that waits.
    pub fn pass(&mut self) -> Result<KeeperPass, ClientError> {
        let mut pass = KeeperPass::default();
        self.follow(&mut pass)?;
        let is_time_for_older = self.older_served.is_none_or(|last| last.elapsed() >= OLDER_EVERY);
        let skipped = if is_time_for_older { 0 } else { self.keepers.len().saturating_sub(LATEST) };
        let mut index = skipped;
        while let Some(keeper) = self.keepers.get_mut(index) {
            match keeper.pass() {
                Ok(done) => {
                    pass.notices += done.notices;
                    pass.answered.extend(done.answered);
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
        let keepers = self.keepers.iter_mut().map(RemoteKeeper::keeper);
        let keeper = keepers.filter(|keeper| earlier.contains(keeper.cohort().id())).last();
        let keeper = keeper.ok_or(Box::new(SetupError::OtherOwner))?;
        let voucher = keeper.vouch(&successor).map_err(Box::new)?;
        let credential = zeroize::Zeroizing::new(hex::encode(keeper.credential().expose()));
        self.client.post(keeper.cohort().id(), "vouchers", &credential, voucher.as_bytes())?;
        Ok((keeper.cohort().clone(), successor))
    }

    /// Joins the cohorts that are new, and gives the series from the invitation's cohort on.
    fn follow(&mut self, pass: &mut KeeperPass) -> Result<Vec<CohortId>, ClientError> {
        let first = match &self.first {
            Some(first) => first.clone(),
            None => self.first.insert(self.client.cohort(self.invitation.cohort())?).clone(),
        };
        let successors = self.client.tidings(first.id())?.successors;
        let series: Vec<_> = [*first.id()].into_iter().chain(successors).collect();
        for id in &series {
            if self.seen.contains(id) {
                continue;
            }
            let cohort = self.client.cohort(id)?;
            let is_listed = matches!(cohort.role_of(&Identity::load(&self.identity)?), Role::Keeper(_));
            if id == first.id() || (first.is_followed_by(&cohort) && is_listed) {
                match self.join(&cohort) {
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

    fn join(&self, cohort: &Cohort) -> Result<RemoteKeeper, ClientError> {
        let path = key_path(&self.folder, cohort.id());
        let steps = || -> Result<(), SetupError> {
            let identity = Identity::load(&self.identity)?;
            let key: KeeperKey = identity.join_as_keeper(cohort, &cohort.invitation())?;
            let mut memberships = Memberships::new(&identity, Journal::beside(&self.identity)?);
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
