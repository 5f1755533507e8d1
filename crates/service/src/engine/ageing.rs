//! What is deleted with time: an open round's receipts, and the reports of a round that never opened.

use std::sync::Arc;

use super::session::Session;
use super::state::{Engine, millis};
use super::verdict::first_line;
use crate::store::{Result, Round, Stage};
use hushsum_client::api::Waiting;

/// The most rounds of one stage that one pass deals with, so that uploads do not wait long.
const ROUNDS_PER_PASS: u32 = 32;

impl Engine {
    /// Deletes the receipts and the requests of rounds that have been open for long enough.
    pub(super) async fn archive(self: &Arc<Self>) -> Result<()> {
        let kept = self.timeline().kept(millis(self.settings.keep_digests));
        let rounds =
            self.store.reader().await?.rounds_at(self.key, Stage::Open, kept, ROUNDS_PER_PASS).await?;
        for round in rounds {
            let mut turn = self.turn().await?;
            turn.session.link.delete_receipts(self.key, round.number).await?;
            turn.session.link.set_stage(self.key, round.number, Stage::Archived).await?;
            turn.session.rolls.forget(round.number);
            turn.commit().await?;
        }
        Ok(())
    }

    /// Gives up the rounds that have waited for too long. One with its quorum first gets its chance to close.
    pub(super) async fn expire(self: &Arc<Self>) -> Result<()> {
        let timeline = self.timeline();
        if timeline.has_just_leapt() {
            return Ok(());
        }
        let kept = timeline.kept(millis(self.settings.expire_after));
        for stage in [Stage::Collecting, Stage::Closed, Stage::Failed] {
            let rounds =
                self.store.reader().await?.rounds_at(self.key, stage, kept.clone(), ROUNDS_PER_PASS).await?;
            for round in rounds.iter().filter(|round| self.end_of(round.number) < *kept.start()) {
                self.give_up(round).await?;
            }
        }
        Ok(())
    }

    async fn give_up(self: &Arc<Self>, Round { number, stage, failure, .. }: &Round) -> Result<()> {
        let mut turn = self.turn().await?;
        let Session { link, rolls, .. } = &mut turn.session;
        let roll = rolls.get(link, *number).await?;
        let reason = match self.obstacle(link, roll, *number).await? {
            Some((Waiting::Opening, _)) => None,
            _ if roll.stage != Some(*stage) => None,
            Some((_, state)) => Some(format!(
                "round {number} has expired, and its reports are deleted. Its last state: {state}\n\
                 help: it will never open; `serve --expire-after` sets how long a round may wait"
            )),
            None => Some(failure.clone()),
        };
        if let Some(reason) = &reason {
            link.expire(self.key, *number, reason).await?;
            rolls.forget(*number);
        }
        turn.commit().await?;
        if let Some(reason) = reason {
            tracing::warn!(
                cohort = self.name(),
                round = number,
                reason = first_line(&reason),
                "a round expired"
            );
        }
        Ok(())
    }
}
