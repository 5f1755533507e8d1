//! Adding a closed round up, and publishing it.

use std::sync::Arc;
use std::time::Duration;

use hushsum::wire::MemberSet;
use hushsum::{Report, Tally};

use super::compute::compute;
use super::state::Engine;
use super::verdict::{Unavailable, first_line};
use crate::lock::locked;
use crate::store::{self, Mark, Round, Stage, StoreError, failed};
use hushsum_client::api::RoundResult;

/// How long a reader of results waits for rounds that are being opened.
const PATIENCE: Duration = Duration::from_secs(10);

/// A round's stored reports, as far as they have been read.
struct Count {
    tally: Tally,
    /// With keepers, the set that the round closed with. Others have reported, then left.
    members: Option<MemberSet>,
    marks: Vec<Mark>,
    failure: Option<String>,
}

impl Count {
    fn add(&mut self, bytes: &[u8]) -> Result<(), String> {
        let report = Report::from_bytes(bytes).map_err(|_| StoreError::Damaged("report").to_string())?;
        if self.members.as_ref().is_none_or(|members| members.contains(report.member())) {
            // Its proof was verified before it was stored.
            self.tally.add_checked(&report).map_err(|rejection| rejection.to_string())?;
            self.marks.push(Mark::of(&report));
        }
        Ok(())
    }
}

impl Engine {
    /// Opens every round that has closed and has its keepers' answers.
    pub(super) async fn open_answered(self: &Arc<Self>) -> store::Result<()> {
        let _alone = self.opening.lock().await;
        loop {
            let rounds =
                self.store.reader().await?.answered(self.key, self.cohort.plan().threshold()).await?;
            if rounds.is_empty() {
                return Ok(());
            }
            self.catch_up().await?;
            for round in rounds {
                let outcome = self.add_up(round).await?;
                self.settle(round, outcome).await?;
            }
        }
    }

    /// Waits a little for the rounds that can be opened, so that whoever completes a round can read it next.
    pub(super) async fn finish_opening(self: &Arc<Self>) {
        let engine = self.clone();
        let work = tokio::spawn(async move { engine.attempt(engine.open_answered()).await });
        _ = tokio::time::timeout(PATIENCE, work).await;
    }

    /// The result and the receipts, or why there can be none. This takes no lock, and may meet a round that
    /// another replica is deleting. [`Engine::settle`] then drops what it found.
    async fn add_up(self: &Arc<Self>, round: u32) -> store::Result<Result<(RoundResult, Vec<Mark>), String>> {
        let mut link = self.store.reader().await?;
        let (request, answers) = (link.request(self.key, round).await?, link.answers(self.key, round).await?);
        let mut count = Count {
            tally: self.intake.tally(round).map_err(failed)?,
            members: request.map(|request| request.members()).transpose().map_err(failed)?,
            marks: Vec::new(),
            failure: None,
        };
        let (len, mut next) = (self.cohort.plan().report_len(), 0);
        while count.failure.is_none() {
            let chunks = link.reports(self.key, round, &mut next).await?;
            if chunks.is_empty() {
                break;
            }
            count = compute(move || {
                let mut reports = chunks.iter().flat_map(|chunk| chunk.chunks(len));
                count.failure = reports.try_for_each(|bytes| count.add(bytes)).err();
                count
            })
            .await;
        }
        drop(link);
        let engine = self.clone();
        Ok(compute(move || {
            count.failure.map_or(Ok(()), Err)?;
            answers.into_iter().for_each(|answer| count.tally.add_answer(answer));
            let opened = locked(&engine.opener).open(&count.tally).map_err(|error| error.to_string())?;
            count.marks.sort_unstable_by_key(|mark| mark.member);
            Ok((RoundResult::new(opened, engine.cohort.plan()), count.marks))
        })
        .await)
    }

    /// Commits a round's outcome, unless another replica has been quicker.
    async fn settle(
        self: &Arc<Self>,
        round: u32,
        outcome: Result<(RoundResult, Vec<Mark>), String>,
    ) -> store::Result<()> {
        let mut turn = self.turn().await?;
        turn.session.rolls.forget(round);
        let link = &mut turn.session.link;
        if link.round(self.key, round).await?.is_none_or(|round| round.stage != Stage::Closed) {
            return turn.commit().await;
        }
        let (stage, failure) = match &outcome {
            Ok((result, marks)) => {
                link.publish(self.key, round, &result.to_stored().map_err(failed)?).await?;
                link.add_receipts(self.key, round, marks).await?;
                (Stage::Open, String::new())
            }
            Err(failure) => (Stage::Failed, failure.clone()),
        };
        link.settle(
            self.key,
            &Round { number: round, stage, since: self.now().as_millisecond(), half: false, failure },
        )
        .await?;
        turn.commit().await?;
        match outcome {
            Ok((result, _)) => {
                tracing::info!(cohort = self.name(), round, members = result.members, "opened a round")
            }
            Err(failure) => {
                tracing::error!(cohort = self.name(), round, error = first_line(&failure), "a round failed")
            }
        }
        Ok(())
    }

    /// Up to `limit` results from a round on: the first ones, or else the last.
    pub async fn results(
        self: &Arc<Self>,
        from: u32,
        limit: u32,
        last: bool,
    ) -> Result<Vec<RoundResult>, Unavailable> {
        self.finish_opening().await;
        self.attempt(async {
            let stored = self.store.reader().await?.results(self.key, from, limit, last).await?;
            stored
                .iter()
                .map(|text| serde_json::from_str(text).map_err(|_| StoreError::Damaged("result")))
                .collect()
        })
        .await
    }
}
