//! How far a cohort has got, for people.

use std::sync::Arc;

use hushsum::identity::PublicIdentity;
use jiff::Timestamp;

use super::compute::compute;
use super::session::Session;
use super::state::{Engine, millis};
use super::verdict::Unavailable;
use crate::lock::locked;
use crate::store::{self, Round, Stage};
use hushsum_client::api::{CohortInfo, KeeperInfo, Missing, Overview, Pending, Spent, Stuck, Waiting};

const PENDING_SHOWN: u32 = 6;
const STUCK_COUNTED: u32 = 1 << 16;
const NAMES_SHOWN: usize = 20;

/// How many rounds are in each state.
pub(crate) struct Progress {
    pub collecting: u32,
    pub closed: u32,
    pub failed: u32,
    pub opened: u32,
}

impl Engine {
    pub async fn progress(&self) -> Result<Progress, Unavailable> {
        let counts = self.attempt(async { self.store.reader().await?.stages(self.key).await }).await?;
        let [collecting, quorate, closed, failed, open, archived] = counts;
        Ok(Progress { collecting: collecting + quorate, closed, failed, opened: open + archived })
    }

    pub async fn overview(self: &Arc<Self>) -> Result<Overview, Unavailable> {
        self.finish_opening().await;
        let Progress { collecting, closed, failed, opened } = self.progress().await?;
        let rounds =
            self.attempt(async { self.store.reader().await?.unopened(self.key, PENDING_SHOWN).await });
        let pending = self.describe(rounds.await?).await?;
        let (now, census) = (self.now(), self.census.lock().await);
        // Without a clock, a departure counts as soon as it is known.
        let has_begun = |round| self.cohort.plan().time_of(round).is_none_or(|begins| begins <= now);
        let (enrolled, active, barred) = (census.enrolled(), census.active(has_begun), census.barred());
        drop(census);
        Ok(Overview {
            cohort: CohortInfo::of(&self.cohort),
            enrolled,
            opened,
            waiting: collecting + closed,
            failed,
            privacy: self.spent(closed + failed + opened).await,
            pending,
            keepers: self.attempt(self.keeper_infos()).await?,
            active,
            barred,
            expired: self.attempt(async { self.store.reader().await?.expired(self.key).await }).await?,
            stuck: self.stuck().await?,
            refusals: self.refusals.list(),
            liars: self.strikes.liars(NAMES_SHOWN, |member| self.intake.name(member)),
            now: format!("{now:.0}"),
        })
    }

    /// A round has one grace period to close, and as long again to open.
    async fn stuck(self: &Arc<Self>) -> Result<Option<Stuck>, Unavailable> {
        let (timeline, mut rounds) = (self.timeline(), Vec::new());
        let recent = timeline.within(millis(self.grace()).saturating_mul(2));
        for stage in [Stage::Collecting, Stage::Quorate, Stage::Closed] {
            let old = async {
                self.store.reader().await?.rounds_at(self.key, stage, recent.clone(), STUCK_COUNTED).await
            };
            rounds.extend(self.attempt(old).await?);
        }
        rounds.retain(|round| round.stage != Stage::Quorate || !round.half);
        rounds
            .retain(|round| self.end_of(round.number).max(timeline.believed(round.since)) < *recent.start());
        let (count, first) = (rounds.len() as u32, rounds.into_iter().min_by_key(|round| round.number));
        Ok(self.describe(first.into_iter().collect()).await?.pop().map(|first| Stuck { count, first }))
    }

    /// Why a round has no result, if it has any report.
    pub async fn pending(self: &Arc<Self>, round: u32) -> Result<Option<Pending>, Unavailable> {
        let round = self.attempt(async { self.store.reader().await?.round(self.key, round).await }).await?;
        Ok(self.describe(round.into_iter().collect()).await?.pop())
    }

    async fn describe(self: &Arc<Self>, rounds: Vec<Round>) -> Result<Vec<Pending>, Unavailable> {
        let engine = self.clone();
        // This goes on if the client hangs up, which would otherwise cost the session.
        let work = tokio::spawn(async move {
            engine.attempt(engine.catch_up()).await?;
            let mut pending = Vec::new();
            for round in rounds {
                pending.extend(engine.attempt(engine.describe_one(round.number)).await?);
            }
            Ok(pending)
        });
        work.await.map_err(|_| Unavailable)?
    }

    async fn describe_one(&self, round: u32) -> store::Result<Option<Pending>> {
        let mut glance = self.glance().await?;
        let Session { link, rolls, .. } = &mut glance.session;
        let roll = rolls.get(link, round).await?;
        let (awaited, census) = (self.awaited(link, round).await?, self.census.lock().await);
        let (reported, missing) = match &awaited {
            Some(members) => {
                let count = roll.lacks(members).count() as u32;
                (members.len() as u32 - count, self.missing(count, roll.lacks(members)))
            }
            // It has expired, and who reported is no longer known.
            None if roll.digests.is_empty() => (0, self.missing(0, std::iter::empty())),
            None => {
                let (reported, count) = census.count(roll, round);
                (reported, self.missing(count, census.missing(roll, round)))
            }
        };
        drop(census);
        let state = match roll.stage {
            // It may have failed since it was listed, so the reason is read afresh.
            Some(Stage::Failed) => {
                link.round(self.key, round).await?.map(|it| (Waiting::Nothing, it.failure))
            }
            _ => self.obstacle(link, roll, round).await?,
        };
        glance.give_back();
        let time = self.cohort.plan().time_of(round).map(|time| time.to_string());
        Ok(state.map(|(waiting_for, detail)| Pending { round, time, waiting_for, detail, reported, missing }))
    }

    fn missing(&self, count: u32, members: impl Iterator<Item = u32>) -> Missing {
        let shown = members.take(NAMES_SHOWN.min(count as usize));
        Missing { count, names: shown.map(|member| self.intake.name(member)).collect() }
    }

    async fn keeper_infos(&self) -> store::Result<Vec<KeeperInfo>> {
        let (heard, now) = (self.heard(&mut self.store.reader().await?).await?, self.timeline().now);
        let info = |(number, public): (u32, &PublicIdentity)| {
            let keeper = heard.iter().find(|keeper| keeper.number == number);
            let time = keeper.and_then(|keeper| Timestamp::from_second(keeper.time / 1000).ok());
            let away = keeper.is_some_and(|keeper| keeper.is_away(now));
            KeeperInfo { name: public.name().into(), heard: time.map(|time| time.to_string()), away }
        };
        Ok((1..).zip(self.cohort.keepers()).map(info).collect())
    }

    async fn spent(self: &Arc<Self>, rounds: u32) -> Option<Spent> {
        let engine = self.clone();
        compute(move || {
            let (plan, mut last) = (engine.cohort.plan(), locked(&engine.spent));
            if last.0 != rounds {
                *last = (rounds, plan.spent(rounds)?);
            }
            let ((epsilon, delta), round, total) = (last.1, plan.spent(1)?, plan.spent(plan.terms().rounds)?);
            Some(Spent { epsilon, delta, round_epsilon: round.0, total_epsilon: total.0 })
        })
        .await
    }
}
