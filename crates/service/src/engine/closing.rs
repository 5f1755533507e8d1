//! Closes rounds when the library's rules say so.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use hushsum::plan::Turnout;
use jiff::Timestamp;

use super::rolls::Roll;
use super::session::Session;
use super::state::{Engine, millis};
use super::verdict::Unavailable;
use crate::store::{Link, Result, Stage};

/// The most rounds that one turn closes, so that uploads do not wait long.
const ROUNDS_PER_TURN: usize = 32;
const ROUNDS_PER_PASS: u32 = 4096;
const NO_TIME: RangeInclusive<i64> = i64::MAX..=i64::MAX;
/// How long members get to come back after an outage, in a cohort without a grace period.
const RETURN: Duration = Duration::from_mins(5);

/// The turnout of a round that has its quorum and still takes reports.
pub(super) fn waiting_turnout(half: bool) -> Turnout {
    if half { Turnout::Half } else { Turnout::Few }
}

impl Engine {
    /// The grace period, or what stands in for it after an outage and in telling that a round is stuck.
    pub(super) fn grace(&self) -> Duration {
        self.settings.grace.or_else(|| self.cohort.plan().grace()).unwrap_or(RETURN)
    }

    /// When a round closes that has had this turnout `since` some time. It is no sooner than a grace period after this
    /// replica's last outage, unless that was over when the round was due.
    pub(super) fn deadline(&self, round: u32, turnout: Turnout, since: i64) -> i64 {
        let since = Timestamp::from_millisecond(self.timeline().believed(since)).unwrap_or(Timestamp::MAX);
        let (plan, back) = (self.cohort.plan(), self.down_until.load(Ordering::Relaxed));
        let deadline = plan.closes_at(round, turnout, since, self.settings.grace).as_millisecond();
        if turnout == Turnout::Everyone || plan.due(round).is_some_and(|due| back <= due.as_millisecond()) {
            return deadline;
        }
        deadline.max(back.saturating_add(millis(self.grace())))
    }

    /// When a round's reports are due, or else when it ends. Without a clock, each has ended long ago.
    pub(super) fn end_of(&self, round: u32) -> i64 {
        let plan = self.cohort.plan();
        plan.due(round).or_else(|| plan.time_of(round + 1)).map_or(i64::MIN, |end| end.as_millisecond())
    }

    /// Brings a round to the stage that its reports and the time call for, and says whether that closed it. On the
    /// operator's word it waits for nobody, unless it is not yet due.
    pub(super) async fn advance(
        &self,
        link: &mut Link,
        roll: &mut Roll,
        round: u32,
        on_word: bool,
    ) -> Result<bool> {
        let plan = self.cohort.plan();
        if roll.stage >= Some(Stage::Closed) || roll.digests.len() < plan.quorum() as usize {
            return Ok(false);
        }
        let census = self.census.lock().await;
        let turnout = plan.turnout(census.count(roll, round).0, census.expected(round));
        drop(census);
        let (now, half) = (self.now().as_millisecond(), turnout >= Some(Turnout::Half));
        let is_as_before = roll.stage == Some(Stage::Quorate) && roll.half == half;
        let since = if is_as_before { roll.since } else { now };
        let stage = match turnout.map(|turnout| if on_word { Turnout::Everyone } else { turnout }) {
            None => Stage::Collecting,
            Some(turnout) if self.deadline(round, turnout, since) <= now => Stage::Closed,
            Some(_) => Stage::Quorate,
        };
        let has_moved = roll.stage.replace(stage) != Some(stage);
        if has_moved {
            link.set_stage(self.key, round, stage).await?;
        }
        if has_moved || roll.half != half {
            (roll.since, roll.half) = (now, half);
            link.set_wait(self.key, round, now, half).await?;
        }
        if stage == Stage::Closed && self.keepers() > 0 {
            self.ask_everyone(link, roll, round).await?;
        }
        Ok(stage == Stage::Closed)
    }

    /// Closes the rounds that have their quorum and are past their deadlines.
    pub(super) async fn close_overdue(self: &Arc<Self>) -> Result<()> {
        if self.keepers() == 0 {
            return Ok(());
        }
        let (plan, timeline) = (self.cohort.plan(), self.timeline());
        let below = self.first_to_end_after(timeline.now);
        for half in [true, false] {
            let (turnout, mut link) = (waiting_turnout(half), self.store.reader().await?);
            let recent = match plan.terms().due() {
                Some(_) => NO_TIME,
                None => timeline.within(millis(plan.patience(turnout, self.settings.grace))),
            };
            let mut rounds = link.quorate(self.key, half, below, recent, ROUNDS_PER_PASS).await?;
            drop(link);
            rounds.retain(|round| self.deadline(round.number, turnout, round.since) <= timeline.now);
            self.review(&rounds.iter().map(|round| round.number).collect::<Vec<_>>(), false).await?;
        }
        Ok(())
    }

    fn first_to_end_after(&self, time: i64) -> u32 {
        let mut rounds = self.cohort.plan().rounds();
        while !rounds.is_empty() {
            let middle = rounds.start.midpoint(rounds.end);
            rounds = if self.end_of(middle) > time { rounds.start..middle } else { middle + 1..rounds.end };
        }
        rounds.start
    }

    /// Looks again at the waiting rounds from this one on, because other members are now expected in them.
    pub(super) async fn close_complete(self: &Arc<Self>, from: u32) -> Result<()> {
        self.review_among(from..=u32::MAX, false).await.map(drop)
    }

    /// Closes those of these rounds that have their quorum and are not waiting to be due, and says which.
    pub async fn close_on_word(
        self: &Arc<Self>,
        rounds: RangeInclusive<u32>,
    ) -> std::result::Result<Vec<u32>, Unavailable> {
        let engine = self.clone();
        // This goes on if the client hangs up: a turn that is cancelled costs the session.
        let work = tokio::spawn(async move { engine.attempt(engine.review_among(rounds, true)).await });
        work.await.map_err(|_| Unavailable)?
    }

    async fn review_among(
        self: &Arc<Self>,
        mut rounds: RangeInclusive<u32>,
        on_word: bool,
    ) -> Result<Vec<u32>> {
        let mut closed = Vec::new();
        loop {
            let some =
                self.store.reader().await?.quorate_among(self.key, rounds.clone(), ROUNDS_PER_PASS).await?;
            let Some(last) = some.last() else { return Ok(closed) };
            rounds = last + 1..=*rounds.end();
            closed.extend(self.review(&some, on_word).await?);
        }
    }

    /// Gives the rounds that it has closed.
    async fn review(self: &Arc<Self>, rounds: &[u32], on_word: bool) -> Result<Vec<u32>> {
        let mut closed = Vec::new();
        for rounds in rounds.chunks(ROUNDS_PER_TURN) {
            let mut turn = self.turn().await?;
            let Session { link, rolls, .. } = &mut turn.session;
            for &round in rounds {
                let roll = rolls.get(link, round).await?;
                closed.extend(self.advance(link, roll, round, on_word).await?.then_some(round));
            }
            turn.commit().await?;
        }
        Ok(closed)
    }
}
