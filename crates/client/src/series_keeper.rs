//! The keeper's agent. It serves every cohort of a series that lists it, through any outage.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use backon::{BackoffBuilder, ExponentialBuilder};
use hushsum::cohort::Role;
use hushsum::error::SetupError;
use hushsum::setup::Memberships;
use hushsum::wire::{CohortId, Voucher};
use hushsum::{Cohort, Identity, Invitation, Journal};

use crate::Client;
use crate::backoff::Backoff;
use crate::error::ClientError;
use crate::home::{key_path, make_folder};
use crate::keeper::{KeeperPass, RemoteKeeper};
use crate::renewal::has_pads;

/// The latest cohorts are served in every pass. Older ones have at most a few rounds left, and can wait this long.
const LATEST: usize = 2;
const OLDER_EVERY: Duration = Duration::from_secs(3);

/// The rest between passes after an answer. While no work comes, it grows to the keeper's usual one.
const SHORTEST_REST: Duration = Duration::from_millis(40);
const DEFAULT_REST: Duration = Duration::from_secs(1);

/// A keeper with a key for each cohort. With its identity, it follows whatever successor the same owner signs.
///
/// With `pads`, joining a successor gives that one's rounds up in the cohort before. So it joins one with other
/// keepers only once it has vouched for it, or a panel has, or if it is the one that its invitation names.
pub struct SeriesKeeper {
    /// Absent if it was started from one cohort's key.
    files: Option<Files>,
    client: Client,
    first_id: CohortId,
    /// Cohorts never change, so each is fetched once.
    cohorts: HashMap<CohortId, Cohort>,
    every: Duration,
    /// In the order of the series.
    keepers: Vec<RemoteKeeper>,
    /// The cohorts that it has joined, or never will.
    seen: HashSet<CohortId>,
    older_served: Option<Instant>,
    counts_leavers: bool,
}

/// What a keeper needs to join a cohort.
#[derive(Clone)]
struct Files {
    identity: PathBuf,
    folder: PathBuf,
}

/// When a keeper joins a cohort that lists it.
enum Turn {
    Now,
    /// It lacks vouchers.
    NotYet,
    /// The keeper has joined a later one, which has the rounds.
    Passed,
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
            cohorts: HashMap::new(),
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
        let (first, successor) = (self.cohort(&series[0])?, self.cohort(successor)?);
        let before = &series[..series.iter().position(|id| id == successor.id()).unwrap_or(0)];
        let reachable = self.client.reachable_successors(&first)?;
        let mut earlier: Vec<_> = self.keepers.iter_mut().collect();
        earlier.retain_mut(|keeper| before.contains(keeper.keeper().cohort().id()));
        // One that has taken over has the rounds, even if members had to accept it by its fingerprint.
        let place = earlier.iter_mut().map(|keeper| keeper.keeper()).rposition(|keeper| {
            keeper.has_taken_over()
                || [&first].into_iter().chain(&reachable).any(|it| it.id() == keeper.cohort().id())
        });
        let voucher = earlier.remove(place.ok_or_else(|| Box::new(SetupError::OtherOwner))?);
        earlier.retain_mut(|keeper| !matches!(keeper.compare_journal(), Err(ClientError::File(_))));
        voucher.compare_journal()?;
        voucher.vouch(earlier.into_iter().map(RemoteKeeper::keeper), &successor)?;
        Ok((voucher.keeper().cohort().clone(), successor))
    }

    fn cohort(&mut self, id: &CohortId) -> Result<Cohort, ClientError> {
        if !self.cohorts.contains_key(id) {
            self.cohorts.insert(*id, self.client.cohort(id)?);
        }
        Ok(self.cohorts[id].clone())
    }

    /// Joins the cohorts that are new, and gives the series from its first cohort on.
    fn follow(&mut self, pass: &mut KeeperPass) -> Result<Vec<CohortId>, ClientError> {
        let first = self.cohort(&{ self.first_id })?;
        let successors = self.client.news(first.id())?.successor_ids();
        let series: Vec<_> = [*first.id()].into_iter().chain(successors).collect();
        let Some(files) = self.files.clone() else { return Ok(series) };
        for (place, id) in series.iter().enumerate() {
            if self.seen.contains(id) {
                continue;
            }
            let cohort = self.cohort(id)?;
            let is_listed = matches!(cohort.role_of(&Identity::load(&files.identity)?), Role::Keeper(_));
            if place == 0 || (first.is_followed_by(&cohort) && is_listed) {
                match self.turn(&files, &series, place)? {
                    Turn::NotYet => continue,
                    Turn::Passed => {}
                    Turn::Now => self.serve(&files, &cohort, place + 1 == series.len(), pass)?,
                }
            }
            self.seen.insert(*id);
        }
        Ok(series)
    }

    /// Whether to join the cohort at this place in the series, which lists this keeper.
    fn turn(&mut self, files: &Files, series: &[CohortId], place: usize) -> Result<Turn, ClientError> {
        let (cohort, joined) =
            (self.cohort(&series[place])?, series.iter().rposition(|id| files.has_key(id)));
        let Some(latest) = joined.filter(|_| !files.has_key(cohort.id())) else { return Ok(Turn::Now) };
        let current = self.cohort(&series[latest])?;
        if !has_pads(&current, &cohort) {
            return Ok(Turn::Now);
        }
        if latest > place {
            return Ok(Turn::Passed);
        }
        let has_vouched = self.keepers.iter_mut().any(|it| it.keeper().vouched_for() == Some(cohort.id()));
        if has_vouched || cohort.keepers() == current.keepers() {
            return Ok(Turn::Now);
        }
        // The series may have gone on without this keeper for a while.
        for id in &series[latest..place] {
            let (earlier, vouchers) = (self.cohort(id)?, self.client.news(id)?.read_vouchers());
            let genuine = vouchers.iter().filter(|it| it.successor(&earlier).as_ref() == Some(cohort.id()));
            let is_panel = genuine.map(Voucher::keeper).collect::<BTreeSet<_>>().len()
                >= earlier.plan().threshold() as usize;
            if is_panel && earlier.is_followed_by(&cohort) {
                return Ok(Turn::Now);
            }
        }
        Ok(Turn::NotYet)
    }

    /// A cohort that cannot be joined stops the keeper only if that leaves it no way on.
    fn serve(
        &mut self,
        files: &Files,
        cohort: &Cohort,
        is_last: bool,
        pass: &mut KeeperPass,
    ) -> Result<(), ClientError> {
        // A journal that was put back would hand over rounds that it has answered. If so, this stops it.
        for keeper in self.keepers.iter_mut().filter(|_| !files.has_key(cohort.id())) {
            match keeper.compare_journal() {
                Ok(()) | Err(ClientError::File(_)) => {}
                Err(error) => return Err(error),
            }
        }
        match files.join(cohort, &self.client) {
            Ok(keeper) => {
                let mut keeper = keeper.polling(self.every);
                if self.counts_leavers {
                    keeper.keeper().count_leavers();
                }
                pass.joined.push((*cohort.id(), keeper.keeper().rounds().start));
                self.keepers.push(keeper);
            }
            Err(ClientError::Setup(error))
                if matches!(*error, SetupError::Succession(_)) && !self.keepers.is_empty() =>
            {
                pass.refusals.push(error.to_string());
            }
            Err(error) if !is_last => pass.refusals.push(error.to_string()),
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

impl Files {
    fn has_key(&self, cohort: &CohortId) -> bool {
        key_path(&self.folder, cohort).exists()
    }

    fn join(&self, cohort: &Cohort, client: &Client) -> Result<RemoteKeeper, ClientError> {
        let path = key_path(&self.folder, cohort.id());
        // A key that has a journal is on record already, even if its folder has moved since.
        if path.exists() && path.with_added_extension("journal").exists() {
            let mut keeper = RemoteKeeper::load(&path, client.clone())?;
            if keeper.keeper().has_begun() {
                return Ok(keeper);
            }
        }
        let steps = || {
            let identity = Identity::load(&self.identity)?;
            let key = identity.join_as_keeper(cohort, &cohort.invitation())?;
            Memberships::new(&identity, Journal::beside(&self.identity)?).join_as_keeper(
                &key,
                Some(&path),
                None,
            )
        };
        steps().map_err(Box::new)?;
        RemoteKeeper::load(&path, client.clone())
    }
}

impl std::fmt::Debug for SeriesKeeper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SeriesKeeper").field("client", &self.client).finish_non_exhaustive()
    }
}
