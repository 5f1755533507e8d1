//! The aggregator's key, loaded twice, so that nothing waits while a round is being opened.

use std::sync::{Mutex, MutexGuard};

use hushsum::aggregator::AggregatorKey;
use hushsum::register::Entry;
use hushsum::{Aggregator, Intake, Journal};

use crate::error::ServeError;
use crate::lock::locked;

pub(super) struct Aggregators {
    opening: Mutex<Aggregator>,
    checking: Mutex<Aggregator>,
    /// The notices that came while `opening` was busy.
    backlog: Mutex<Vec<Entry>>,
}

impl Aggregators {
    pub fn new(key: AggregatorKey) -> Result<Aggregators, ServeError> {
        let checking = Aggregator::new(AggregatorKey::from_bytes(&key.to_bytes())?, Journal::in_memory())?;
        Ok(Aggregators {
            opening: Aggregator::new(key, Journal::in_memory())?.into(),
            checking: checking.into(),
            backlog: Mutex::default(),
        })
    }

    /// The keys that check reports. They learn of each notice as soon as it is recorded.
    pub fn intake(&self) -> Intake {
        if self.has_panels() { self.checking() } else { self.opening() }.intake().clone()
    }

    fn has_panels(&self) -> bool {
        self.checking().cohort().plan().has_panels()
    }

    /// The one that works through checks and opens rounds, which can take seconds.
    pub fn opening(&self) -> MutexGuard<'_, Aggregator> {
        let mut opening = locked(&self.opening);
        self.work_off_backlog(&mut opening);
        opening
    }

    fn work_off_backlog(&self, opening: &mut Aggregator) {
        let backlog = std::mem::take(&mut *locked(&self.backlog));
        // The other has found them sound.
        record(opening, &backlog);
    }

    /// The one that checks messages and credentials, and signs requests.
    pub fn checking(&self) -> MutexGuard<'_, Aggregator> {
        locked(&self.checking)
    }

    /// Takes in stored notices, and says whether all were sound.
    pub fn record(&self, entries: &[Entry]) -> bool {
        // A request with a panel names its members' enrolments, so only then does the one that signs it need them too.
        if !self.has_panels() {
            return record(&mut self.opening(), entries);
        }
        let are_sound = record(&mut self.checking(), entries);
        locked(&self.backlog).extend_from_slice(entries);
        if let Ok(mut opening) = self.opening.try_lock() {
            self.work_off_backlog(&mut opening);
        }
        are_sound
    }
}

fn record(aggregator: &mut Aggregator, entries: &[Entry]) -> bool {
    let outcomes = aggregator.register().and_then(|register| register.record(entries).ok());
    outcomes.is_some_and(|outcomes| outcomes.iter().all(|outcome| outcome.is_ok()))
}
