//! Rounds that keepers answer in another cohort of the series, and so never in this one.

use hushsum::Plan;

use super::Closer;
use super::panels::KnownKeeper;
use crate::engine::writer::Transaction;
use crate::store::{Result, Stage, failed};

/// The most rounds without a result that are looked at. Any others expire in time.
const ROUNDS_SEARCHED: u32 = 1 << 16;

/// Whether so many keepers have given a round to another cohort that no panel is left.
pub(in crate::engine) fn is_handed_over(plan: &Plan, keepers: &[KnownKeeper], round: u32) -> bool {
    keepers.iter().filter(|it| !it.status.answers(round)).count() as u32 > plan.keepers() - plan.threshold()
}

impl Closer {
    /// The latest round that keepers may have answered. A successor should start after it.
    pub(crate) async fn last_closed(&self) -> Result<Option<u32>> {
        self.context.store.reader().await?.last_closed(0, u32::MAX).await
    }

    /// Ends the wait of each round that has no panel left, or whose last request went to a keeper that has given it up.
    pub(in crate::engine) async fn fail_handed_over(&self, transaction: &mut Transaction<'_>) -> Result<()> {
        let keepers = self.known_keepers(transaction.db()).await?;
        for stored in transaction.db().unopened(ROUNDS_SEARCHED).await? {
            let (number, cohort) = (stored.number, &self.context.name);
            let gone: Vec<_> = keepers.iter().filter(|it| !it.status.answers(number)).collect();
            if stored.stage == Stage::Failed || gone.is_empty() {
                continue;
            }
            let (db, round) = transaction.round(number).await?;
            let panel = db.request(number).await?.map(|request| request.keepers(&self.context.cohort));
            let panel = panel.transpose().map_err(failed)?.unwrap_or_default();
            if is_handed_over(self.context.plan(), &keepers, number)
                || gone.iter().any(|it| panel.contains(&it.number))
            {
                let failure = format!(
                    "round {number} will not open here: its keepers answer it in another cohort of the series\n\
                     help: look for its result there; a successor loses no reports if it starts with a round that has none"
                );
                db.settle(number, self.context.clock.now_ms(), Some(&failure)).await?;
                round.stage = Some(Stage::Failed);
                tracing::warn!(cohort, round = number, "gave up a round that belongs to another cohort");
            }
        }
        Ok(())
    }
}
