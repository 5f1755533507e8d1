//! Adding a closed round up, publishing it, and in time deleting its receipts.

use std::sync::Arc;
use std::time::Duration;

use hushsum::Opened;
use hushsum::wire::MemberSet;
use tokio::sync::{Mutex, Notify};
use tokio::time::timeout;

use super::clock::millis;
use super::context::Context;
use super::counting::{Count, Wanted};
use super::members::Members;
use super::writer::Writer;
use crate::error::first_line;
use crate::store::{self, Closed, Mark, Stage};
use crate::tasks::compute;

/// How long a reader of results waits for rounds that are being opened.
const PATIENCE: Duration = Duration::from_secs(10);
/// The most rounds that one pass archives, so that uploads do not wait long.
const ROUNDS_PER_PASS: u32 = 32;

/// A round's result and its receipts, or why there can be none.
type Opening = Result<(Opened, Vec<(u32, Mark)>), String>;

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
    async fn add_up(&self, round: Closed) -> store::Result<Opening> {
        let Context { store, intake, counts, .. } = &*self.context;
        let mut db = store.reader().await?;
        let (named, answers) = (db.requested_reports(round.number).await?, db.answers(round.number).await?);
        let request = db.request(round.number).await?;
        drop(db);
        // With keepers, these are the members that the round closed with. Others have reported, then left or failed.
        let members = named.as_ref().map(|named| named.members.clone());
        let kept =
            counts.take(round).map(|kept| kept.count).filter(|count| Some(count.tally.members()) == members);
        let wanted = named.map_or(Wanted::AllBut(MemberSet::default()), Wanted::Named);
        let count = match kept {
            Some(count) => Ok(count),
            None => Count::read(store, intake, round.number, wanted).await?,
        };
        let context = self.context.clone();
        Ok(compute(move || {
            let Count { mut tally, mut marks } = count?;
            answers.into_iter().for_each(|answer| tally.add_answer(answer));
            if let Some(request) = &request {
                tally.resume_last(request).map_err(|error| error.to_string())?;
            }
            let opened =
                context.aggregators.opening().open_sums(&tally).map_err(|error| error.to_string())?;
            marks.retain(|&(member, _)| members.as_ref().is_none_or(|members| members.contains(member)));
            marks.sort_unstable_by_key(|&(member, _)| member);
            Ok((opened, marks))
        })
        .await)
    }

    /// Commits a round's result or its failure, unless another replica has been quicker.
    async fn settle(&self, closed: Closed, opening: Opening) -> store::Result<()> {
        let (round, mut transaction) = (closed.number, self.writer.begin().await?);
        transaction.forget_round(round);
        let db = transaction.db();
        if db.closed(round).await? != Some(closed) {
            return transaction.commit().await;
        }
        if let Ok((opened, marks)) = &opening {
            db.publish(opened).await?;
            db.add_receipts(round, marks).await?;
        }
        db.settle(round, self.context.clock.now_ms(), opening.as_ref().err().map(String::as_str)).await?;
        transaction.commit().await?;
        let cohort = &self.context.name;
        match opening {
            Ok((Opened { members, left_out: 0, .. }, _)) => {
                tracing::info!(cohort, round, members, "opened a round");
            }
            Ok((Opened { members, left_out, .. }, _)) => {
                tracing::warn!(
                    cohort,
                    round,
                    members,
                    left_out,
                    "opened a round without members who fit no group"
                );
            }
            Err(failure) => tracing::error!(cohort, round, error = first_line(&failure), "a round failed"),
        }
        Ok(())
    }

    /// Deletes the receipts, requests and findings of rounds that have been open for long enough.
    pub(super) async fn archive(&self) -> store::Result<()> {
        let kept = self.context.clock.read().kept(millis(self.context.settings.keep_digests));
        let rounds =
            self.context.store.reader().await?.rounds_at(Stage::Open, &kept, ROUNDS_PER_PASS).await?;
        for round in rounds {
            let mut transaction = self.writer.begin().await?;
            transaction.db().delete_receipts(round.number).await?;
            transaction.db().delete_findings(round.number).await?;
            transaction.db().set_stage(round.number, Stage::Archived).await?;
            transaction.forget_round(round.number);
            transaction.commit().await?;
        }
        Ok(())
    }
}
