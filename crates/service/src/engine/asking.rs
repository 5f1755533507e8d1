//! Hearing from keepers, and giving each closed round its request.
//!
//! A request is committed in the turn that makes it, and keepers see it only in the store. So however many
//! replicas try, a round has one request at a time. Only `departures` and `recovery` ever replace it.

use std::sync::Arc;

use hushsum::register::KeeperStatus;
use hushsum::wire::Acceptance;

use super::panels::{Keeper, panel};
use super::rolls::Roll;
use super::session::Session;
use super::state::Engine;
use super::verdict::Unavailable;
use crate::lock::locked;
use crate::store::{Heard, Link, Result, Stage, StoreError, failed};
use hushsum_client::api::{Code, Problem, Unchecked};

/// A keeper that dies takes the rounds that it was asked for with it, so a panel is asked for few at a time.
const ROUNDS_AT_STAKE: usize = 4;
/// The most rounds that one turn looks at.
const ROUNDS_PER_TURN: u32 = 64;

impl Engine {
    /// The keepers that have been heard from.
    pub(super) async fn heard(&self, link: &mut Link) -> Result<Vec<Keeper>> {
        let mut keepers = Vec::new();
        for Heard { time, turn, every, acceptance } in link.keepers(self.key).await? {
            let standing = locked(&self.desk)
                .read_acceptance(&acceptance)
                .map_err(|_| StoreError::Damaged("acceptance"))?;
            let number = acceptance.keeper();
            let owes =
                link.owed(self.key, number).await?.iter().any(|round| !standing.declined.contains(round));
            keepers.push(Keeper { number, standing, time, turn, every, owes });
        }
        Ok(keepers)
    }

    /// Takes in a keeper's word, and asks for the rounds that it makes ready.
    pub async fn hear(
        self: &Arc<Self>,
        acceptance: Acceptance,
        every: i64,
    ) -> std::result::Result<Unchecked, Problem> {
        let standing = locked(&self.desk)
            .read_acceptance(&acceptance)
            .map_err(|error| Problem::new(Code::Forged, error))?;
        let engine = self.clone();
        // This goes on if the client hangs up: a turn that is cancelled costs the session.
        let work = tokio::spawn(async move {
            engine.attempt(engine.note_keeper(&acceptance, &standing, every)).await?;
            Ok(Unchecked { unchecked: engine.census.lock().await.unchecked(&standing.accepted) })
        });
        Ok(work.await.unwrap_or(Err(Unavailable))?)
    }

    async fn note_keeper(
        self: &Arc<Self>,
        acceptance: &Acceptance,
        standing: &KeeperStatus,
        every: i64,
    ) -> Result<()> {
        let (now, mut link) = (self.now().as_millisecond(), self.store.reader().await?);
        self.learn(&mut link).await?;
        let is_old_news = self.heard(&mut link).await?.iter().any(|known| {
            let is_recent = now.abs_diff(known.time) < known.patience() as u64 / 3;
            known.number == acceptance.keeper()
                && known.standing == *standing
                && known.every == every
                && is_recent
        });
        let leavers = self.census.lock().await.unknown_among(&standing.excluded.left);
        if is_old_news && leavers.is_empty() && link.unasked(self.key, 1).await?.is_empty() {
            return Ok(());
        }
        drop(link);
        if !leavers.is_empty() {
            self.learn_of_leavers(&leavers, acceptance.keeper()).await?;
        }
        let to_bar = self.census.lock().await.unbarred_among(&standing.excluded.barred);
        if !to_bar.is_empty() {
            self.bar(&to_bar, acceptance.keeper()).await?;
        }
        let mut turn = self.turn().await?;
        turn.session.link.hear(self.key, acceptance, now, every).await?;
        self.ask_ready(&mut turn.session, now).await?;
        turn.commit().await
    }

    async fn bar(self: &Arc<Self>, members: &[u32], keeper: u32) -> Result<()> {
        let mut turn = self.turn().await?;
        for &member in members {
            turn.session.link.bar(self.key, member).await?;
        }
        turn.session.expect_news();
        turn.commit().await?;
        for &member in members {
            tracing::warn!(cohort = self.name(), member, keeper, "barred a member that sealed a wrong seed");
        }
        self.catch_up().await?;
        self.close_complete(0).await
    }

    async fn ask_ready(&self, Session { link, rolls, .. }: &mut Session, now: i64) -> Result<()> {
        let (plan, keepers, mut asked) = (self.cohort.plan(), self.heard(link).await?, 0);
        let has_choice = plan.threshold() < plan.keepers();
        for (round, closed_in_turn) in link.unasked(self.key, ROUNDS_PER_TURN).await? {
            let ready: Vec<_> =
                keepers.iter().filter(|keeper| keeper.is_ready(plan, closed_in_turn, now)).collect();
            if has_choice && (ready.len() < plan.threshold() as usize || asked == ROUNDS_AT_STAKE) {
                continue;
            }
            let roll = rolls.get(link, round).await?;
            asked += usize::from(self.ask(link, roll, round, &ready).await?);
        }
        Ok(())
    }

    /// Asks for a round as it closes, if there is no choice of keepers.
    pub(super) async fn ask_everyone(&self, link: &mut Link, roll: &mut Roll, round: u32) -> Result<()> {
        if self.cohort.plan().threshold() == self.keepers() {
            let keepers = self.heard(link).await?;
            self.ask(link, roll, round, &keepers.iter().collect::<Vec<_>>()).await?;
        }
        Ok(())
    }

    /// Gives a closed round its request, if these keepers make a panel for it. Says whether they do.
    async fn ask(&self, link: &mut Link, roll: &mut Roll, round: u32, ready: &[&Keeper]) -> Result<bool> {
        let (plan, members) = (self.cohort.plan(), self.census.lock().await.present(roll, round));
        if members.len() < plan.quorum().into() {
            // Some have left or been barred since it closed. No keeper has answered, so it can take reports again.
            roll.stage = Some(Stage::Collecting);
            return link.set_stage(self.key, round, Stage::Collecting).await.map(|()| false);
        }
        let Some(panel) = panel(plan, ready, &members) else { return Ok(false) };
        let request = locked(&self.desk).request(round, &members, Some(&panel)).map_err(failed)?;
        link.ask(self.key, &request, &panel).await.map(|()| true)
    }
}
