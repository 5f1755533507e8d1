//! Who has reported in each round: a bounded cache of the store's chunks.

use std::collections::HashMap;

use hushsum::wire::MemberSet;

use crate::engine::roster::Digests;
use crate::store::{Result, Stage, Tables};

/// Past either bound, the rounds that were used longest ago are dropped, and read again when they are needed.
const MAX_DIGESTS: usize = 8 << 20;
const MAX_ROUNDS: usize = 4096;

#[derive(Default)]
pub(crate) struct CachedRound {
    pub number: u32,
    /// `None` before the round's first report.
    pub stage: Option<Stage>,
    /// When that report came, or else when it last got further.
    pub since: i64,
    /// Whether half of the expected members are in, while it has its quorum and takes reports.
    pub half: bool,
    /// Once the round is open they are in the store's receipts instead.
    pub digests: Digests,
    /// How many chunks the digests are from.
    pub chunks: i64,
    /// When it was last used, by the cache's own count.
    used: u64,
}

impl CachedRound {
    /// Those of these members whose reports it does not have.
    pub fn lacks(&self, members: &MemberSet) -> impl Iterator<Item = u32> {
        members.iter().filter(|member| !self.digests.contains_key(member))
    }
}

#[derive(Default)]
pub(super) struct RoundCache {
    rounds: HashMap<u32, CachedRound>,
    uses: u64,
    /// A round that was last used by then may be out of date.
    stale_until: u64,
}

impl RoundCache {
    /// Notes that another replica may have written.
    pub fn mark_stale(&mut self) {
        self.stale_until = self.uses;
    }

    pub fn forget(&mut self, number: u32) {
        self.rounds.remove(&number);
    }

    pub async fn get(&mut self, db: &mut Tables, number: u32) -> Result<&mut CachedRound> {
        if !self.rounds.contains_key(&number) {
            self.trim();
        }
        let round = self.rounds.entry(number).or_insert_with(|| CachedRound { number, ..Default::default() });
        if round.used <= self.stale_until
            && let Some(stored) = db.round(number).await?
        {
            (round.stage, round.since, round.half) = (Some(stored.stage), stored.since, stored.half);
            if stored.stage >= Stage::Failed {
                // Another replica may have expired or opened it, and deleted its chunks.
                (round.digests, round.chunks) = Default::default();
            }
            if stored.stage < Stage::Open {
                let CachedRound { digests, chunks, .. } = round;
                db.digests(number, chunks, |sent| _ = digests.insert(sent.member, sent.digest)).await?;
            }
        }
        self.uses += 1;
        round.used = self.uses;
        Ok(round)
    }

    /// Drops rounds until the cache is within its bounds. The latest stays, whatever its size.
    pub fn trim(&mut self) {
        let mut digests: usize = self.rounds.values().map(|round| round.digests.len()).sum();
        while self.rounds.len() > MAX_ROUNDS || (digests > MAX_DIGESTS && self.rounds.len() > 1) {
            let oldest = self.rounds.values().min_by_key(|round| round.used).map(|round| round.number);
            digests -= oldest.and_then(|number| self.rounds.remove(&number)).map_or(0, |it| it.digests.len());
        }
    }
}
