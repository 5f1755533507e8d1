//! Who has reported in each round: a bounded cache of the store's chunks.

use std::collections::HashMap;

use crate::engine::roster::Marks;
use crate::store::{Mark, Named, Result, Stage, Tables};

/// Past either bound, the rounds that were used longest ago are dropped, and read again when they are needed.
const MAX_MARKS: usize = 8 << 20;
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
    pub marks: Marks,
    /// How often each member's report has been replaced or dropped, if it has.
    pub replaced: HashMap<u32, u32>,
    /// How many chunks the marks are from.
    pub chunks: i64,
    /// When it was last used, by the cache's own count.
    used: u64,
}

impl CachedRound {
    /// Notes a member's new report, or that it has none any more.
    pub fn note(&mut self, member: u32, mark: Option<Mark>) {
        let earlier = match mark {
            Some(mark) => self.marks.insert(member, mark),
            None => self.marks.remove(&member),
        };
        if earlier.is_some() {
            *self.replaced.entry(member).or_default() += 1;
        }
    }

    /// Whether the report that stands for a member is among those that are named.
    pub fn has(&self, member: u32, named: &Named) -> bool {
        self.marks.get(&member).is_some_and(|mark| named.includes(member, mark))
    }

    /// The members for whom it does not have the report that is named.
    pub fn lacks(&self, named: &Named) -> impl Iterator<Item = u32> {
        named.members.iter().filter(|&member| !self.has(member, named))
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
                (round.marks, round.replaced, round.chunks) = Default::default();
            }
            if stored.stage < Stage::Open {
                let mut next = round.chunks;
                db.marks(number, &mut next, |member, mark| round.note(member, mark)).await?;
                round.chunks = next;
            }
        }
        self.uses += 1;
        round.used = self.uses;
        Ok(round)
    }

    /// Drops rounds until the cache is within its bounds. The latest stays, whatever its size.
    pub fn trim(&mut self) {
        let mut marks: usize = self.rounds.values().map(|round| round.marks.len()).sum();
        while self.rounds.len() > MAX_ROUNDS || (marks > MAX_MARKS && self.rounds.len() > 1) {
            let oldest = self.rounds.values().min_by_key(|round| round.used).map(|round| round.number);
            marks -= oldest.and_then(|number| self.rounds.remove(&number)).map_or(0, |it| it.marks.len());
        }
    }
}
