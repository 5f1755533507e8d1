//! Giving up the rounds that have waited for too long, and deleting their reports.

use hushsum_client::api::Waiting;

use super::Closer;
use crate::engine::clock::millis;
use crate::error::first_line;
use crate::store::{Result, Round, Stage};

/// The most rounds of one stage that one pass gives up, so that uploads do not wait long.
const ROUNDS_PER_PASS: u32 = 32;

impl Closer {
    /// A round that has its quorum does not expire: it first gets its chance to close.
    pub(crate) async fn expire(&self) -> Result<()> {
        let time = self.context.clock.read();
        if time.has_just_jumped() {
            return Ok(());
        }
        let kept = time.kept(millis(self.context.settings.expire_after));
        for stage in [Stage::Collecting, Stage::Closed, Stage::Failed] {
            let rounds = self.context.store.reader().await?.rounds_at(stage, &kept, ROUNDS_PER_PASS).await?;
            for round in rounds.iter().filter(|round| self.end_of(round.number) < *kept.start()) {
                self.give_up(round).await?;
            }
        }
        Ok(())
    }

    async fn give_up(&self, &Round { number, stage, ref failure, .. }: &Round) -> Result<()> {
        let mut transaction = self.writer.begin().await?;
        let (db, round) = transaction.round(number).await?;
        let reason = match self.obstacle(db, round).await? {
            Some((Waiting::Opening, _)) => return transaction.commit().await,
            _ if round.stage != Some(stage) => return transaction.commit().await,
            Some((_, state)) => format!(
                "round {number} has expired, and its reports are deleted. Its last state: {state}\n\
                 help: it will never open; `serve --expire-after` sets how long a round may wait"
            ),
            None => failure.clone(),
        };
        db.expire(number, &reason).await?;
        transaction.forget_round(number);
        transaction.commit().await?;
        let (cohort, reason) = (&self.context.name, first_line(&reason));
        tracing::warn!(cohort, round = number, reason, "a round expired");
        Ok(())
    }
}
