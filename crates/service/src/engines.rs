//! The cohorts in service. More are added while it runs: the store has the successors that owners have published, and
//! every replica serves them all.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hushsum::Cohort;
use hushsum::aggregator::AggregatorKey;
use hushsum::wire::CohortId;
use tokio::task::JoinSet;

use crate::engine::Engine;
use crate::error::{ServeError, first_line};
use crate::groups_file::WatchedGroups;
use crate::lock::locked;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::{Store, StoreError};

/// How often a replica looks for successors that were published at another.
const LOOK_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Engines {
    store: Store,
    settings: Arc<Settings>,
    metrics: Arc<Metrics>,
    groups: Option<Arc<WatchedGroups>>,
    list: Mutex<Arc<[Arc<Engine>]>>,
    /// Held while a cohort is added, so that none is added twice.
    adding: tokio::sync::Mutex<()>,
    /// Each series' successors, in the order of their publishing.
    published: tokio::sync::Mutex<HashMap<CohortId, Vec<CohortId>>>,
    /// The engines' background work, which never ends by itself.
    tasks: Mutex<JoinSet<()>>,
}

impl Engines {
    pub fn new(
        store: Store,
        settings: Arc<Settings>,
        metrics: Arc<Metrics>,
        groups: Option<WatchedGroups>,
    ) -> Engines {
        let (list, adding, published, tasks) = Default::default();
        Engines { store, settings, metrics, groups: groups.map(Arc::new), list, adding, published, tasks }
    }

    /// All of them, in the order in which they were added.
    pub fn all(&self) -> Arc<[Arc<Engine>]> {
        locked(&self.list).clone()
    }

    /// Starts to serve a key's cohort, unless it is served already. Says whether it is new.
    pub async fn add(&self, key: AggregatorKey, journals: &[PathBuf]) -> Result<bool, ServeError> {
        let _alone = self.adding.lock().await;
        if self.all().iter().any(|engine| engine.cohort.id() == key.cohort().id()) {
            return Ok(false);
        }
        // Boxed, so that its large future is not compiled into each caller.
        let starting: Pin<Box<dyn Future<Output = _> + Send>> = Box::pin(Engine::start(
            key,
            journals,
            &self.store,
            self.settings.clone(),
            self.metrics.clone(),
            self.groups.clone(),
        ));
        let (engine, tasks) = starting.await?;
        locked(&self.tasks).extend(tasks);
        let list = self.all().iter().cloned().chain([Arc::new(engine)]).collect();
        *locked(&self.list) = list;
        Ok(true)
    }

    /// The successors that were published after this cohort.
    pub async fn successors(&self, cohort: &Cohort) -> Vec<CohortId> {
        let published = self.published.lock().await.get(cohort.series()).cloned().unwrap_or_default();
        let own = published.iter().position(|id| id == cohort.id());
        published[own.map_or(0, |place| place + 1)..].into()
    }

    /// Starts to serve the successors that are new in the store.
    pub async fn add_successors(&self) -> Result<(), ServeError> {
        let mut known = self.published.lock().await;
        let served = self.all();
        let renewable = served.iter().filter(|engine| !engine.cohort.keepers().is_empty());
        for series in renewable.map(|engine| *engine.cohort.series()).collect::<BTreeSet<_>>() {
            let published = known.entry(series).or_default();
            let new = self.store.reader().await?.successors(&series, published.len()).await?;
            for (text,) in new {
                let successor = Cohort::from_bytes(&text).map_err(|_| StoreError::Damaged("successor"))?;
                if let Some(key) =
                    served.iter().find_map(|engine| engine.aggregator().successor_key(&successor))
                    && self.add(key, &self.settings.journals).await?
                {
                    tracing::info!(cohort = successor.id().to_string(), "serving a successor");
                }
                published.push(*successor.id());
            }
        }
        Ok(())
    }

    /// Stores a successor that has been checked, unless it is there, and serves it.
    pub async fn publish(&self, successor: &Cohort) -> Result<(), ServeError> {
        loop {
            self.add_successors().await?;
            let published = self.published.lock().await.get(successor.series()).cloned().unwrap_or_default();
            if published.contains(successor.id()) {
                return Ok(());
            }
            let mut connection = self.store.reader().await?;
            connection.add_successor(successor.series(), published.len(), &successor.to_bytes()).await?;
        }
    }

    /// Keeps up with the store for ever. Cohorts that have been followed give up their idle connections.
    pub async fn watch(&self) {
        let mut versions = HashMap::new();
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            if let Err(error) = self.add_successors().await {
                tracing::debug!(error = first_line(&error), "cannot look for successors");
            }
            for engine in self.all().iter() {
                if !self.successors(&engine.cohort).await.is_empty() {
                    engine.writer.disconnect_if_idle(versions.entry(*engine.cohort.id()).or_default()).await;
                }
            }
        }
    }

    /// Refuses a file of groups that no cohort may have, or that does not suit one which may.
    pub async fn check_groups(&self) -> Result<(), ServeError> {
        let all = self.all();
        let may_have_groups = |engine: &Arc<Engine>| engine.cohort.plan().check_groups().is_ok();
        for engine in all.iter() {
            let Some(fault) = engine.grouping.fault().await? else { continue };
            if may_have_groups(engine) || !all.iter().any(may_have_groups) {
                return Err(ServeError::Groups { cohort: engine.cohort.id().to_string(), fault });
            }
            let cohort = engine.cohort.id().to_string();
            tracing::warn!(cohort, reason = first_line(&fault), "serving a cohort without groups");
        }
        Ok(())
    }

    /// Keeps up with the file of groups for ever.
    pub async fn watch_groups(&self) {
        let Some(groups) = &self.groups else { return std::future::pending().await };
        loop {
            groups.changed().await;
            for engine in self.all().iter() {
                // The cohort logs what it makes of the file, and tries again when it next needs its groups.
                _ = engine.attempt(engine.grouping.fault()).await;
            }
        }
    }

    /// Returns once some engine's task has ended, which only a panic makes it do.
    pub async fn crash(&self) {
        while locked(&self.tasks).try_join_next().is_none() {
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }

    /// Ends the background work, and closes the connections.
    pub async fn stop(&self) {
        let mut tasks = std::mem::take(&mut *locked(&self.tasks));
        tasks.shutdown().await;
        for engine in self.all().iter() {
            engine.writer.disconnect().await;
        }
        self.store.close().await;
    }
}
