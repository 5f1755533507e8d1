//! Taking a closed round through its keepers' checks, up to its last request.
//!
//! Each step is worked out without the cohort's lock, from the stored reports, check and answers. It is committed only
//! if the round is still as it was read, so of several replicas one wins, and a crash loses only work.

mod commit;
mod findings;
mod lineup;

use std::sync::Arc;
use std::time::Duration;

use hushsum::aggregator::OpenError;
use hushsum::groups::are_fixed;
use hushsum::wire::{MemberSet, Request};
use tokio::sync::Mutex;
use tokio::time::timeout;

use super::closing::{Closer, KnownKeeper, ROUNDS_AT_STAKE};
use super::context::Context;
use super::counting::{Count, KeptCount, Wanted};
use super::grouping::Grouping;
use super::members::Members;
use super::opening::Opener;
use super::writer::Writer;
use crate::store::{Asked, Closed, OpenCheck, Result};
use crate::tasks::compute;
use lineup::{Lineup, is_over};

/// How long a keeper's visit waits for what it may be asked next. It is well under the time after which it is away.
const PATIENCE: Duration = Duration::from_secs(5);
/// The most rounds that are checked at a time.
const ROUNDS_PER_PASS: u32 = 64;

/// What a step was worked out from.
struct Basis {
    round: Closed,
    check: Option<OpenCheck>,
    /// Those who have left or are barred.
    left_out: MemberSet,
}

/// What comes next in a round.
enum Step {
    /// A check, and how far the checks have come with it.
    Check(Request, Vec<u8>),
    Last(Request),
    /// All the reports that a handed-back request names have passed.
    Confirm,
    /// Too few are left, once these members' reports are dropped.
    Thaw(MemberSet),
    Fail(String),
}

pub(crate) struct Exchanger {
    pub(super) context: Arc<Context>,
    pub(super) members: Arc<Members>,
    pub(super) writer: Arc<Writer>,
    pub(super) closer: Arc<Closer>,
    pub(super) opener: Arc<Opener>,
    pub(super) grouping: Arc<Grouping>,
    /// Held while steps are being made.
    pub(super) busy: Mutex<()>,
}

impl Exchanger {
    /// Makes every step that can be made, and says whether that is done. After a short wait it goes on unwatched.
    ///
    /// No step is of use unless keepers are there, so their visits are all that calls this.
    pub(super) async fn advance(self: &Arc<Self>) -> bool {
        timeout(PATIENCE, self.context.detach(Box::pin(self.clone().pass()))).await.is_ok()
    }

    /// Whether a check that this keeper has answered waits only for keepers that will come at any moment.
    pub(super) async fn will_soon_ask(&self, keeper: u32) -> Result<bool> {
        let (mut db, now) = (self.context.store.reader().await?, self.context.clock.now_ms());
        let keepers = self.closer.known_keepers(&mut db).await?;
        for round in db.rounds_in_check().await? {
            let Some(OpenCheck { answered, silent, since, .. }) = db.open_check(round).await? else {
                continue;
            };
            let is_due = |it: &KnownKeeper| {
                it.every > 0 && !it.is_away(now) && now.abs_diff(since) <= it.patience() as u64
            };
            let due = keepers.iter().filter(|it| silent.contains(&it.number) && is_due(it)).count();
            if answered.contains(&keeper) && due > 0 && due == silent.len() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn pass(self: Arc<Self>) -> Result<()> {
        let (_alone, plan) = (self.busy.lock().await, self.context.plan());
        let mut db = self.context.store.reader().await?;
        let (rounds, keepers) =
            (db.unasked(ROUNDS_PER_PASS).await?, self.closer.known_keepers(&mut db).await?);
        drop(db);
        let (now, mut at_stake) = (self.context.clock.now_ms(), 0);
        for round in rounds {
            at_stake += usize::from(self.step(round, &keepers, now).await?);
            if at_stake == ROUNDS_AT_STAKE && plan.threshold() < plan.keepers() {
                break;
            }
        }
        Ok(())
    }

    /// Makes the round's next step, if it is time and the keepers are there. Says whether that was its last request.
    async fn step(&self, round: Closed, keepers: &[KnownKeeper], now: i64) -> Result<bool> {
        let plan = self.context.plan();
        let check = self.context.store.reader().await?.open_check(round.number).await?;
        let mut lineup = Lineup::new(plan, round, check.as_ref(), keepers, now);
        lineup.retain(|keeper| keeper.status.answers(round.number));
        let waits = check.as_ref().is_some_and(|check| !is_over(check, keepers, self.closer.grace(), now));
        if waits || !lineup.has_panel(plan) {
            return Ok(false);
        }
        let mut reading = self.writer.read_only().await?;
        let reported = &reading.round(round.number).await?.1.marks;
        let roster = self.members.roster().await;
        let left_out = roster.excluded.in_round(round.number);
        let has_quorum = roster.count_present(reported, round.number) >= plan.quorum();
        drop(roster);
        if has_quorum {
            lineup.retain(|it| {
                reported
                    .keys()
                    .all(|&member| it.status.accepted.contains(member) || left_out.contains(member))
            });
        }
        reading.give_back();
        if !lineup.has_panel(plan) {
            return Ok(false);
        }

        let basis = Basis { round, check, left_out };
        let (step, count) = match self.count(&basis).await? {
            Ok(count) => self
                .work_out(round, count, lineup.numbers())
                .await
                .map(|(step, count)| (step, Some(count)))?,
            Err(failure) => (Some(Step::Fail(failure)), None),
        };
        let found = match (&step, &count) {
            (None | Some(Step::Check(..)), _) | (_, None) => Vec::new(),
            (_, Some(count)) => {
                findings::rows(count.tally.checks().findings(), round.number, self.context.clock.now_ms())
            }
        };
        if let Some(count) = count.filter(|_| round.asked == Asked::No) {
            let kept = KeptCount { version: round.version, left_out: basis.left_out.clone(), count };
            self.context.counts.keep(kept, plan.report_len());
        }
        let Some(step) = step else { return Ok(false) };
        let (is_committed, is_last) =
            (self.commit(&basis, &step, &found).await?, matches!(step, Step::Last(_)));
        if is_last && !is_committed {
            // The count holds the sets of a request that never went out.
            self.context.counts.take(round);
        }
        Ok(is_committed && is_last)
    }

    /// The round's frozen reports, added up.
    async fn count(
        &self,
        Basis { round, left_out, .. }: &Basis,
    ) -> Result<std::result::Result<Count, String>> {
        if let Some(kept) = self.context.counts.take(*round).filter(|kept| kept.left_out == *left_out) {
            return Ok(Ok(kept.count));
        }
        let named = self.context.store.reader().await?.requested_reports(round.number).await?;
        Count::read(
            &self.context.store,
            &self.context.intake,
            round.number,
            named.map_or_else(|| Wanted::AllBut(left_out.clone()), Wanted::Named),
        )
        .await
    }

    /// Takes in the answers to the round's check, and gives what follows from them, if anything does yet.
    async fn work_out(
        &self,
        round: Closed,
        mut count: Count,
        present: Vec<u32>,
    ) -> Result<(Option<Step>, Count)> {
        let mut db = self.context.store.reader().await?;
        let (progress, answers) =
            (db.check_progress(round.number).await?, db.check_answers(round.number).await?);
        let (named, handed_back) =
            (db.requested_members(round.number).await?, db.request(round.number).await?);
        let places = if are_fixed(self.context.plan()) { Some(db.places().await?) } else { None };
        drop(db);
        let (context, groups) = (self.context.clone(), self.grouping.groups().await?);
        Ok(compute(move || {
            count.tally.resume(progress);
            places.iter().for_each(|places| count.tally.set_places(places));
            let grouped = match (&handed_back, &groups) {
                (Some(request), _) => count.tally.resume_last(request).map_err(|error| error.to_string()),
                (None, Some(groups)) => count.tally.set_groups(groups).map_err(|error| error.to_string()),
                (None, None) => Ok(()),
            };
            if let Err(failure) = grouped {
                return (Some(Step::Fail(failure)), count);
            }
            answers.into_iter().for_each(|answer| count.tally.add_answer(answer));
            let asked = context.aggregators.opening().ask(&mut count.tally, Some(&present));
            let failed = count.tally.checks().findings().left_out();
            let step = match (asked, named) {
                (Ok(request), _) if !request.is_last() => {
                    Some(Step::Check(request, count.tally.checks().to_bytes()))
                }
                (Ok(request), None) => Some(Step::Last(request)),
                (
                    Err(
                        OpenError::TooFewPassed { .. }
                        | OpenError::UnderQuorum { .. }
                        | OpenError::NoGroup { .. },
                    ),
                    None,
                ) => Some(Step::Thaw(failed)),
                (Ok(_), Some(named)) if count.tally.members() == named => Some(Step::Confirm),
                (Ok(_) | Err(OpenError::TooFewPassed { .. }), Some(_)) => Some(Step::Fail(not_the_same(
                    round.number,
                    &context.member_names(failed.iter().take(10)),
                ))),
                // A departure has come since the round was read.
                (Err(OpenError::NotEnrolled { .. }), None) => None,
                (Err(OpenError::NeedsGroups { .. }), _) => None,
                (Err(error), _) => Some(Step::Fail(error.to_string())),
            };
            (step, count)
        })
        .await)
    }
}

fn not_the_same(round: u32, members: &[String]) -> String {
    format!(
        "round {round} can never open: its keepers have answered for the report of member {}, which now fails its check\n\
         help: this follows the restore of a store; a keeper answers once, so go on without the round",
        members.join(", ")
    )
}
