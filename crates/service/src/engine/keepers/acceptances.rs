//! What a keeper says of the members, and that it is alive.
//!
//! A keeper refuses every request that names a member whom it knows to have left, so the service takes its word for a
//! departure. This gives it no new power: a keeper can already have a member barred.

use hushsum::cohort::Exclusions;
use hushsum::register::KeeperStatus;
use hushsum::wire::Acceptance;
use hushsum_client::api::Unchecked;

use super::Keepers;
use crate::store::{Result, Stage, Tables};

impl Keepers {
    /// Takes in a genuine acceptance with what it says, and asks for the rounds that it makes ready.
    pub async fn take_acceptance(
        &self,
        acceptance: &Acceptance,
        status: &KeeperStatus,
        every: i64,
    ) -> Result<Unchecked> {
        let (now, mut db) = (self.context.clock.now_ms(), self.context.store.reader().await?);
        self.members.catch_up_on(&mut db).await?;
        let keepers = self.closer.known_keepers(&mut db).await?;
        let known = keepers.iter().find(|known| known.number == acceptance.keeper());
        let has_other_rounds = known.and_then(|known| known.status.rounds.as_ref()) != status.rounds.as_ref();
        let is_repeat = known.is_some_and(|known| {
            let is_recent = now.abs_diff(known.time) < known.patience() as u64 / 3;
            known.status == *status && known.every == every && is_recent
        });
        let new = self.members.roster().await.unknown_among(&status.excluded);
        let excludes_more = new != Exclusions::default();
        let (has_work, checks) = (!db.unasked(1).await?.is_empty(), self.context.plan().keepers_check());
        drop(db);
        if excludes_more {
            self.exclude(acceptance.keeper(), &new).await?;
        }
        if !is_repeat || excludes_more || has_work {
            let mut transaction = self.writer.begin().await?;
            transaction.db().set_acceptance(acceptance, now, every).await?;
            if has_other_rounds {
                self.closer.fail_handed_over(&mut transaction).await?;
            }
            if !checks {
                self.closer.ask_ready(&mut transaction, now).await?;
            }
            transaction.commit().await?;
        }
        let mut soon = false;
        if checks && (has_work || excludes_more) {
            // This is asked first, so that a check which is completed in between is seen by one of the two.
            let awaits_others = every == 0 && self.exchanger.will_soon_ask(acceptance.keeper()).await?;
            let is_done = self.exchanger.advance().await;
            soon = awaits_others || (every == 0 && !is_done);
        }
        let unchecked =
            self.members.roster().await.unbarred().filter(|&it| !status.accepted.contains(it)).count();
        Ok(Unchecked { unchecked: unchecked as u32, soon })
    }

    /// Leaves these members out, and takes back the requests that the keeper would refuse because they name a leaver.
    async fn exclude(&self, keeper: u32, new: &Exclusions) -> Result<()> {
        let mut transaction = self.writer.begin().await?;
        let db = transaction.db();
        db.add_exclusions(new).await?;
        for round in db.unanswered_rounds(keeper).await? {
            if let Some(members) = db.requested_members(round).await?
                && new.leaver_among(&members, round).is_some()
                && is_unanswered(db, round).await?
            {
                db.set_stage(round, Stage::Closed).await?;
            }
        }
        transaction.commit_member_changes().await?;
        let cohort = &self.context.name;
        for (member, from) in &new.left {
            tracing::warn!(cohort, member, from, keeper, "a keeper told of a departure");
        }
        for member in new.barred.iter() {
            tracing::warn!(cohort, member, keeper, "barred a member that sealed a wrong seed");
        }
        self.closer.recount_from(0).await
    }
}

/// Whether, for all that the service knows, no keeper has answered any request for the round.
async fn is_unanswered(db: &mut Tables, round: u32) -> Result<bool> {
    Ok(db.answers(round).await?.is_empty() && db.returned_requests(round).await?.is_empty())
}
