//! The aggregator's key, loaded twice, so that nothing waits while a round is being opened.

use std::sync::{Mutex, MutexGuard};

use hushsum::aggregator::AggregatorKey;
use hushsum::register::Entry;
use hushsum::{Aggregator, Journal};

use crate::error::ServeError;
use crate::lock::locked;

pub(super) struct Aggregators {
    opening: Mutex<Aggregator>,
    checking: Mutex<Aggregator>,
}

impl Aggregators {
    pub fn new(key: AggregatorKey) -> Result<Aggregators, ServeError> {
        let checking = Aggregator::new(AggregatorKey::from_bytes(&key.to_bytes())?, Journal::in_memory())?;
        Ok(Aggregators {
            opening: Aggregator::new(key, Journal::in_memory())?.into(),
            checking: checking.into(),
        })
    }

    /// The one that opens rounds, which can take seconds.
    pub fn opening(&self) -> MutexGuard<'_, Aggregator> {
        locked(&self.opening)
    }

    /// The one that checks messages and credentials, and signs requests.
    pub fn checking(&self) -> MutexGuard<'_, Aggregator> {
        locked(&self.checking)
    }

    /// Takes in stored notices, and says whether all were sound.
    pub fn record(&self, entries: &[Entry]) -> bool {
        let record = |aggregator: &Mutex<Aggregator>| {
            let outcomes = locked(aggregator).register().and_then(|register| register.record(entries).ok());
            outcomes.is_some_and(|outcomes| outcomes.iter().all(|outcome| outcome.is_ok()))
        };
        // A request with a panel names its members' enrolments, so then the one that signs it needs them too.
        let has_panels = self.checking().cohort().plan().has_panels();
        record(&self.opening) && (!has_panels || record(&self.checking))
    }
}
