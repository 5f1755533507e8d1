//! The successors that owners have published. The store has them, and every replica serves them all.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use hushsum::Cohort;
use hushsum::wire::CohortId;

use crate::engine::first_line;
use crate::engines::Engines;
use crate::error::ServeError;
use crate::store::{Store, StoreError};

/// How often a replica looks for successors that were published at another.
const LOOK_EVERY: Duration = Duration::from_secs(1);

/// Each series' successors, in the order of their publishing.
#[derive(Default)]
pub(crate) struct Series(tokio::sync::Mutex<HashMap<CohortId, Vec<CohortId>>>);

impl Series {
    /// The successors that were published after this cohort.
    pub async fn after(&self, cohort: &Cohort) -> Vec<CohortId> {
        let published = self.0.lock().await.get(cohort.series()).cloned().unwrap_or_default();
        let own = published.iter().position(|id| id == cohort.id());
        published[own.map_or(0, |place| place + 1)..].into()
    }

    /// Starts to serve the successors that are new in the store.
    pub async fn catch_up(&self, store: &Store, engines: &Engines) -> Result<(), ServeError> {
        let mut known = self.0.lock().await;
        let served = engines.all();
        let renewable = served.iter().filter(|engine| !engine.cohort.keepers().is_empty());
        for series in renewable.map(|engine| *engine.cohort.series()).collect::<BTreeSet<_>>() {
            let published = known.entry(series).or_default();
            let new = store.reader().await?.successors(&series, published.len()).await?;
            for text in new {
                let successor = Cohort::from_bytes(&text).map_err(|_| StoreError::Damaged("successor"))?;
                if let Some(key) = served.iter().find_map(|engine| engine.successor_key(&successor))
                    && engines.add(key).await?
                {
                    tracing::info!(cohort = successor.id().to_string(), "serving a successor");
                }
                published.push(*successor.id());
            }
        }
        Ok(())
    }

    /// Stores a successor that has been checked, unless it is there, and serves it.
    pub async fn publish(
        &self,
        store: &Store,
        engines: &Engines,
        successor: &Cohort,
    ) -> Result<(), ServeError> {
        loop {
            self.catch_up(store, engines).await?;
            let published = self.0.lock().await.get(successor.series()).cloned().unwrap_or_default();
            if published.contains(successor.id()) {
                return Ok(());
            }
            store
                .reader()
                .await?
                .add_successor(successor.series(), published.len(), &successor.to_bytes())
                .await?;
        }
    }

    /// Keeps up with the store for ever. Cohorts that have been followed give up their idle connections.
    pub async fn watch(&self, store: &Store, engines: &Engines) {
        let mut versions = HashMap::new();
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            if let Err(error) = self.catch_up(store, engines).await {
                tracing::debug!(error = first_line(&error), "cannot look for successors");
            }
            for engine in engines.all().iter() {
                if !self.after(&engine.cohort).await.is_empty() {
                    engine.rest(versions.entry(*engine.cohort.id()).or_default()).await;
                }
            }
        }
    }
}
