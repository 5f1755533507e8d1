//! Who has submitted in a round, and who has not.

use std::collections::HashMap;
use std::sync::Arc;

use hushsum::wire::MemberSet;
use hushsum_client::api::{MemberState, RoundStage, Submissions, Submitter};
use jiff::Timestamp;

use super::closing::Closer;
use super::context::Context;
use super::members::Members;
use super::writer::Writer;
use crate::store::{Result, Stage};

/// Which members are listed: from one on, and at most so many in each state.
#[derive(Clone, Copy)]
pub(crate) struct Listed {
    pub from: u32,
    pub limit: u32,
}

/// What the store has of a round.
struct Record {
    stage: Option<Stage>,
    detail: Option<String>,
    /// Whose reports it has, unless that has been deleted.
    reported: Option<MemberSet>,
    /// Whose reports failed the check, and have not been sent anew.
    left_out: MemberSet,
    /// How many reports an archived round had.
    archived: u32,
}

pub(crate) struct Submitters {
    pub(super) context: Arc<Context>,
    pub(super) members: Arc<Members>,
    pub(super) writer: Arc<Writer>,
    pub(super) closer: Arc<Closer>,
}

impl Submitters {
    /// The round that members are submitting to: the last that has ended, while they still do. Otherwise it is the
    /// latest that has ended or has had a report, or else the first.
    async fn current_round(&self) -> Result<u32> {
        let (plan, now) = (self.context.plan(), self.context.clock.now());
        let (rounds, mut db) = (plan.rounds(), self.context.store.reader().await?);
        let running = plan.terms().clock.as_ref().and_then(|clock| clock.round_at(now));
        let ended = running.and_then(|round| round.min(rounds.end).checked_sub(1));
        let ended = ended.filter(|round| rounds.contains(round));
        if let Some(ended) = ended {
            let is_in_time = plan.due(ended).is_some_and(|due| now < due);
            if db.round(ended).await?.map_or(is_in_time, |round| round.stage < Stage::Closed) {
                return Ok(ended);
            }
        }
        Ok(db.latest_round().await?.max(ended).unwrap_or(rounds.start))
    }

    async fn record(&self, number: u32) -> Result<Record> {
        let mut reading = self.writer.read_only().await?;
        let (db, round) = reading.round(number).await?;
        let mut reported = Some(round.marks.keys().copied().collect::<MemberSet>());
        let (mut detail, mut archived) = (self.closer.obstacle(db, round).await?.map(|it| it.1), 0);
        // Another replica may have opened the round while its marks were read, so its stage is read after them.
        let stored = db.round(number).await?;
        let stage = stored.as_ref().map(|round| round.stage);
        match stage {
            Some(Stage::Failed) => {
                (detail, reported) = (stored.map(|it| it.failure), reported.filter(|it| !it.is_empty()));
            }
            Some(Stage::Open | Stage::Archived) => {
                (detail, reported) =
                    (None, Some(db.receipt_holders(number).await?).filter(|it| !it.is_empty()));
                let total = db.totals(self.context.plan(), number, 1, false).await?.pop();
                archived = total.map_or(0, |total| total.members + total.left_out);
            }
            _ => {}
        }
        // A round that has thawed takes a new report from a member whose first one failed.
        let mut left_out = db.left_out(number).await?;
        if !left_out.is_empty() {
            let standing = match stage {
                Some(Stage::Closed) => db.requested_members(number).await?,
                _ => reported.clone(),
            };
            left_out = left_out.without(&standing.unwrap_or_default());
        }
        reading.give_back();
        Ok(Record { stage, detail, reported, left_out, archived })
    }

    /// Where each member stands in a round of the cohort, by default the current one.
    pub async fn of(&self, round: Option<u32>, listed: Listed) -> Result<Submissions> {
        let round = match round {
            Some(round) => round,
            None => self.current_round().await?,
        };
        let Record { stage, detail, reported, left_out, archived } = self.record(round).await?;
        self.members.catch_up().await?;
        let roster = self.members.roster().await;
        let (admitted, enrolled, excluded) = (roster.admitted(), roster.with_keys(), roster.excluded.clone());
        drop(roster);
        let state_of = |member| match reported.as_ref().map(|reported| reported.contains(member)) {
            Some(true) if stage == Some(Stage::Open) => MemberState::Submitted,
            _ if excluded.left_by(member, round).is_some() => MemberState::Left,
            _ if excluded.barred.contains(member) => MemberState::Barred,
            _ if left_out.contains(member) => MemberState::LeftOut,
            Some(true) => MemberState::Submitted,
            _ if !enrolled.contains(member) => MemberState::NotEnrolled,
            Some(false) => MemberState::NotSubmitted,
            None => MemberState::Unknown,
        };
        // Each state's members, and how many of them are listed.
        let mut counts = HashMap::<_, (u32, u32), foldhash::fast::RandomState>::default();
        let (mut members, mut next) = (Vec::new(), None);
        for number in 1..=admitted {
            let state = state_of(number);
            let (all, shown) = counts.entry(state).or_default();
            *all += 1;
            if number >= listed.from && *shown < listed.limit {
                *shown += 1;
                let name = enrolled.contains(number).then(|| self.context.intake.name(number));
                members.push(Submitter { number, name, state });
            } else if number >= listed.from {
                next = next.or(Some(number));
            }
        }
        let count = |state| counts.get(&state).map_or(0, |&(all, _)| all);
        let (plan, now) = (self.context.plan(), self.context.clock.now());
        let text = |time: Option<Timestamp>| time.map(|time| time.to_string());
        Ok(Submissions {
            round,
            begins: text(plan.time_of(round)),
            ends: text(plan.time_of(round + 1)),
            due: text(plan.due(round)),
            stage: match stage {
                None if plan.time_of(round).is_some_and(|begins| now < begins) => RoundStage::NotBegun,
                None | Some(Stage::Collecting | Stage::Quorate) => RoundStage::Collecting,
                Some(Stage::Closed) => RoundStage::Closed,
                Some(Stage::Failed) => RoundStage::Failed,
                Some(Stage::Open | Stage::Archived) => RoundStage::Opened,
            },
            detail,
            quorum: plan.quorum(),
            submitted: if reported.is_some() { count(MemberState::Submitted) } else { archived },
            not_submitted: count(MemberState::NotSubmitted),
            not_enrolled: count(MemberState::NotEnrolled),
            members,
            next,
            now: format!("{now:.0}"),
        })
    }
}
