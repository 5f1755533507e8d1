//! The keepers' side of the service: requests out, answers in.

use std::sync::Arc;

use hushsum::intake::Added;
use hushsum::wire::Answer;

use super::notices::PAGE_LEN;
use super::state::Engine;
use super::verdict::{Unavailable, Verdict};
use crate::lock::locked;
use crate::store::{self, Link, Stage};
use hushsum_client::api::Code;

impl Engine {
    /// The keeper whose credential this is.
    pub fn keeper_with(&self, credential: &[u8]) -> Option<u32> {
        locked(&self.desk).keeper_with(credential)
    }

    /// A page of the requests that a keeper has yet to answer, from this round on, each with its round.
    pub async fn requests(&self, keeper: u32, from: u32) -> Result<Vec<(i64, Vec<u8>)>, Unavailable> {
        // At worst a request has four bytes for each member.
        let limit = (PAGE_LEN / 4 / self.cohort.plan().terms().members).clamp(1, 64);
        self.attempt(async { self.store.reader().await?.unanswered(self.key, keeper, from, limit).await })
            .await
    }

    pub async fn take_answers(self: &Arc<Self>, answers: Vec<Answer>) -> Result<Vec<Verdict>, Unavailable> {
        self.attempt(async {
            let (mut turn, mut verdicts) = (self.turn().await?, Vec::new());
            for answer in &answers {
                verdicts.push(self.store_answer(&mut turn.session.link, answer).await?);
            }
            turn.commit().await?;
            self.wake_opener.notify_one();
            Ok(verdicts)
        })
        .await
    }

    async fn store_answer(&self, link: &mut Link, answer: &Answer) -> store::Result<Verdict> {
        let round = answer.round();
        let Some(request) = link.request(self.key, round).await? else {
            let fault =
                format!("round {round} has no request to answer\nhelp: answer only what this service asks");
            return Ok(Err((Code::Conflict, fault)));
        };
        if let Err(error) = locked(&self.desk).check_answer(&request, answer) {
            return Ok(Err((Code::Forged, error.to_string())));
        }
        let waits = link.round(self.key, round).await?.is_some_and(|round| round.stage == Stage::Closed);
        if !waits
            || link.answers(self.key, round).await?.iter().any(|known| known.keeper() == answer.keeper())
        {
            return Ok(Ok(Added::Again));
        }
        link.add_answer(self.key, answer).await.map(|()| Ok(Added::New))
    }
}
