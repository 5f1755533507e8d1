//! Keeping the census and the opener up to date with the store's notices.

use std::sync::Arc;

use super::compute::compute;
use super::state::Engine;
use crate::lock::locked;
use crate::store::{Link, Result, StoreError};

impl Engine {
    /// Takes in the admissions, enrolments, departures and bars that any replica has committed since the last call.
    pub(super) async fn learn(self: &Arc<Self>, link: &mut Link) -> Result<()> {
        if self.keepers() == 0 {
            return Ok(());
        }
        let mut census = self.census.lock().await;
        census.admit(link.admitted(self.key).await?);
        link.barred(self.key).await?.into_iter().for_each(|member| census.bar(member));
        link.leavers(self.key).await?.into_iter().for_each(|(member, from)| census.leave(member, from));
        loop {
            let notices = link.notices(self.key, census.next_notice()).await?;
            if notices.is_empty() {
                return Ok(());
            }
            let entries: Vec<_> = notices.iter().map(|(_, entry)| entry.clone()).collect();
            let engine = self.clone();
            if !compute(move || engine.record(&entries)).await {
                return Err(StoreError::Damaged("enrolment"));
            }
            for (number, entry) in notices {
                census.note(number, &entry);
            }
        }
    }

    /// Whether all were sound. A request with a panel names its members' enrolments, so then the desk needs them too.
    fn record(&self, entries: &[hushsum::register::Entry]) -> bool {
        let desk = self.cohort.plan().has_panels().then_some(&self.desk);
        [&self.opener].into_iter().chain(desk).all(|aggregator| {
            let outcomes = locked(aggregator).register().and_then(|register| register.record(entries).ok());
            outcomes.is_some_and(|outcomes| outcomes.iter().all(|outcome| outcome.is_ok()))
        })
    }

    pub(super) async fn catch_up(self: &Arc<Self>) -> Result<()> {
        self.learn(&mut self.store.reader().await?).await
    }
}
