//! What an engine holds, and the few things that all its parts do.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hushsum::{Aggregator, Cohort, Intake};
use jiff::Timestamp;
use tokio::sync::{Notify, mpsc};

use super::census::Census;
use super::refusals::Refusals;
use super::session::Session;
use super::strikes::Strikes;
use super::timeline::Timeline;
use super::upload::{Unproved, Upload};
use super::verdict::{Unavailable, first_line};
use crate::lock::locked;
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::store::{self, Key, Store, StoreError};

/// A cohort in service.
pub(crate) struct Engine {
    pub cohort: Cohort,
    pub(super) key: Key,
    pub(super) store: Store,
    pub(super) settings: Arc<Settings>,
    pub(super) metrics: Arc<Metrics>,
    pub(super) intake: Intake,
    /// Knows the enrolments, and opens rounds, which can take seconds.
    pub(super) opener: Mutex<Aggregator>,
    /// Signs requests and checks keepers, without waiting for the opener.
    pub(super) desk: Mutex<Aggregator>,
    pub(super) census: tokio::sync::Mutex<Census>,
    pub(super) session: tokio::sync::Mutex<Option<Session>>,
    /// Held while rounds are being opened.
    pub(super) opening: tokio::sync::Mutex<()>,
    pub(super) uploads: mpsc::UnboundedSender<Upload>,
    pub(super) unproved: mpsc::UnboundedSender<Unproved>,
    pub(super) refusals: Refusals,
    pub(super) strikes: Strikes,
    pub(super) wake_opener: Notify,
    /// When this replica started, last failed to reach the store, or had its clock put back.
    pub(super) down_until: AtomicI64,
    pub(super) timeline: Mutex<Timeline>,
    /// The last number of rounds whose cost was worked out, and that cost.
    pub(super) spent: Mutex<(u32, (f64, f64))>,
}

impl Engine {
    /// Gives up the connection that it writes on.
    pub async fn stop(&self) {
        self.session.lock().await.take();
    }

    /// The first 16 digits of the fingerprint, for logs and metrics.
    pub fn name(&self) -> String {
        hex::encode(self.cohort.id().short())
    }

    pub(super) fn keepers(&self) -> u32 {
        self.cohort.plan().keepers()
    }

    pub(super) fn now(&self) -> Timestamp {
        (self.settings.clock)()
    }

    /// Reads the clock. If it has been put back, every round's grace period starts again.
    pub(super) fn timeline(&self) -> Timeline {
        let mut timeline = locked(&self.timeline);
        if timeline.read(self.now().as_millisecond()) {
            self.down_until.store(timeline.now, Ordering::Relaxed);
            tracing::warn!(cohort = self.name(), "the clock was put back");
        }
        self.down_until.fetch_min(timeline.now, Ordering::Relaxed);
        *timeline
    }

    /// Logs a failure of the store, and starts every round's grace period again.
    pub(super) fn failed(&self, error: &StoreError) -> Unavailable {
        let now = self.now().as_millisecond();
        self.metrics.store_errors.add(1);
        // An outage fails thousands of requests a second, and one line a second says as much.
        if self.down_until.swap(now, Ordering::Relaxed) / 1000 != now / 1000
            || self.metrics.store_errors.get() == 1
        {
            tracing::error!(cohort = self.name(), error = first_line(error), "the store failed");
        }
        Unavailable
    }

    /// Runs something that needs the store, on behalf of a request.
    pub(super) async fn attempt<T>(
        &self,
        work: impl Future<Output = store::Result<T>>,
    ) -> Result<T, Unavailable> {
        work.await.map_err(|error| self.failed(&error))
    }
}

pub(super) fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}
