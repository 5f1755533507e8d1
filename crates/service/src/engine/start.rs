//! Putting an engine's parts together, and the work that it then does unasked.

use std::path::{Path, PathBuf};
use std::sync::{Arc, MutexGuard};
use std::time::Duration;

use hushsum::aggregator::AggregatorKey;
use hushsum::error::{FileError, FileFault};
use hushsum::{Aggregator, Cohort};
use tokio::sync::mpsc;

use super::aggregators::Aggregators;
use super::clock::Clock;
use super::closing::Closer;
use super::context::Context;
use super::counting::Counts;
use super::enrolment::Enrolment;
use super::exchanges::Exchanger;
use super::grouping::Grouping;
use super::keepers::Keepers;
use super::members::Members;
use super::opening::Opener;
use super::outcome::Unavailable;
use super::published::Published;
use super::reports::{Committer, Proofs, Reports};
use super::status::Status;
use super::submissions::Submitters;
use super::writer::Writer;
use crate::error::ServeError;
use crate::groups_file::WatchedGroups;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::{self, CohortStore, Store};
use crate::tasks::Task;

/// How often a replica looks for deadlines, and for work that another has left.
const TICK: Duration = Duration::from_millis(250);

/// A cohort in service. Call its parts through [`Engine::attempt`], or [`Engine::detach`] if they use the writer.
pub(crate) struct Engine {
    pub cohort: Cohort,
    context: Arc<Context>,

    pub members: Arc<Members>,
    pub grouping: Arc<Grouping>,
    pub writer: Arc<Writer>,
    pub closer: Arc<Closer>,
    pub opener: Arc<Opener>,
    pub published: Arc<Published>,
    pub reports: Reports,
    pub enrolment: Enrolment,
    pub keepers: Keepers,
    pub status: Status,
    pub submitters: Submitters,
}

impl Engine {
    /// Loads the cohort's enrolments, with any in these journals. The caller must run the tasks, which never end.
    pub async fn start(
        key: AggregatorKey,
        journals: &[PathBuf],
        store: &Store,
        settings: Arc<Settings>,
        metrics: Arc<Metrics>,
        groups: Option<Arc<WatchedGroups>>,
    ) -> Result<(Engine, [Task; 3]), ServeError> {
        let (cohort, aggregators) = (key.cohort().clone(), Aggregators::new(key)?);
        let (name, store) = (hex::encode(cohort.id().short()), CohortStore::open(store, &cohort).await?);
        let (intake, now) = (aggregators.intake(), (settings.clock)().as_millisecond());
        let last_active = store.reader().await?.last_active(now).await?;
        let clock = Clock::new(&settings, &name, now, last_active);
        let context = Arc::new(Context {
            cohort: cohort.clone(),
            name,
            intake,
            aggregators,
            counts: Counts::default(),
            store,
            clock,
            settings,
            metrics,
        });
        let members = Members::new(context.clone());
        let grouping = Grouping::new(context.clone(), members.clone(), groups);
        let writer = Writer::new(context.clone(), members.clone());
        let closer = Closer::new(context.clone(), members.clone(), writer.clone());
        let opener = Opener::new(context.clone(), members.clone(), writer.clone());
        let published = Published::new(context.clone(), opener.clone());
        let ((proofs, verifying), (uploads, queue)) =
            (Proofs::new(context.clone()), mpsc::unbounded_channel());
        let exchanger = Arc::new(Exchanger {
            context: context.clone(),
            members: members.clone(),
            writer: writer.clone(),
            closer: closer.clone(),
            opener: opener.clone(),
            grouping: grouping.clone(),
            busy: ().into(),
        });
        let engine = Engine {
            reports: Reports {
                context: context.clone(),
                members: members.clone(),
                proofs: proofs.clone(),
                uploads,
            },
            enrolment: Enrolment::new(context.clone(), members.clone(), writer.clone(), closer.clone()),
            keepers: Keepers {
                context: context.clone(),
                members: members.clone(),
                writer: writer.clone(),
                closer: closer.clone(),
                opener: opener.clone(),
                exchanger,
                budgets: Keepers::budgets(cohort.plan()),
            },
            status: Status::new(
                context.clone(),
                members.clone(),
                writer.clone(),
                closer.clone(),
                proofs,
                grouping.clone(),
                published.clone(),
            ),
            submitters: Submitters {
                context: context.clone(),
                members: members.clone(),
                writer: writer.clone(),
                closer: closer.clone(),
            },
            grouping,
            published,
            cohort,
            context: context.clone(),
            members: members.clone(),
            writer: writer.clone(),
            closer: closer.clone(),
            opener: opener.clone(),
        };
        engine.load(journals).await?;
        let ticking = tick(context.clone(), closer.clone(), opener.clone());
        let committer = Committer { context, members, writer, closer, opener, queue };
        Ok((engine, [Box::pin(committer.run()), verifying, Box::pin(ticking)]))
    }

    async fn load(&self, journals: &[PathBuf]) -> Result<(), ServeError> {
        self.members.catch_up().await?;
        for journal in journals.iter().filter(|journal| !is_gone(journal)) {
            self.enrolment.import(journal).await?;
        }
        // Once a store has the enrolments, it does the journal's job, and a replica needs only the key.
        let is_empty = self.members.roster().await.enrolled() == 0;
        let is_own = |journal: &&PathBuf| {
            AggregatorKey::load(journal.with_extension(""))
                .is_ok_and(|key| key.cohort().id() == self.cohort.id())
        };
        if let Some(lost) = journals.iter().filter(|journal| is_empty && is_gone(journal)).find(is_own) {
            return Err(FileError::at(lost)(FileFault::LostJournal).into());
        }
        self.grouping.fault().await?;
        // An earlier release has not noted which of its waiting rounds have half of their members.
        Ok(self.closer.recount_from(0).await?)
    }

    /// The aggregator that checks messages and credentials.
    pub fn aggregator(&self) -> MutexGuard<'_, Aggregator> {
        self.context.aggregators.checking()
    }

    /// Runs work that reads the store, and notes an outage if it fails.
    pub async fn attempt<T>(&self, work: impl Future<Output = store::Result<T>>) -> Result<T, Unavailable> {
        work.await.map_err(|error| self.context.failed(error))
    }

    /// The same for work that must go on if the client hangs up. See [`Context::detach`].
    pub async fn detach<T: Send + 'static, F>(
        self: &Arc<Self>,
        work: impl FnOnce(Arc<Engine>) -> F,
    ) -> Result<T, Unavailable>
    where
        F: Future<Output = store::Result<T>> + Send + 'static,
    {
        self.context.detach(Box::pin(work(self.clone()))).await
    }
}

async fn tick(context: Arc<Context>, closer: Arc<Closer>, opener: Arc<Opener>) {
    loop {
        let pass = async {
            closer.close_overdue().await?;
            opener.clone().open_answered().await?;
            context.counts.tidy(&context.store).await?;
            opener.archive().await?;
            closer.expire().await
        };
        match pass.await.map_err(|error| context.failed(error)) {
            Ok(()) => opener.sleep(TICK).await,
            Err(Unavailable) => tokio::time::sleep(4 * TICK).await,
        }
    }
}

fn is_gone(journal: &Path) -> bool {
    !journal.metadata().is_ok_and(|file| file.len() > 0)
}
