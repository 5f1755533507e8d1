//! Committing a round's next step, unless the round has changed since that was worked out.

use hushsum::groups::are_fixed;
use hushsum::wire::Request;

use super::{Basis, Exchanger, Step, findings};
use crate::engine::closing::ROUNDS_AT_STAKE;
use crate::engine::writer::Transaction;
use crate::error::first_line;
use crate::store::{Asked, Chunk, Finding, Result, Stage, Tables, failed};

impl Exchanger {
    /// Stores the step with what its checks have found, and says whether it has.
    pub(super) async fn commit(&self, basis: &Basis, step: &Step, found: &[Finding]) -> Result<bool> {
        let mut transaction = self.writer.begin().await?;
        if !self.still_holds(transaction.db(), basis, step).await? {
            return transaction.commit().await.map(|()| false);
        }
        // Another round may have placed a member elsewhere since.
        if let Step::Last(request) = step
            && are_fixed(self.context.plan())
            && !transaction.db().add_places(request).await?
        {
            return transaction.commit().await.map(|()| false);
        }
        for finding in found {
            transaction.db().add_finding(finding).await?;
        }
        self.record(&mut transaction, basis, step).await?;
        transaction.commit().await?;
        found.iter().for_each(|finding| findings::log(&self.context, finding));
        self.announce(basis, step);
        Ok(true)
    }

    /// Whether nothing that the step rests on has changed, now that the cohort is locked.
    async fn still_holds(&self, db: &mut Tables, basis: &Basis, step: &Step) -> Result<bool> {
        let (plan, round) = (self.context.plan(), basis.round);
        let is_same_round = db.closed(round.number).await? == Some(round);
        let is_same_check = db.open_check(round.number).await?.map(|it| it.version)
            == basis.check.as_ref().map(|it| it.version);
        let has_same_members = self.members.roster().await.excluded.in_round(round.number) == basis.left_out;
        let mut has_safe_panel = true;
        if let Step::Last(request) = step
            && plan.threshold() < plan.keepers()
        {
            let (panel, now) =
                (request.keepers(&self.context.cohort).map_err(failed)?, self.context.clock.now_ms());
            let keepers = self.closer.known_keepers(db).await?;
            has_safe_panel = keepers.iter().filter(|keeper| panel.contains(&keeper.number)).all(|keeper| {
                let is_there = keeper.version > round.version && !keeper.is_away(now);
                is_there && keeper.owed < ROUNDS_AT_STAKE && keeper.status.answers(round.number)
            });
        }
        Ok(is_same_round && is_same_check && has_same_members && has_safe_panel)
    }

    async fn record(&self, transaction: &mut Transaction<'_>, basis: &Basis, step: &Step) -> Result<()> {
        let (number, now) = (basis.round.number, self.context.clock.now_ms());
        let panel = |request: &Request| request.keepers(&self.context.cohort).map_err(failed);
        let (db, round) = transaction.round(number).await?;
        db.delete_check(number).await?;
        match step {
            Step::Check(request, progress) => {
                let retries =
                    basis.check.as_ref().map_or(0, |it| it.retries + u32::from(!it.silent.is_empty()));
                db.set_check(request, &panel(request)?, progress, (now, retries)).await
            }
            Step::Last(request) => db.set_request(request, &panel(request)?).await,
            Step::Confirm => db.set_asked(number, Asked::Yes).await,
            Step::Thaw(dropped) => {
                db.add_chunks(&[Chunk::dropping(number, round.chunks, dropped.iter())]).await?;
                dropped.iter().for_each(|member| round.note(member, None));
                (round.chunks, round.stage) = (round.chunks + 1, Some(Stage::Collecting));
                db.set_stage(number, Stage::Collecting).await
            }
            Step::Fail(failure) => {
                round.stage = Some(Stage::Failed);
                db.settle(number, now, Some(failure)).await
            }
        }
    }

    fn announce(&self, basis: &Basis, step: &Step) {
        let (cohort, round) = (&self.context.name, basis.round.number);
        if let Some(check) = basis.check.as_ref().filter(|check| !check.silent.is_empty()) {
            let keepers = self.context.keeper_names(&check.silent).join(", ");
            tracing::warn!(cohort, round, keepers, "went on without keepers that did not answer a check");
        }
        match step {
            Step::Check(..) | Step::Last(_) => {}
            Step::Confirm => self.opener.wake(),
            Step::Thaw(dropped) => {
                tracing::warn!(
                    cohort,
                    round,
                    dropped = dropped.len(),
                    "a round is under its quorum, and takes reports again"
                );
            }
            Step::Fail(failure) => {
                tracing::error!(cohort, round, error = first_line(failure), "a round failed")
            }
        }
    }
}
