//! Who is enrolled, has left or is barred, kept up to date with the store.

use std::sync::Arc;

use tokio::sync::{Mutex, MutexGuard};

use super::context::Context;
use super::roster::Roster;
use crate::store::{Result, StoreError, Tables};
use crate::tasks::compute;

pub(crate) struct Members {
    context: Arc<Context>,
    roster: Mutex<Roster>,
}

impl Members {
    pub(super) fn new(context: Arc<Context>) -> Arc<Members> {
        Arc::new(Members { roster: Roster::new(context.plan()).into(), context })
    }

    /// Whoever holds this must not wait for a connection or a transaction.
    pub(super) async fn roster(&self) -> MutexGuard<'_, Roster> {
        self.roster.lock().await
    }

    /// Takes in the admissions, enrolments, departures and bars that any replica has committed since the last call.
    pub(super) async fn catch_up(&self) -> Result<()> {
        self.catch_up_on(&mut self.context.store.reader().await?).await
    }

    /// The same, on a connection that the caller holds.
    pub(super) async fn catch_up_on(&self, db: &mut Tables) -> Result<()> {
        if self.context.plan().keepers() == 0 {
            return Ok(());
        }
        let mut roster = self.roster().await;
        roster.declared = roster.declared.max(db.admitted().await?);
        roster.excluded.merge(&db.exclusions().await?);
        while let notices = db.notices(roster.next_notice).await?
            && let Some(&(last, _)) = notices.last()
        {
            let (context, entries) =
                (self.context.clone(), Vec::from_iter(notices.into_iter().map(|it| it.1)));
            let recorded = compute(move || context.aggregators.record(&entries).then_some(entries)).await;
            for entry in recorded.ok_or(StoreError::Damaged("enrolment"))? {
                roster.add(&entry, &self.context.intake.name(entry.member()));
            }
            roster.next_notice = last + 1;
        }
        Ok(())
    }

    /// Whether this is the member's credential, or `None` if it has not enrolled.
    pub async fn is_credential(&self, member: u32, credential: &[u8]) -> Result<Option<bool>> {
        if self.context.intake.is_credential(member, credential).is_none() {
            // The member may have enrolled at another replica.
            self.catch_up().await?;
        }
        Ok(self.context.intake.is_credential(member, credential))
    }
}
