//! When a round stops taking reports.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::rolls::Roll;
use super::session::Session;
use super::state::{Engine, millis};
use crate::store::{Link, Result, Round, Stage};

/// The most rounds that one turn closes, so that uploads do not wait long.
const ROUNDS_PER_TURN: usize = 32;
const ROUNDS_PER_PASS: u32 = 4096;
const NO_TIME: RangeInclusive<i64> = i64::MAX..=i64::MAX;

impl Engine {
    /// The grace period runs from the round's end, its first report, or the end of this replica's last outage,
    /// whichever is latest. So neither an upload of old rounds nor an outage shuts members out.
    pub(super) fn deadline(&self, round: u32, first_report: i64) -> i64 {
        let first_report = self.timeline().believed(first_report);
        let from = self.end_of(round).max(first_report).max(self.down_until.load(Ordering::Relaxed));
        from.saturating_add(millis(self.settings.grace))
    }

    /// When a round ends. Without a clock, each has ended long ago.
    pub(super) fn end_of(&self, round: u32) -> i64 {
        self.cohort.plan().time_of(round + 1).map_or(i64::MIN, |end| end.as_millisecond())
    }

    /// Brings a round to the stage that its reports call for, and says whether that closed it.
    pub(super) async fn advance(
        &self,
        link: &mut Link,
        roll: &mut Roll,
        round: u32,
        overdue: bool,
    ) -> Result<bool> {
        let quorum = self.cohort.plan().quorum();
        if roll.stage >= Some(Stage::Closed) || roll.digests.len() < quorum as usize {
            return Ok(false);
        }
        let census = self.census.lock().await;
        let stage = match census.count(roll, round) {
            (present, _) if present < quorum => Stage::Collecting,
            (present, missing) if missing > 0 && present < self.cohort.plan().terms().members && !overdue => {
                Stage::Quorate
            }
            _ => Stage::Closed,
        };
        drop(census);
        if roll.stage.replace(stage) != Some(stage) {
            link.set_stage(self.key, round, stage).await?;
        }
        if stage == Stage::Closed && self.keepers() > 0 {
            self.ask_everyone(link, roll, round).await?;
        }
        Ok(stage == Stage::Closed)
    }

    /// Closes the rounds that have their quorum and are past their deadlines.
    pub(super) async fn close_overdue(self: &Arc<Self>) -> Result<()> {
        if self.keepers() == 0 {
            return Ok(());
        }
        let timeline = self.timeline();
        let (now, recent) = (timeline.now, timeline.within(millis(self.settings.grace)));
        let mut rounds =
            self.store.reader().await?.rounds_at(self.key, Stage::Quorate, recent, ROUNDS_PER_PASS).await?;
        rounds.retain(|round| self.deadline(round.number, round.since) <= now);
        self.review(&rounds, true).await
    }

    /// Closes the rounds, from this one on, that waited only for members who have now left.
    pub(super) async fn close_complete(self: &Arc<Self>, from: u32) -> Result<()> {
        let mut rounds =
            self.store.reader().await?.rounds_at(self.key, Stage::Quorate, NO_TIME, ROUNDS_PER_PASS).await?;
        rounds.retain(|round| round.number >= from);
        self.review(&rounds, false).await
    }

    async fn review(self: &Arc<Self>, rounds: &[Round], overdue: bool) -> Result<()> {
        for rounds in rounds.chunks(ROUNDS_PER_TURN) {
            let mut turn = self.turn().await?;
            let Session { link, rolls, .. } = &mut turn.session;
            for round in rounds {
                let roll = rolls.get(link, round.number).await?;
                self.advance(link, roll, round.number, overdue).await?;
            }
            turn.commit().await?;
        }
        Ok(())
    }
}
