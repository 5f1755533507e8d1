//! Rounds that keepers answered before the store was restored.
//!
//! The service may since have made another request, which they must refuse. They hand back the one that they
//! answered, and the round takes it again, with the reports that it names. No reading's secrecy rests on any of
//! this: whatever the service asks, each keeper answers one request for a round.

use std::sync::Arc;

use hushsum::intake::Added;
use hushsum::wire::{MemberSet, Request};

use super::rolls::Roll;
use super::session::Session;
use super::state::Engine;
use super::verdict::{Unavailable, Verdict};
use crate::store::{Link, Result, Round, Stage, Testimony, failed};
use hushsum_client::api::Code;

impl Engine {
    /// Takes a keeper's word that it has `answered` these requests, or else that it never can.
    pub async fn take_testimonies(
        self: &Arc<Self>,
        keeper: u32,
        requests: Vec<Request>,
        answered: bool,
    ) -> std::result::Result<Vec<Verdict>, Unavailable> {
        let engine = self.clone();
        // This goes on if the client hangs up: a turn that is cancelled costs the session.
        let work = tokio::spawn(async move {
            let mut verdicts = Vec::new();
            for request in requests {
                verdicts.push(engine.attempt(engine.weigh(Testimony { keeper, request, answered })).await?);
            }
            Ok(verdicts)
        });
        work.await.map_err(|_| Unavailable)?
    }

    async fn weigh(self: &Arc<Self>, testimony: Testimony) -> Result<Verdict> {
        let round = testimony.request.round();
        let is_own = testimony.request.is_signed(&self.cohort);
        if !is_own || !self.panel_of(&testimony.request)?.contains(&testimony.keeper) {
            let fault = format!(
                "the request for round {round} is not one that this aggregator made for this keeper\n\
                 help: hand back only what it has asked"
            );
            return Ok(Err((Code::Forged, fault)));
        }
        let mut turn = self.turn().await?;
        let Session { link, rolls, .. } = &mut turn.session;
        let roll = rolls.get(link, round).await?;
        let added = match link.request(self.key, round).await? {
            Some(current) if roll.stage == Some(Stage::Closed) => {
                link.add_testimony(self.key, &testimony).await?;
                self.reconsider(link, roll, current).await?;
                Added::New
            }
            _ => Added::Again,
        };
        turn.commit().await?;
        Ok(Ok(added))
    }

    /// Keeps the round's request if it can still be completed, or else takes one that can, or else gives up.
    async fn reconsider(&self, link: &mut Link, roll: &mut Roll, current: Request) -> Result<()> {
        let round = current.round();
        for answer in link.answers(self.key, round).await? {
            let testimony = Testimony { keeper: answer.keeper(), request: current.clone(), answered: true };
            link.add_testimony(self.key, &testimony).await?;
        }
        let said = link.testimonies(self.key, round).await?;
        let panel = self.panel_of(&current)?;
        if can_complete(&current, &panel, &said) {
            return Ok(());
        }
        for Testimony { request, .. } in &said {
            if can_complete(request, &self.panel_of(request)?, &said) {
                return self.go_back_to(link, roll, request).await;
            }
        }
        // A keeper that has yet to speak may still have the request that the others have lost.
        if panel.iter().all(|&keeper| said.iter().any(|testimony| testimony.keeper == keeper)) {
            let failure = format!(
                "round {round} can never open: its keepers have answered different requests, or one that is lost\n\
                 help: this follows the restore of a store; a keeper answers once, so go on without the round"
            );
            let since = self.now().as_millisecond();
            link.settle(
                self.key,
                &Round { number: round, stage: Stage::Failed, since, half: false, failure },
            )
            .await?;
            roll.stage = Some(Stage::Failed);
            tracing::error!(
                cohort = self.name(),
                round,
                "a round failed: its keepers answered other requests"
            );
        }
        Ok(())
    }

    async fn go_back_to(&self, link: &mut Link, roll: &Roll, request: &Request) -> Result<()> {
        let round = request.round();
        let lacking = roll.lacks(&request.members().map_err(failed)?).count() as u32;
        link.delete_answers(self.key, round).await?;
        link.ask(self.key, request, &self.panel_of(request)?).await?;
        tracing::warn!(
            cohort = self.name(),
            round,
            lacking,
            "went back to the request that keepers answered"
        );
        link.set_lacking(self.key, round, lacking).await
    }

    /// The members of a closed round, if it waits for some of their reports to come again.
    pub(super) async fn awaited(&self, link: &mut Link, round: u32) -> Result<Option<MemberSet>> {
        if link.lacking(self.key, round).await? == 0 {
            return Ok(None);
        }
        link.request(self.key, round).await?.map(|request| request.members().map_err(failed)).transpose()
    }

    pub(super) fn panel_of(&self, request: &Request) -> Result<Vec<u32>> {
        request.keepers(&self.cohort).map_err(failed)
    }
}

/// Whether no keeper on its panel is known to have answered another, or to refuse this one.
fn can_complete(request: &Request, panel: &[u32], said: &[Testimony]) -> bool {
    let mut by_panel = said.iter().filter(|testimony| panel.contains(&testimony.keeper));
    by_panel.all(|testimony| (testimony.request == *request) == testimony.answered)
}
