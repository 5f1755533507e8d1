//! Enrolments and departures.

use std::path::Path;
use std::sync::Arc;

use hushsum::error::{FileError, FormatError};
use hushsum::intake::Added;
use hushsum::register::{Entry, NoticeChecker, NoticeError, NoticeFault};
use hushsum::{Journal, Message};

use super::compute::compute;
use super::state::Engine;
use super::upload::Share;
use super::verdict::{Unavailable, Verdict, first_line};
use crate::error::ServeError;
use crate::lock::locked;
use crate::store::{self, Link, StoreError};
use hushsum_client::api::Code;

/// About how many bytes a keeper fetches at once.
pub(super) const PAGE_LEN: u32 = 1 << 20;
const ENTRIES_PER_TURN: usize = 2048;

/// A notice that has passed its checks, with its message, or else its refusal.
type Examined = Result<(Entry, Vec<u8>), (Code, String)>;

impl Engine {
    /// Checks enrolments and departures, and stores the sound ones for the keepers to fetch.
    pub async fn take_notices(
        self: &Arc<Self>,
        messages: Vec<Message>,
        share: Share,
    ) -> Result<Vec<Verdict>, Unavailable> {
        let engine = self.clone();
        // This goes on if the client hangs up: a turn that is cancelled costs the session.
        let work = tokio::spawn(async move {
            let (_share, examiner) = (share, engine.clone());
            let examined =
                compute(move || messages.iter().map(|message| examiner.examine(message)).collect());
            engine.attempt(engine.store_notices(examined.await)).await
        });
        work.await.map_err(|_| Unavailable)?.inspect(|verdicts| self.refusals.note(verdicts, || self.now()))
    }

    fn examiner(&self) -> Option<NoticeChecker> {
        locked(&self.desk).register().map(|register| register.checker().clone())
    }

    fn examine(&self, message: &Message) -> Examined {
        let fault =
            "only a cohort with keepers takes enrolments and departures\nhelp: this one's members are fixed";
        let entry = self.examiner().ok_or((Code::Malformed, fault.into()))?.check(message);
        Ok((entry.map_err(|error| (Code::Forged, error.to_string()))?, message.as_bytes().into()))
    }

    /// Copies the notices that the store lacks from a journal, if it is this cohort's.
    pub(super) async fn adopt(self: &Arc<Self>, journal: &Path) -> Result<(), ServeError> {
        let summary = Journal::summary(journal)?;
        if summary.cohort.as_ref() != Some(self.cohort.id()) {
            return Ok(());
        }
        let (mut entries, census) = (Journal::entries(journal)?, self.census.lock().await);
        entries.retain(|entry| !census.has(entry));
        drop(census);
        // Nothing unchecked may enter the store, from which it could not be removed.
        let checked = locked(&self.desk).register().map(|register| register.record(&entries)).transpose()?;
        if checked.is_some_and(|outcomes| outcomes.iter().any(Result::is_err)) {
            return Err(FileError::at(journal)(FormatError::Damaged).into());
        }
        for entries in entries.chunks(ENTRIES_PER_TURN) {
            let examined = entries.iter().map(|entry| Ok((entry.clone(), Vec::new()))).collect();
            for (_, fault) in self.store_notices(examined).await?.into_iter().filter_map(Result::err) {
                tracing::warn!(
                    cohort = self.name(),
                    fault = first_line(&fault),
                    "left out a notice in the journal"
                );
            }
        }
        if !summary.rounds.is_empty() {
            let rounds = summary.rounds.len();
            tracing::warn!(
                cohort = self.name(),
                rounds,
                "rounds were closed from files: keepers will refuse another set for them"
            );
        }
        Ok(())
    }

    async fn store_notices(self: &Arc<Self>, mut examined: Vec<Examined>) -> store::Result<Vec<Verdict>> {
        for notice in &mut examined {
            if let Ok((entry, _)) = notice
                && let Err(expired) = entry.check_expiry(|| self.now())
                && !self.was_used_in_time(entry).await?
            {
                *notice = Err((Code::Forged, expired.to_string()));
            }
        }
        if examined.iter().all(Result::is_err) {
            return Ok(examined.into_iter().filter_map(Result::err).map(Err).collect());
        }
        let first_gone = examined.iter().flatten().filter_map(|(entry, _)| entry.leaves()).min();
        let (mut turn, mut verdicts) = (self.turn().await?, Vec::new());
        let link = &mut turn.session.link;
        for examined in examined {
            verdicts.push(match examined {
                Ok((entry, message)) => self.store_notice(link, &entry, &message).await?,
                Err(refusal) => Err(refusal),
            });
        }
        // The next turn must not close a round without knowing of these, and only a commit makes them true.
        turn.session.expect_news();
        turn.commit().await?;
        self.catch_up().await?;
        if let Some(from) = first_gone {
            self.close_complete(from).await?;
        }
        Ok(verdicts)
    }

    /// Whether an invitation that has expired was used before that, so that this notice's member is no newcomer.
    async fn was_used_in_time(&self, notice: &Entry) -> store::Result<bool> {
        let (member, mut link) = (notice.member(), self.store.reader().await?);
        if link.notices_of(self.key, member).await?.iter().any(|known| known.leaves().is_none()) {
            return Ok(true);
        }
        // A store that was restored from a backup has forgotten the enrolment, and the keepers have not.
        let keepers = self.heard(&mut link).await?;
        let witnesses = keepers.iter().filter(|keeper| keeper.standing.accepted.contains(member)).count();
        if witnesses >= self.cohort.plan().threshold() as usize {
            return Ok(true);
        }
        // The member used it in an earlier cohort, after the owner had carried it over to this one.
        let Some(holder) = notice.holder() else { return Ok(false) };
        link.has_enrolled(holder).await
    }

    /// Checks a notice against its member's enrolment.
    async fn check_against(
        &self,
        link: &mut Link,
        notice: &Entry,
        enrolment: &Entry,
    ) -> store::Result<Result<(), NoticeError>> {
        let Some(examiner) = self.examiner() else { return Ok(Ok(())) };
        let is_members_departure = notice.leaves().is_some() && notice.holder().is_some();
        // An entry of release 0.1.0 does not say who enrolled, and the message does.
        let sent =
            if is_members_departure { link.enrolment_of(self.key, notice.member()).await? } else { None };
        let afresh = sent.and_then(|message| examiner.check(&message).ok());
        Ok(examiner.check_against(notice, afresh.as_ref().unwrap_or(enrolment)))
    }

    async fn store_notice(&self, link: &mut Link, entry: &Entry, message: &[u8]) -> store::Result<Verdict> {
        let member = entry.member();
        let known = link.notices_of(self.key, member).await?;
        let is_repeat = known.iter().any(|known| known.leaves() == entry.leaves());
        let added = if is_repeat { Added::Again } else { Added::New };
        if let Some(enrolment) = known.iter().find(|known| known.leaves().is_none())
            && let Err(error) = self.check_against(link, entry, enrolment).await?
        {
            let code = if error.fault == NoticeFault::Replaced { Code::Conflict } else { Code::Forged };
            return Ok(Err((code, error.to_string())));
        }
        if let Some(from) = entry.leaves().filter(|_| !is_repeat) {
            let gone = known.iter().filter_map(Entry::leaves).min().unwrap_or(u32::MAX);
            if gone <= from {
                return Ok(Ok(Added::Again));
            }
            if let Some(round) = self.last_closed_with(link, member, from, gone).await? {
                let fault = NoticeFault::Backdated(round);
                return Ok(Err((Code::Backdated, format!("the departure of member {member} {fault}"))));
            }
        }
        link.add_notice(self.key, entry, message).await.map(|()| Ok(added))
    }

    /// The latest round in `from..below` that closed with this member. An archived round may have, so it counts.
    async fn last_closed_with(
        &self,
        link: &mut Link,
        member: u32,
        from: u32,
        mut below: u32,
    ) -> store::Result<Option<u32>> {
        while let Some(round) = link.last_closed(self.key, from, below).await? {
            let members = link.request(self.key, round).await?.map(|request| request.members());
            let members = members.transpose().map_err(|_| StoreError::Damaged("request"))?;
            if members.is_none_or(|members| members.contains(member)) {
                return Ok(Some(round));
            }
            below = round;
        }
        Ok(None)
    }

    /// A page of notices from this number on, each with its own.
    pub async fn notices(&self, from: u32) -> Result<Vec<(i64, Vec<u8>)>, Unavailable> {
        // An enrolment holds about 1,200 bytes for each keeper and for the aggregator.
        let limit = PAGE_LEN / (1200 * (self.keepers() + 1));
        self.attempt(async { self.store.reader().await?.notice_messages(self.key, from, limit).await }).await
    }
}
