//! Who has reported in each round: a bounded cache of the store's chunks.

use std::collections::HashMap;

use hushsum::wire::MemberSet;

use crate::store::{Key, Link, Result, Stage};

/// Past either bound, the rolls that were used longest ago are dropped, and read again when they are needed.
const MAX_DIGESTS: usize = 8 << 20;
const MAX_ROLLS: usize = 4096;

#[derive(Default)]
pub(super) struct Roll {
    /// `None` before the round's first report.
    pub stage: Option<Stage>,
    /// When that report came, or else when it last got further.
    pub since: i64,
    /// Whether half of the expected members are in, while it has its quorum and takes reports.
    pub half: bool,
    /// Each member's digest. Once the round is open they are in the store's receipts instead.
    pub digests: HashMap<u32, [u8; 12], foldhash::fast::RandomState>,
    /// How many chunks the digests are from.
    pub chunks: i64,
    /// When it was last used, by the cache's own count.
    used: u64,
}

impl Roll {
    /// Those of these members whose reports it does not have.
    pub fn lacks(&self, members: &MemberSet) -> impl Iterator<Item = u32> {
        members.iter().filter(|member| !self.digests.contains_key(member))
    }
}

pub(super) struct Rolls {
    key: Key,
    rolls: HashMap<u32, Roll>,
    uses: u64,
    /// A roll that was last used by then may be out of date.
    doubted: u64,
}

impl Rolls {
    pub fn new(key: Key) -> Rolls {
        Rolls { key, rolls: HashMap::new(), uses: 0, doubted: 0 }
    }

    /// Notes that another replica may have written.
    pub fn doubt(&mut self) {
        self.doubted = self.uses;
    }

    pub fn forget(&mut self, round: u32) {
        self.rolls.remove(&round);
    }

    /// A round's roll, up to date. Any other may be dropped, so write a round's chunks before coming back to it.
    pub async fn get(&mut self, link: &mut Link, round: u32) -> Result<&mut Roll> {
        if !self.rolls.contains_key(&round) {
            self.trim();
        }
        let roll = self.rolls.entry(round).or_default();
        if roll.used <= self.doubted
            && let Some(stored) = link.round(self.key, round).await?
        {
            (roll.stage, roll.since, roll.half) = (Some(stored.stage), stored.since, stored.half);
            if stored.stage == Stage::Failed {
                // Another replica may have expired it, and deleted its chunks.
                (roll.digests, roll.chunks) = Default::default();
            }
            if stored.stage < Stage::Open {
                let Roll { digests, chunks, .. } = roll;
                link.marks(self.key, round, chunks, |mark| _ = digests.insert(mark.member, mark.digest))
                    .await?;
            } else {
                roll.digests = HashMap::default();
            }
        }
        self.uses += 1;
        roll.used = self.uses;
        Ok(roll)
    }

    pub fn trim(&mut self) {
        self.trim_to(MAX_ROLLS, MAX_DIGESTS);
    }

    /// The latest roll stays, whatever its size.
    fn trim_to(&mut self, max_rolls: usize, max_digests: usize) {
        let mut digests: usize = self.rolls.values().map(|roll| roll.digests.len()).sum();
        while self.rolls.len() > max_rolls || (digests > max_digests && self.rolls.len() > 1) {
            let oldest = self.rolls.iter().min_by_key(|(_, roll)| roll.used).map(|(&round, _)| round);
            digests -=
                oldest.and_then(|round| self.rolls.remove(&round)).map_or(0, |roll| roll.digests.len());
        }
    }
}
