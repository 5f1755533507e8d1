//! An engine's start, and the work that it then does unasked.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hushsum::aggregator::AggregatorKey;
use hushsum::error::{FileError, FileFault};
use hushsum::{Aggregator, Journal};
use tokio::sync::{Notify, mpsc};
use tokio::task::JoinSet;

use super::census::Census;
use super::refusals::Refusals;
use super::state::Engine;
use super::strikes::Strikes;
use super::timeline::Timeline;
use crate::error::ServeError;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::Store;

/// How often a replica looks for deadlines, and for work that another has left.
const TICK: Duration = Duration::from_millis(250);

impl Engine {
    /// Loads the cohort's enrolments, and starts its background work in `tasks`.
    pub async fn start(
        key: AggregatorKey,
        store: &Store,
        settings: &Arc<Settings>,
        metrics: &Arc<Metrics>,
        tasks: &mut JoinSet<()>,
    ) -> Result<Arc<Engine>, ServeError> {
        let desk = Aggregator::new(AggregatorKey::from_bytes(&key.to_bytes())?, Journal::in_memory())?;
        let opener = Aggregator::new(key, Journal::in_memory())?;
        let (cohort, mut link) = (opener.cohort().clone(), store.reader().await?);
        let ((uploads, queue), (unproved, proofs)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let (key, now) = (link.add_cohort(cohort.id()).await?, (settings.clock)().as_millisecond());
        let engine = Arc::new(Engine {
            key,
            store: store.clone(),
            settings: settings.clone(),
            metrics: metrics.clone(),
            intake: opener.intake().clone(),
            opener: Mutex::new(opener),
            desk: Mutex::new(desk),
            census: Census::of(&cohort).into(),
            session: None.into(),
            opening: ().into(),
            uploads,
            unproved,
            refusals: Refusals::default(),
            strikes: Strikes::default(),
            wake_opener: Notify::new(),
            down_until: now.into(),
            timeline: Timeline::new(now, link.last_active(key, now).await?).into(),
            spent: Mutex::default(),
            cohort,
        });
        engine.learn(&mut link).await?;
        drop(link);
        for journal in settings.journals.iter().filter(|journal| !is_gone(journal)) {
            engine.adopt(journal).await?;
        }
        // Once a store has the enrolments, it does the journal's job, and a replica needs only the key.
        let is_empty = engine.census.lock().await.enrolled() == 0;
        let is_own = |journal: &&PathBuf| {
            AggregatorKey::load(journal.with_extension(""))
                .is_ok_and(|key| key.cohort().id() == engine.cohort.id())
        };
        if let Some(lost) =
            settings.journals.iter().filter(|journal| is_empty && is_gone(journal)).find(is_own)
        {
            return Err(FileError::at(lost)(FileFault::LostJournal).into());
        }
        // An earlier release has not noted which of its waiting rounds have half of their members.
        engine.close_complete(0).await?;
        tasks.spawn(engine.clone().commit_uploads(queue));
        tasks.spawn(engine.clone().verify_proofs(proofs));
        tasks.spawn(engine.clone().keep_time());
        Ok(engine)
    }

    async fn keep_time(self: Arc<Self>) {
        loop {
            let pass = async {
                self.close_overdue().await?;
                self.open_answered().await?;
                self.archive().await?;
                self.expire().await
            };
            match pass.await {
                Ok(()) => _ = tokio::time::timeout(TICK, self.wake_opener.notified()).await,
                Err(error) => {
                    self.failed(&error);
                    tokio::time::sleep(4 * TICK).await;
                }
            }
        }
    }
}

fn is_gone(journal: &Path) -> bool {
    !journal.metadata().is_ok_and(|file| file.len() > 0)
}
