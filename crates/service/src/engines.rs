//! The cohorts in service. More can be added while it runs.

use std::sync::{Arc, Mutex};

use hushsum::aggregator::AggregatorKey;
use hushsum::wire::CohortId;
use tokio::task::JoinSet;

use crate::engine::Engine;
use crate::error::ServeError;
use crate::lock::locked;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::Store;

pub(crate) struct Engines {
    store: Store,
    settings: Arc<Settings>,
    metrics: Arc<Metrics>,
    list: Mutex<Arc<[Arc<Engine>]>>,
    /// Held while a cohort is added, so that none is added twice.
    adding: tokio::sync::Mutex<()>,
    /// The engines' background work, which never ends by itself.
    tasks: Mutex<Vec<JoinSet<()>>>,
}

impl Engines {
    pub fn new(store: Store, settings: Arc<Settings>, metrics: Arc<Metrics>) -> Engines {
        Engines {
            store,
            settings,
            metrics,
            list: Mutex::default(),
            adding: ().into(),
            tasks: Mutex::default(),
        }
    }

    /// All of them, in the order in which they were added.
    pub fn all(&self) -> Arc<[Arc<Engine>]> {
        locked(&self.list).clone()
    }

    pub fn get(&self, id: &CohortId) -> Option<Arc<Engine>> {
        self.all().iter().find(|engine| engine.cohort.id() == id).cloned()
    }

    /// Starts to serve a key's cohort, unless it is served already. Says whether it is new.
    pub async fn add(&self, key: AggregatorKey) -> Result<bool, ServeError> {
        self.add_with(key, &self.settings).await
    }

    /// The same, under settings that may name other journals.
    pub async fn add_with(&self, key: AggregatorKey, settings: &Arc<Settings>) -> Result<bool, ServeError> {
        let _alone = self.adding.lock().await;
        if self.get(key.cohort().id()).is_some() {
            return Ok(false);
        }
        let mut tasks = JoinSet::new();
        let engine = Engine::start(key, &self.store, settings, &self.metrics, &mut tasks).await?;
        locked(&self.tasks).push(tasks);
        let list = self.all().iter().cloned().chain([engine]).collect();
        *locked(&self.list) = list;
        Ok(true)
    }

    /// Returns once some engine's task has ended, which only a panic makes it do.
    pub async fn crash(&self) {
        while !locked(&self.tasks).iter_mut().any(|tasks| tasks.try_join_next().is_some()) {
            tokio::time::sleep(std::time::Duration::from_millis(250)).await;
        }
    }

    /// Ends the background work, and gives up the connections.
    pub async fn stop(&self) {
        let all_tasks = std::mem::take(&mut *locked(&self.tasks));
        for mut tasks in all_tasks {
            tasks.shutdown().await;
        }
        for engine in self.all().iter() {
            engine.stop().await;
        }
    }
}
