//! How far a cohort has got, for people, and what is on record for a member.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use hushsum::identity::PublicIdentity;
use hushsum_client::api::{
    Code, CohortInfo, Digest, KeeperInfo, Missing, Overview, Pending, Refused, Reported, Spent, Stuck,
    Waiting,
};
use jiff::Timestamp;

use super::closing::Closer;
use super::context::Context;
use super::culprits::NAMES_SHOWN;
use super::grouping::Grouping;
use super::members::Members;
use super::outcome::Outcome;
use super::published::Published;
use super::reports::Proofs;
use super::writer::Writer;
use crate::culprits::Culprits;
use crate::lock::locked;
use crate::store::{Progress, Result, Stage};
use crate::tasks::compute;

const PENDING_SHOWN: u32 = 6;
const STUCK_COUNTED: u32 = 1 << 16;
/// How many rounds that wait, and how many that are open, are searched for a member's reports.
const ROUNDS_SEARCHED: u32 = 2048;

pub(crate) struct Status {
    context: Arc<Context>,
    members: Arc<Members>,
    writer: Arc<Writer>,
    closer: Arc<Closer>,
    proofs: Arc<Proofs>,
    grouping: Arc<Grouping>,
    published: Arc<Published>,
    /// How many messages of each kind this replica has refused since it started, and when the latest was.
    refusals: Mutex<BTreeMap<Code, (u64, Timestamp)>>,
    /// The last number of rounds whose cost was worked out, and that cost.
    spent: Arc<Mutex<(u32, (f64, f64))>>,
}

impl Status {
    pub(super) fn new(
        context: Arc<Context>,
        members: Arc<Members>,
        writer: Arc<Writer>,
        closer: Arc<Closer>,
        proofs: Arc<Proofs>,
        grouping: Arc<Grouping>,
        published: Arc<Published>,
    ) -> Status {
        let (refusals, spent) = Default::default();
        Status { context, members, writer, closer, proofs, grouping, published, refusals, spent }
    }

    pub fn note_refusals(&self, outcomes: &[Outcome]) {
        for (code, _) in outcomes.iter().filter_map(|outcome| outcome.as_ref().err()) {
            let mut refusals = locked(&self.refusals);
            let (count, last) = refusals.entry(*code).or_default();
            (*count, *last) = (*count + 1, self.context.clock.now());
        }
    }

    pub async fn progress(&self) -> Result<Progress> {
        self.context.store.reader().await?.progress().await
    }

    pub async fn culprits(&self) -> Result<Culprits> {
        // Names come with enrolments, which another replica may have taken.
        self.members.catch_up().await?;
        Culprits::read(&self.context, self.proofs.refused()).await
    }

    pub async fn overview(&self) -> Result<Overview> {
        let mut db = self.context.store.reader().await?;
        let Progress { collecting, closed, failed, opened } = db.progress().await?;
        let (expired, unopened) = (db.expired().await?, db.unopened(PENDING_SHOWN).await?);
        let (known, time) = (self.closer.known_keepers(&mut db).await?, self.context.clock.read());
        self.members.catch_up_on(&mut db).await?;
        drop(db);
        let keeper_info = |(number, public): (u32, &PublicIdentity)| {
            let keeper = known.iter().find(|keeper| keeper.number == number);
            let heard = keeper.and_then(|keeper| Timestamp::from_second(keeper.time / 1000).ok());
            let away = keeper.is_some_and(|keeper| keeper.is_away(time.now));
            KeeperInfo { name: public.name().into(), heard: heard.map(|time| time.to_string()), away }
        };
        let refused = |(&code, &(count, last)): (&Code, &(u64, Timestamp))| Refused {
            code,
            title: code.title().into(),
            count,
            last: format!("{last:.0}"),
        };
        let mut pending = Vec::new();
        for round in unopened {
            pending.extend(self.describe(round.number).await?);
        }
        let (now, roster) = (self.context.clock.now(), self.members.roster().await);
        // Without a clock, a departure counts as soon as it is known.
        let has_begun = |round| self.context.plan().time_of(round).is_none_or(|begins| begins <= now);
        let (enrolled, active, barred) =
            (roster.enrolled(), roster.active(has_begun), roster.excluded.barred.len() as u32);
        drop(roster);
        let Culprits { liars, disputes, .. } = self.culprits().await?;
        let (clamped, groups) = (self.published.clamped(opened).await?, self.grouping.describe().await?);
        Ok(Overview {
            cohort: CohortInfo::of(&self.context.cohort),
            enrolled,
            opened,
            waiting: collecting + closed,
            failed,
            privacy: self.spent(closed + failed + opened).await,
            pending,
            keepers: (1..).zip(self.context.cohort.keepers()).map(keeper_info).collect(),
            active,
            barred,
            expired,
            stuck: self.stuck().await?,
            refusals: locked(&self.refusals).iter().map(refused).collect(),
            liars,
            disputes,
            clamped,
            groups,
            now: format!("{now:.0}"),
        })
    }

    /// A round has one grace period to close, and as long again to open.
    async fn stuck(&self) -> Result<Option<Stuck>> {
        let (time, mut rounds) = (self.context.clock.read(), Vec::new());
        let recent = time.within(self.closer.grace().saturating_mul(2));
        for stage in [Stage::Collecting, Stage::Quorate, Stage::Closed] {
            rounds.extend(self.context.store.reader().await?.rounds_at(stage, &recent, STUCK_COUNTED).await?);
        }
        rounds.retain(|round| round.stage != Stage::Quorate || !round.half);
        rounds.retain(|it| self.closer.end_of(it.number).max(time.corrected(it.since)) < *recent.start());
        let Some(first) = rounds.iter().map(|round| round.number).min() else { return Ok(None) };
        Ok(self.describe(first).await?.map(|first| Stuck { count: rounds.len() as u32, first }))
    }

    /// Why a round has no result, if it has any report.
    pub async fn pending(&self, round: u32) -> Result<Option<Pending>> {
        if self.context.store.reader().await?.round(round).await?.is_none() {
            return Ok(None);
        }
        self.members.catch_up().await?;
        self.describe(round).await
    }

    async fn describe(&self, number: u32) -> Result<Option<Pending>> {
        let needs_groups = self.grouping.is_awaited().await?;
        let mut reading = self.writer.read_only().await?;
        let (db, round) = reading.round(number).await?;
        let (awaited, roster) = (db.awaited_again(number).await?, self.members.roster().await);
        let (reported, expected) = match &awaited {
            Some(named) => {
                (named.members.len() as u32 - round.lacks(named).count() as u32, named.members.clone())
            }
            // It has expired, and who reported is no longer known.
            None if round.marks.is_empty() && round.stage == Some(Stage::Failed) => Default::default(),
            None => (roster.count_present(&round.marks, number), roster.admitted_in(number)),
        };
        drop(roster);
        let count = (expected.len() as u32).saturating_sub(reported);
        let is_in = |member| {
            awaited.as_ref().map_or(round.marks.contains_key(&member), |named| round.has(member, named))
        };
        let shown = expected.iter().filter(|&member| !is_in(member)).take(NAMES_SHOWN.min(count as usize));
        let missing = Missing { count, names: self.context.member_names(shown) };
        let state = match round.stage {
            // It may have failed since it was listed, so the reason is read afresh.
            Some(Stage::Failed) => db.round(number).await?.map(|it| (Waiting::Nothing, it.failure)),
            Some(Stage::Closed) if needs_groups => {
                Some((Waiting::Groups, "waits for its members' groups, from `serve --groups`".into()))
            }
            _ => self.closer.obstacle(db, round).await?,
        };
        reading.give_back();
        let (round, time) = (number, self.context.plan().time_of(number).map(|time| time.to_string()));
        Ok(state.map(|(waiting_for, detail)| Pending { round, time, waiting_for, detail, reported, missing }))
    }

    async fn spent(&self, rounds: u32) -> Option<Spent> {
        let (cohort, last) = (self.context.cohort.clone(), self.spent.clone());
        compute(move || {
            let (plan, mut last) = (cohort.plan(), locked(&last));
            if last.0 != rounds {
                *last = (rounds, plan.spent(rounds)?);
            }
            let ((epsilon, delta), round, total) = (last.1, plan.spent(1)?, plan.spent(plan.terms().rounds)?);
            Some(Spent { epsilon, delta, round_epsilon: round.0, total_epsilon: total.0 })
        })
        .await
    }

    /// What is on record for a member from this round on, so that it can tell if its journal has forgotten anything.
    pub async fn reported(&self, member: u32, from: u32) -> Result<Reported> {
        // The waiting rounds come first, so that one which opens meanwhile is found among the open ones.
        let (mut reading, mut digests) = (self.writer.read_only().await?, Vec::new());
        let unopened = reading.db().unopened(ROUNDS_SEARCHED).await?;
        for stored in unopened.iter().filter(|round| round.number >= from) {
            let (_, round) = reading.round(stored.number).await?;
            digests.extend(round.marks.get(&member).map(|mark| (round.number, mark.digest)));
        }
        reading.give_back();
        let mut db = self.context.store.reader().await?;
        digests.extend(db.receipts_of(member, from, ROUNDS_SEARCHED).await?);
        digests.sort_unstable_by(|a, b| b.cmp(a));
        digests.dedup();
        let reports =
            digests.into_iter().map(|(round, digest)| Digest { round, digest: hex::encode(digest) });
        let waiting = unopened.iter().filter(|round| round.stage < Stage::Failed);
        Ok(Reported {
            reports: reports.collect(),
            waiting: waiting.map(|round| round.number).collect(),
            settled: db.settled(from, ROUNDS_SEARCHED).await?,
        })
    }
}
