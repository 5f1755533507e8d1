//! Taking in invitations, enrolments and departures.

use std::path::Path;
use std::sync::Arc;

use hushsum::error::{FileError, FormatError};
use hushsum::register::{Entry, NoticeChecker, NoticeFault};
use hushsum::{Invitation, Journal, Message};
use hushsum_client::api::Code;

use super::closing::Closer;
use super::context::{Context, PAGE_LEN};
use super::members::Members;
use super::outcome::{Outcome, Taken};
use super::writer::{Transaction, Writer};
use crate::error::{ServeError, first_line};
use crate::store::{self, Stage};
use crate::tasks::compute;

const ENTRIES_PER_TRANSACTION: usize = 2048;

/// A notice that has passed its checks, with its message, or else its refusal.
type Checked = Outcome<(Entry, Vec<u8>)>;

pub(crate) struct Enrolment {
    context: Arc<Context>,
    /// Only a cohort with keepers has one.
    checker: Option<NoticeChecker>,
    members: Arc<Members>,
    writer: Arc<Writer>,
    closer: Arc<Closer>,
}

impl Enrolment {
    pub(super) fn new(
        context: Arc<Context>,
        members: Arc<Members>,
        writer: Arc<Writer>,
        closer: Arc<Closer>,
    ) -> Enrolment {
        let checker = context.aggregators.checking().register().map(|register| register.checker().clone());
        Enrolment { context, checker, members, writer, closer }
    }

    /// Stores invitations for their members to fetch, or none if one is not the owner's, and says which it did. The
    /// highest number among them says how many members are admitted.
    pub async fn take_invitations(&self, invitations: Vec<Invitation>) -> store::Result<bool> {
        let cohort = self.context.cohort.clone();
        let highest = invitations.iter().filter_map(|it| Some(it.member()?.0)).max().unwrap_or(0);
        let signed_by_owner = move |it: Invitation| Some((it.admitted_key(&cohort)?, it.to_string()));
        let checked =
            compute(move || invitations.into_iter().map(signed_by_owner).collect::<Option<Vec<_>>>());
        let Some(checked) = checked.await else { return Ok(false) };
        let mut transaction = self.writer.begin().await?;
        for (signing, line) in &checked {
            transaction.db().add_invitation(signing, line).await?;
        }
        transaction.db().raise_admitted(highest).await?;
        transaction.commit_member_changes().await?;
        self.closer.recount_from(0).await.map(|()| true)
    }

    pub async fn invitation(&self, signing: &[u8]) -> store::Result<Option<String>> {
        self.context.store.reader().await?.invitation(signing).await
    }

    /// Checks enrolments and departures, and stores the sound ones for the keepers to fetch.
    pub async fn take_notices(&self, messages: Vec<Message>) -> store::Result<Vec<Outcome>> {
        let checker = self.checker.clone();
        let check = move |message: &Message| {
            let fault = "only a cohort with keepers takes enrolments and departures\nhelp: this one's members are fixed";
            let entry = checker.as_ref().ok_or((Code::Malformed, fault.into()))?.check(message);
            Ok((entry.map_err(|error| (Code::Forged, error.to_string()))?, message.as_bytes().into()))
        };
        self.store_notices(compute(move || messages.iter().map(check).collect()).await).await
    }

    /// A page of notices from this number on, each with its number.
    pub async fn notices(&self, from: u32) -> store::Result<Vec<(i64, Vec<u8>)>> {
        // An enrolment holds about 1,200 bytes for each keeper and for the aggregator.
        let limit = PAGE_LEN / (1200 * (self.context.plan().keepers() + 1));
        self.context.store.reader().await?.notice_messages(from, limit).await
    }

    /// Copies the notices that the store lacks from a journal, if it is this cohort's.
    pub(super) async fn import(&self, journal: &Path) -> Result<(), ServeError> {
        let (summary, cohort) = (Journal::summary(journal)?, &self.context.name);
        if summary.cohort.as_ref() != Some(self.context.cohort.id()) {
            return Ok(());
        }
        let (mut entries, roster) = (Journal::entries(journal)?, self.members.roster().await);
        entries.retain(|entry| !roster.has(entry));
        drop(roster);
        // Nothing unchecked may enter the store, from which it could not be removed.
        let checked = self
            .context
            .aggregators
            .checking()
            .register()
            .map(|register| register.record(&entries))
            .transpose()?;
        if checked.is_some_and(|outcomes| outcomes.iter().any(Result::is_err)) {
            return Err(FileError::at(journal)(FormatError::Damaged).into());
        }
        for entries in entries.chunks(ENTRIES_PER_TRANSACTION) {
            let checked = entries.iter().map(|entry| Ok((entry.clone(), Vec::new()))).collect();
            for (_, fault) in self.store_notices(checked).await?.into_iter().filter_map(Result::err) {
                tracing::warn!(cohort, fault = first_line(&fault), "left out a notice in the journal");
            }
        }
        if let rounds @ 1.. = summary.rounds.len() {
            tracing::warn!(
                cohort,
                rounds,
                "rounds were closed from files: keepers will refuse another set for them"
            );
        }
        Ok(())
    }

    async fn store_notices(&self, mut notices: Vec<Checked>) -> store::Result<Vec<Outcome>> {
        for notice in &mut notices {
            if let Ok((entry, _)) = notice
                && let Err(expired) = entry.check_expiry(|| self.context.clock.now())
                && !self.was_used_in_time(entry).await?
            {
                *notice = Err((Code::Forged, expired.to_string()));
            }
        }
        if notices.iter().all(Result::is_err) {
            return Ok(notices.into_iter().filter_map(Result::err).map(Err).collect());
        }
        let first_gone = notices.iter().flatten().filter_map(|(entry, _)| entry.leaves()).min();
        let (mut transaction, mut outcomes) = (self.writer.begin().await?, Vec::new());
        for notice in notices {
            outcomes.push(match notice {
                Ok((entry, message)) => self.store_notice(&mut transaction, &entry, &message).await?,
                Err(refusal) => Err(refusal),
            });
        }
        transaction.commit_member_changes().await?;
        match first_gone {
            Some(round) => self.closer.recount_from(round).await?,
            None => self.members.catch_up().await?,
        }
        Ok(outcomes)
    }

    /// Whether an invitation that has expired was used before that, so that this notice's member is no newcomer.
    async fn was_used_in_time(&self, notice: &Entry) -> store::Result<bool> {
        let (member, mut db) = (notice.member(), self.context.store.reader().await?);
        if db.notices_of(member).await?.iter().any(|known| known.leaves().is_none()) {
            return Ok(true);
        }
        // A store that was restored from a backup has forgotten the enrolment, and the keepers have not.
        let keepers = self.closer.known_keepers(&mut db).await?;
        let witnesses = keepers.iter().filter(|keeper| keeper.status.accepted.contains(member)).count();
        if witnesses >= self.context.plan().threshold() as usize {
            return Ok(true);
        }
        // The member used it in an earlier cohort, after the owner had carried it over to this one.
        let Some(holder) = notice.holder() else { return Ok(false) };
        db.has_enrolled(holder).await
    }

    async fn store_notice(
        &self,
        transaction: &mut Transaction<'_>,
        entry: &Entry,
        message: &[u8],
    ) -> store::Result<Outcome> {
        let (member, db) = (entry.member(), transaction.db());
        let known = db.notices_of(member).await?;
        let is_repeat = known.iter().any(|known| known.leaves() == entry.leaves());
        if let Some(checker) = &self.checker
            && let Some(enrolment) = known.iter().find(|known| known.leaves().is_none())
        {
            let is_members_departure = entry.leaves().is_some() && entry.holder().is_some();
            // An entry of release 0.1.0 does not say who enrolled, and the message does.
            let sent = if is_members_departure { db.enrolment_of(member).await? } else { None };
            let afresh = sent.and_then(|message| checker.check(&message).ok());
            if let Err(error) = checker.check_against(entry, afresh.as_ref().unwrap_or(enrolment)) {
                let code = if error.fault == NoticeFault::Replaced { Code::Conflict } else { Code::Forged };
                return Ok(Err((code, error.to_string())));
            }
        }
        if let Some(from) = entry.leaves().filter(|_| !is_repeat) {
            let gone = known.iter().filter_map(Entry::leaves).min().unwrap_or(u32::MAX);
            if gone <= from {
                return Ok(Ok(Taken::Again));
            }
            if let Some(round) = last_closed_with(transaction, member, from, gone).await? {
                let fault = NoticeFault::Backdated(round);
                return Ok(Err((Code::Backdated, format!("the departure of member {member} {fault}"))));
            }
        }
        transaction.db().add_notice(entry, message).await?;
        Ok(Ok(if is_repeat { Taken::Again } else { Taken::New }))
    }
}

/// The latest round in `from..below` that closed with this member. An archived round may have, so it counts.
async fn last_closed_with(
    transaction: &mut Transaction<'_>,
    member: u32,
    from: u32,
    mut below: u32,
) -> store::Result<Option<u32>> {
    while let Some(round) = transaction.db().last_closed(from, below).await? {
        let closed_with = match transaction.db().requested_members(round).await? {
            Some(members) => members.contains(member),
            None => {
                let (_, round) = transaction.round(round).await?;
                round.stage != Some(Stage::Closed) || round.marks.contains_key(&member)
            }
        };
        if closed_with {
            return Ok(Some(round));
        }
        below = round;
    }
    Ok(None)
}
