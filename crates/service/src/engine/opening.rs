//! Adding a closed round up, publishing it, and in time deleting its receipts.

use std::sync::Arc;
use std::time::Duration;

use hushsum::wire::MemberSet;
use hushsum::{Report, Tally};
use hushsum_client::api::RoundResult;
use tokio::sync::{Mutex, Notify};
use tokio::time::timeout;

use super::clock::millis;
use super::context::Context;
use super::members::Members;
use super::writer::Writer;
use crate::error::first_line;
use crate::store::{self, MemberDigest, Stage, StoreError, failed};
use crate::tasks::compute;

/// How long a reader of results waits for rounds that are being opened.
const PATIENCE: Duration = Duration::from_secs(10);
/// The most rounds that one pass archives, so that uploads do not wait long.
const ROUNDS_PER_PASS: u32 = 32;

/// A round's result and its receipts, or why there can be none.
type Opening = Result<(RoundResult, Vec<MemberDigest>), String>;

/// A round's stored reports, as far as they have been read.
struct Count {
    tally: Tally,
    /// With keepers, the set that the round closed with. Others have reported, then left.
    members: Option<MemberSet>,
    digests: Vec<MemberDigest>,
}

impl Count {
    fn add(mut self, chunks: &[Vec<u8>], report_len: usize) -> Result<Count, String> {
        for bytes in chunks.iter().flat_map(|chunk| chunk.chunks(report_len)) {
            let report = Report::from_bytes(bytes).map_err(|_| StoreError::Damaged("report").to_string())?;
            if self.members.as_ref().is_none_or(|members| members.contains(report.member())) {
                // Its proof was verified before it was stored.
                self.tally.add_checked(&report).map_err(|rejection| rejection.to_string())?;
                self.digests.push(MemberDigest::of(&report));
            }
        }
        Ok(self)
    }
}

pub(crate) struct Opener {
    context: Arc<Context>,
    members: Arc<Members>,
    writer: Arc<Writer>,
    /// Held while rounds are being opened.
    busy: Mutex<()>,
    wake: Notify,
}

impl Opener {
    pub(super) fn new(context: Arc<Context>, members: Arc<Members>, writer: Arc<Writer>) -> Arc<Opener> {
        Arc::new(Opener { context, members, writer, busy: ().into(), wake: Notify::new() })
    }

    /// Says that a round may be ready to open.
    pub(super) fn wake(&self) {
        self.wake.notify_one();
    }

    /// Returns when it is woken, or after this long.
    pub(super) async fn sleep(&self, longest: Duration) {
        _ = timeout(longest, self.wake.notified()).await;
    }

    /// Opens every round that has closed and has its keepers' answers.
    pub(super) async fn open_answered(self: Arc<Self>) -> store::Result<()> {
        let _alone = self.busy.lock().await;
        loop {
            let rounds = self.context.store.reader().await?.answered(self.context.plan().threshold()).await?;
            if rounds.is_empty() {
                return Ok(());
            }
            self.members.catch_up().await?;
            for round in rounds {
                let opening = self.add_up(round).await?;
                self.settle(round, opening).await?;
            }
        }
    }

    /// Waits a little for the rounds that can be opened, so that whoever completes a round can read it next.
    pub async fn finish(self: &Arc<Self>) {
        _ = timeout(PATIENCE, self.context.detach(Box::pin(self.clone().open_answered()))).await;
    }

    /// This takes no lock, and may meet a round that another replica is deleting. [`Opener::settle`] then drops what
    /// it found.
    async fn add_up(&self, round: u32) -> store::Result<Opening> {
        let mut db = self.context.store.reader().await?;
        let (members, answers) = (db.requested_members(round).await?, db.answers(round).await?);
        let mut count =
            Count { tally: self.context.intake.tally(round).map_err(failed)?, members, digests: Vec::new() };
        let (report_len, mut next) = (self.context.plan().report_len(), 0);
        while let chunks = db.reports(round, &mut next).await?
            && !chunks.is_empty()
        {
            count = match compute(move || count.add(&chunks, report_len)).await {
                Ok(count) => count,
                Err(failure) => return Ok(Err(failure)),
            };
        }
        drop(db);
        let context = self.context.clone();
        Ok(compute(move || {
            answers.into_iter().for_each(|answer| count.tally.add_answer(answer));
            let opened =
                context.aggregators.opening().open(&count.tally).map_err(|error| error.to_string())?;
            count.digests.sort_unstable_by_key(|digest| digest.member);
            Ok((RoundResult::new(opened, context.plan()), count.digests))
        })
        .await)
    }

    /// Commits a round's result or its failure, unless another replica has been quicker.
    async fn settle(&self, round: u32, opening: Opening) -> store::Result<()> {
        let mut transaction = self.writer.begin().await?;
        transaction.forget_round(round);
        let db = transaction.db();
        if !db.is_closed(round).await? {
            return transaction.commit().await;
        }
        if let Ok((result, digests)) = &opening {
            db.publish(round, &result.to_stored().map_err(failed)?).await?;
            db.add_receipts(round, digests).await?;
        }
        db.settle(round, self.context.clock.now_ms(), opening.as_ref().err().map(String::as_str)).await?;
        transaction.commit().await?;
        let cohort = &self.context.name;
        match opening {
            Ok((result, _)) => tracing::info!(cohort, round, members = result.members, "opened a round"),
            Err(failure) => tracing::error!(cohort, round, error = first_line(&failure), "a round failed"),
        }
        Ok(())
    }

    /// Deletes the receipts and the requests of rounds that have been open for long enough.
    pub(super) async fn archive(&self) -> store::Result<()> {
        let kept = self.context.clock.read().kept(millis(self.context.settings.keep_digests));
        let rounds =
            self.context.store.reader().await?.rounds_at(Stage::Open, &kept, ROUNDS_PER_PASS).await?;
        for round in rounds {
            let mut transaction = self.writer.begin().await?;
            transaction.db().delete_receipts(round.number).await?;
            transaction.db().set_stage(round.number, Stage::Archived).await?;
            transaction.forget_round(round.number);
            transaction.commit().await?;
        }
        Ok(())
    }

    /// Up to `limit` results from a round on: the first ones, or else the last.
    pub async fn results(
        self: &Arc<Self>,
        from: u32,
        limit: u32,
        last: bool,
    ) -> store::Result<Vec<RoundResult>> {
        self.finish().await;
        let stored = self.context.store.reader().await?.results(from, limit, last).await?;
        stored
            .iter()
            .map(|text| serde_json::from_str(text).map_err(|_| StoreError::Damaged("result")))
            .collect()
    }
}
