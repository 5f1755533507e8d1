//! Rounds that keepers answered before the store was restored.
//!
//! The service may since have made another request, which they must refuse. They hand back the one that they
//! answered, and the round takes it again, with the reports that it names. No reading's secrecy rests on any of
//! this: whatever the service asks, each keeper answers one request for a round.

use hushsum::groups::are_fixed;
use hushsum::wire::Request;
use hushsum_client::api::Code;

use super::Keepers;

use crate::engine::outcome::{Outcome, Taken};
use crate::engine::writer::CachedRound;
use crate::store::{Asked, Result, ReturnedRequest, Stage, Tables, failed};

impl Keepers {
    /// Takes a keeper's word that it has `answered` these requests, or else that it never can.
    pub async fn take_back(
        &self,
        keeper: u32,
        requests: Vec<Request>,
        answered: bool,
    ) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        for request in requests {
            outcomes.push(self.take_one_back(ReturnedRequest { keeper, request, answered }).await?);
        }
        Ok(outcomes)
    }

    async fn take_one_back(&self, returned: ReturnedRequest) -> Result<Outcome> {
        let number = returned.request.round();
        let is_own = returned.request.is_signed(&self.context.cohort) && returned.request.is_last();
        if !is_own || !self.panel_of(&returned.request)?.contains(&returned.keeper) {
            let fault = format!(
                "the request for round {number} is no last request that this aggregator made for this keeper\n\
                 help: hand back only what it has asked"
            );
            return Ok(Err((Code::Forged, fault)));
        }
        let mut transaction = self.writer.begin().await?;
        let (db, round) = transaction.round(number).await?;
        let added = match db.request(number).await? {
            Some(current) if round.stage == Some(Stage::Closed) => {
                db.add_returned_request(&returned).await?;
                self.reconsider(db, round, current).await?;
                Taken::New
            }
            _ => Taken::Again,
        };
        transaction.commit().await?;
        Ok(Ok(added))
    }

    fn panel_of(&self, request: &Request) -> Result<Vec<u32>> {
        request.keepers(&self.context.cohort).map_err(failed)
    }

    /// Keeps the round's request if it can still be completed, or else takes one that can, or else gives up.
    async fn reconsider(&self, db: &mut Tables, cached: &mut CachedRound, current: Request) -> Result<()> {
        let (cohort, round) = (&self.context.name, cached.number);
        for answer in db.answers(round).await? {
            let answered =
                ReturnedRequest { keeper: answer.keeper(), request: current.clone(), answered: true };
            db.add_returned_request(&answered).await?;
        }
        let (returned, panel) = (db.returned_requests(round).await?, self.panel_of(&current)?);
        if can_complete(&current, &panel, &returned) {
            return Ok(());
        }
        for ReturnedRequest { request, .. } in &returned {
            let panel = self.panel_of(request)?;
            if can_complete(request, &panel, &returned) {
                db.delete_answers(round).await?;
                db.set_stage(round, Stage::Closed).await?;
                db.set_request(request, &panel).await?;
                if self.context.plan().keepers_check() {
                    // A member can send other words under the nonce that the request names.
                    db.set_asked(round, Asked::Unchecked).await?;
                }
                if are_fixed(self.context.plan()) && !db.add_places(request).await? {
                    tracing::warn!(cohort, round, "keepers have counted some members in other groups");
                }
                let named = db.requested_reports(round).await?;
                let lacking = named.map_or(0, |named| cached.lacks(&named).count() as u32);
                tracing::warn!(cohort, round, lacking, "went back to the request that keepers answered");
                return db.set_lacking(round, lacking).await;
            }
        }
        // A keeper that has yet to speak may still have the request that the others have lost.
        if panel.iter().all(|&keeper| returned.iter().any(|it| it.keeper == keeper)) {
            let failure = format!(
                "round {round} can never open: its keepers have answered different requests, or one that is lost\n\
                 help: this follows the restore of a store; a keeper answers once, so go on without the round"
            );
            db.settle(round, self.context.clock.now_ms(), Some(&failure)).await?;
            cached.stage = Some(Stage::Failed);
            tracing::error!(cohort, round, "a round failed: its keepers answered other requests");
        }
        Ok(())
    }
}

/// Whether no keeper on its panel is known to have answered another, or to refuse this one.
fn can_complete(request: &Request, panel: &[u32], returned: &[ReturnedRequest]) -> bool {
    returned.iter().filter(|it| panel.contains(&it.keeper)).all(|it| (it.request == *request) == it.answered)
}
