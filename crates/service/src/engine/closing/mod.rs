//! Closes rounds when the library's rules say so.

mod expiry;
mod handover;
mod obstacles;
mod panels;
mod requests;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use hushsum::plan::Turnout;
use jiff::Timestamp;

pub(super) use panels::KnownKeeper;
pub(super) use requests::ROUNDS_AT_STAKE;

use super::clock::millis;
use super::context::Context;
use super::members::Members;
use super::writer::{CachedRound, Writer};
use crate::store::{Result, Stage, Tables};

pub(super) use handover::is_handed_over;

/// The most rounds that one transaction closes, so that uploads do not wait long.
const ROUNDS_PER_TRANSACTION: usize = 32;
const ROUNDS_PER_PASS: u32 = 4096;
const NO_TIME: RangeInclusive<i64> = i64::MAX..=i64::MAX;
/// How long members get to come back after an outage, in a cohort without a grace period.
const DEFAULT_GRACE: Duration = Duration::from_mins(5);

/// The turnout of a round that has its quorum and still takes reports.
fn waiting_turnout(half: bool) -> Turnout {
    if half { Turnout::Half } else { Turnout::Few }
}

pub(crate) struct Closer {
    context: Arc<Context>,
    members: Arc<Members>,
    writer: Arc<Writer>,
}

impl Closer {
    pub(super) fn new(context: Arc<Context>, members: Arc<Members>, writer: Arc<Writer>) -> Arc<Closer> {
        Arc::new(Closer { context, members, writer })
    }

    /// The grace period in milliseconds, or what stands in for it after an outage and in telling that a round is stuck.
    pub(super) fn grace(&self) -> i64 {
        millis(self.context.settings.grace.or_else(|| self.context.plan().grace()).unwrap_or(DEFAULT_GRACE))
    }

    /// When a round closes that has had this turnout `since` some time. It is no sooner than a grace period after this
    /// replica's last outage, unless that was over when the round was due.
    fn deadline(&self, round: u32, turnout: Turnout, since: i64) -> i64 {
        let (plan, time) = (self.context.plan(), self.context.clock.read());
        let since = Timestamp::from_millisecond(time.corrected(since)).unwrap_or(Timestamp::MAX);
        let deadline = plan.closes_at(round, turnout, since, self.context.settings.grace).as_millisecond();
        let was_up_when_due = plan.due(round).is_some_and(|due| time.down_until <= due.as_millisecond());
        if turnout == Turnout::Everyone || was_up_when_due {
            return deadline;
        }
        deadline.max(time.down_until.saturating_add(self.grace()))
    }

    /// When a round's reports are due, or else when it ends. Without a clock, each has ended long ago.
    pub(super) fn end_of(&self, round: u32) -> i64 {
        let plan = self.context.plan();
        plan.due(round).or_else(|| plan.time_of(round + 1)).map_or(i64::MIN, |end| end.as_millisecond())
    }

    /// Brings a round to the stage that its reports and the time call for, and says whether that closed it. If the
    /// operator has `forced` it, it waits for nobody, unless it is not yet due.
    pub(super) async fn advance(
        &self,
        db: &mut Tables,
        round: &mut CachedRound,
        forced: bool,
    ) -> Result<bool> {
        let (plan, number) = (self.context.plan(), round.number);
        if round.stage >= Some(Stage::Closed) || round.marks.len() < plan.quorum() as usize {
            return Ok(false);
        }
        let roster = self.members.roster().await;
        let turnout = plan.turnout(roster.count_present(&round.marks, number), roster.expected(number));
        drop(roster);
        let (now, half) = (self.context.clock.now_ms(), turnout >= Some(Turnout::Half));
        let is_as_before = round.stage == Some(Stage::Quorate) && round.half == half;
        let since = if is_as_before { round.since } else { now };
        let stage = match turnout.map(|turnout| if forced { Turnout::Everyone } else { turnout }) {
            None => Stage::Collecting,
            Some(turnout) if self.deadline(number, turnout, since) <= now => Stage::Closed,
            Some(_) => Stage::Quorate,
        };
        let has_moved = round.stage.replace(stage) != Some(stage);
        if has_moved {
            db.set_stage(number, stage).await?;
        }
        if has_moved || round.half != half {
            (round.since, round.half) = (now, half);
            db.restart_wait(number, now, half).await?;
        }
        // With no choice of keepers, there is no need to wait and see who is there.
        let has_no_choice = plan.keepers() > 0 && plan.threshold() == plan.keepers();
        if stage == Stage::Closed && has_no_choice && !plan.keepers_check() {
            let keepers = self.known_keepers(db).await?;
            self.ask(db, round, &keepers.iter().collect::<Vec<_>>()).await?;
        }
        Ok(stage == Stage::Closed)
    }

    /// Closes the rounds that have their quorum and are past their deadlines.
    pub(super) async fn close_overdue(&self) -> Result<()> {
        let Context { store, clock, settings, .. } = &*self.context;
        let plan = self.context.plan();
        if plan.keepers() == 0 {
            return Ok(());
        }
        let time = clock.read();
        let below = self.first_to_end_after(time.now);
        for half in [true, false] {
            let turnout = waiting_turnout(half);
            let recent = match plan.terms().due() {
                Some(_) => NO_TIME,
                None => time.within(millis(plan.patience(turnout, settings.grace))),
            };
            let mut rounds = store.reader().await?.quorate(half, below, &recent, ROUNDS_PER_PASS).await?;
            rounds.retain(|round| self.deadline(round.number, turnout, round.since) <= time.now);
            self.advance_all(&rounds.iter().map(|round| round.number).collect::<Vec<_>>(), false).await?;
        }
        Ok(())
    }

    fn first_to_end_after(&self, time: i64) -> u32 {
        let mut rounds = self.context.plan().rounds();
        while !rounds.is_empty() {
            let middle = rounds.start.midpoint(rounds.end);
            rounds = if self.end_of(middle) > time { rounds.start..middle } else { middle + 1..rounds.end };
        }
        rounds.start
    }

    /// Looks again at the waiting rounds from this one on, because other members are now expected in them.
    pub(super) async fn recount_from(&self, first: u32) -> Result<()> {
        self.members.catch_up().await?;
        self.advance_waiting(first, u32::MAX, false).await.map(drop)
    }

    /// Advances the rounds from `first` to `last` that have their quorum, and gives those that it has closed.
    pub async fn advance_waiting(&self, mut first: u32, last: u32, forced: bool) -> Result<Vec<u32>> {
        let mut closed = Vec::new();
        loop {
            let some = self.context.store.reader().await?.quorate_among(first, last, ROUNDS_PER_PASS).await?;
            let Some(latest) = some.last() else { return Ok(closed) };
            first = latest + 1;
            closed.extend(self.advance_all(&some, forced).await?);
        }
    }

    async fn advance_all(&self, rounds: &[u32], forced: bool) -> Result<Vec<u32>> {
        let mut closed = Vec::new();
        for rounds in rounds.chunks(ROUNDS_PER_TRANSACTION) {
            let mut transaction = self.writer.begin().await?;
            for &number in rounds {
                let (db, round) = transaction.round(number).await?;
                closed.extend(self.advance(db, round, forced).await?.then_some(number));
            }
            transaction.commit().await?;
        }
        Ok(closed)
    }
}
