//! What is on record for a member or a keeper, so that it can tell if its journal has forgotten anything.

use std::sync::Arc;

use super::session::Session;
use super::state::Engine;
use super::verdict::Unavailable;
use crate::store::{self, Stage};
use hushsum_client::api::{Answered, Digest, Reported};

/// How many rounds that wait, and how many that are open, are searched for a member's reports.
const ROUNDS_SEARCHED: u32 = 2048;

impl Engine {
    /// Whether this is the member's credential, or `None` if it has not enrolled.
    pub async fn is_member(
        self: &Arc<Self>,
        member: u32,
        credential: &[u8],
    ) -> Result<Option<bool>, Unavailable> {
        if self.intake.is_credential(member, credential).is_none() {
            // The member may have enrolled at another replica.
            self.attempt(self.catch_up()).await?;
        }
        Ok(self.intake.is_credential(member, credential))
    }

    /// What is on record for a member, from this round on.
    pub async fn reported(self: &Arc<Self>, member: u32, from: u32) -> Result<Reported, Unavailable> {
        let engine = self.clone();
        // This goes on if the client hangs up, which would otherwise cost the session.
        let work = tokio::spawn(async move { engine.attempt(engine.record_of(member, from)).await });
        work.await.map_err(|_| Unavailable)?
    }

    /// The waiting rounds come first, so that one which opens meanwhile is found among the open ones.
    async fn record_of(&self, member: u32, from: u32) -> store::Result<Reported> {
        let (mut glance, mut digests) = (self.glance().await?, Vec::new());
        let Session { link, rolls, .. } = &mut glance.session;
        let unopened = link.unopened(self.key, ROUNDS_SEARCHED).await?;
        for round in unopened.iter().filter(|round| round.number >= from) {
            let roll = rolls.get(link, round.number).await?;
            digests.extend(roll.digests.get(&member).map(|&digest| (round.number, digest)));
        }
        glance.give_back();
        let mut link = self.store.reader().await?;
        digests.extend(link.receipts_of(self.key, member, from, ROUNDS_SEARCHED).await?);
        digests.sort_unstable_by(|a, b| b.cmp(a));
        digests.dedup();
        let reports =
            digests.into_iter().map(|(round, digest)| Digest { round, digest: hex::encode(digest) });
        let waiting = unopened.iter().filter(|round| round.stage < Stage::Failed);
        Ok(Reported {
            reports: reports.collect(),
            waiting: waiting.map(|round| round.number).collect(),
            settled: link.settled(self.key, from, ROUNDS_SEARCHED).await?,
        })
    }

    pub async fn answered(&self, keeper: u32) -> Result<Answered, Unavailable> {
        let rounds = self.attempt(async { self.store.reader().await?.answered_by(self.key, keeper).await });
        Ok(Answered { rounds: rounds.await? })
    }
}
