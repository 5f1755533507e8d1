//! Giving each closed round its request, unless keepers check the reports first.
//!
//! A request is committed in the transaction that makes it, and keepers see it only in the store. So however many
//! replicas try, a round has one request at a time. Only a keeper's acceptance or returned request ever replaces it.

use super::Closer;
use super::panels::{KnownKeeper, panel};
use crate::engine::writer::{CachedRound, Transaction};
use crate::store::{Closed, KeeperRow, Result, Stage, StoreError, Tables, failed};

/// A keeper that dies takes the rounds that it was asked for with it, so a panel is asked for few at a time.
pub(in crate::engine) const ROUNDS_AT_STAKE: usize = 4;
/// The most rounds that one transaction looks at.
const ROUNDS_PER_TRANSACTION: u32 = 64;

impl Closer {
    /// The keepers that have been heard from.
    pub(crate) async fn known_keepers(&self, db: &mut Tables) -> Result<Vec<KnownKeeper>> {
        let mut keepers = Vec::new();
        for KeeperRow { time, version, every, acceptance } in db.keepers().await? {
            let status = self.context.aggregators.checking().read_acceptance(&acceptance);
            let (number, status) =
                (acceptance.keeper(), status.map_err(|_| StoreError::Damaged("acceptance"))?);
            let owed = db
                .unanswered_rounds(number)
                .await?
                .iter()
                .filter(|round| !status.declined.contains(round))
                .count();
            keepers.push(KnownKeeper { number, status, time, version, every, owed });
        }
        Ok(keepers)
    }

    /// Makes the requests for which enough keepers are ready.
    pub(in crate::engine) async fn ask_ready(
        &self,
        transaction: &mut Transaction<'_>,
        now: i64,
    ) -> Result<()> {
        let (plan, keepers, mut asked) =
            (self.context.plan(), self.known_keepers(transaction.db()).await?, 0);
        let has_choice = plan.threshold() < plan.keepers();
        for Closed { number, version, .. } in transaction.db().unasked(ROUNDS_PER_TRANSACTION).await? {
            let is_ready = |it: &&KnownKeeper| it.is_ready(plan, version, now) && it.status.answers(number);
            let ready: Vec<_> = keepers.iter().filter(is_ready).collect();
            if has_choice && (ready.len() < plan.threshold() as usize || asked == ROUNDS_AT_STAKE) {
                continue;
            }
            let (db, round) = transaction.round(number).await?;
            asked += usize::from(self.ask(db, round, &ready).await?);
        }
        Ok(())
    }

    /// Gives a closed round its request, if these keepers make a panel for it. Says whether they do.
    pub(super) async fn ask(
        &self,
        db: &mut Tables,
        round: &mut CachedRound,
        ready: &[&KnownKeeper],
    ) -> Result<bool> {
        let (plan, members) =
            (self.context.plan(), self.members.roster().await.present(&round.marks, round.number));
        if members.len() < plan.quorum().into() {
            // Some have left or been barred since it closed. No keeper has answered, so it can take reports again.
            round.stage = Some(Stage::Collecting);
            return db.set_stage(round.number, Stage::Collecting).await.map(|()| false);
        }
        let Some(panel) = panel(plan, ready, &members) else { return Ok(false) };
        let request = self
            .context
            .aggregators
            .checking()
            .request(round.number, &members, Some(&panel))
            .map_err(failed)?;
        db.set_request(&request, &panel).await.map(|()| true)
    }
}
