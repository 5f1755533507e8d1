//! What every part of an engine needs.

use std::sync::Arc;

use hushsum::{Cohort, Intake, Plan};

use super::aggregators::Aggregators;
use super::clock::Clock;
use super::counting::Counts;
use super::outcome::Unavailable;
use crate::error::first_line;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::{self, CohortStore, StoreError};
use crate::tasks::{Task, detach};

/// About how many bytes a keeper fetches at once.
pub(super) const PAGE_LEN: u32 = 1 << 20;

pub(super) struct Context {
    pub cohort: Cohort,
    /// The first 16 digits of the fingerprint, for logs.
    pub name: String,
    /// Checks members' reports and credentials, and knows their names.
    pub intake: Intake,
    pub aggregators: Aggregators,
    pub counts: Counts,
    pub store: CohortStore,
    pub clock: Clock,
    pub settings: Arc<Settings>,
    pub metrics: Arc<Metrics>,
}

impl Context {
    pub fn plan(&self) -> &Plan {
        self.cohort.plan()
    }

    pub fn member_names(&self, members: impl Iterator<Item = u32>) -> Vec<String> {
        members.map(|member| self.intake.name(member)).collect()
    }

    pub fn keeper_names(&self, keepers: &[u32]) -> Vec<String> {
        let all = (1..).zip(self.cohort.keepers());
        all.filter(|(number, _)| keepers.contains(number)).map(|(_, keeper)| keeper.name().into()).collect()
    }

    /// Logs a failure of the store, and starts every round's grace period again.
    pub fn failed(&self, error: StoreError) -> Unavailable {
        let is_first = self.metrics.store_errors.inc() == 0;
        // An outage fails thousands of requests a second, and one line a second says as much.
        if self.clock.note_outage() || is_first {
            tracing::error!(cohort = self.name, error = first_line(&error), "the store failed");
        }
        Unavailable
    }

    /// Runs work to its end even if the client hangs up, since a cancelled transaction costs the writer its
    /// connection and its cache.
    pub async fn detach<T: Send + 'static>(
        self: &Arc<Self>,
        work: Task<store::Result<T>>,
    ) -> Result<T, Unavailable> {
        let context = self.clone();
        let noting_failure = async move { work.await.map_err(|error| context.failed(error)) };
        detach(Box::pin(noting_failure)).await.ok_or(Unavailable)?
    }
}
