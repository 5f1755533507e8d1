//! A journal of fixed size: two copies of a record of the latest report.
//!
//! Both are written before a report leaves, the less advanced one first. So a power cut spoils at most a copy that
//! says no more than the other, and if one copy decays later, the other still has every used round.

use super::error::DeviceError;
use super::key::DeviceKey;
use crate::reporter::Tag;

const RECORD_LEN: usize = 32;

/// The first round that is still free, and the tag of the report before it.
type Latest = (u32, Tag);

impl DeviceKey<'_> {
    /// The journal of a key that has never reported. It is made once, with the key.
    #[doc(hidden)]
    pub fn first_journal(&self) -> [[u8; RECORD_LEN]; 2] {
        [self.record((self.rounds.start, Tag::default())); 2]
    }

    fn record(&self, (free, tag): Latest) -> [u8; RECORD_LEN] {
        let mut covered = [0; 36];
        covered[..4].copy_from_slice(&free.to_le_bytes());
        covered[4..20].copy_from_slice(&tag);
        covered[20..].copy_from_slice(self.checksum);
        let check = blake3::hash(&covered);
        core::array::from_fn(|at| if at < 20 { covered[at] } else { check.as_bytes()[at - 20] })
    }

    fn read_record(&self, record: &[u8; RECORD_LEN]) -> Option<Latest> {
        let latest = (u32::from_le_bytes(*record.first_chunk()?), *record[4..].first_chunk()?);
        (self.record(latest) == *record).then_some(latest)
    }

    /// Records a report for one of the key's rounds. A repeat is stored too: its first try may not have lasted.
    pub(super) fn promise(
        &self,
        journal: &mut [[u8; RECORD_LEN]; 2],
        mut store: impl FnMut(usize, &[u8; RECORD_LEN]) -> bool,
        round: u32,
        tag: Tag,
    ) -> Result<(), DeviceError> {
        let copies = [self.read_record(&journal[0]), self.read_record(&journal[1])];
        let (free, latest_tag) = copies[0].max(copies[1]).ok_or(DeviceError::DamagedJournal)?;
        if round + 1 < free {
            return Err(DeviceError::EarlierRound);
        }
        if round + 1 == free && tag != latest_tag {
            return Err(DeviceError::SecondValue);
        }
        let record = self.record((round + 1, tag));
        for copy in if copies[1] < copies[0] { [1, 0] } else { [0, 1] } {
            // After a failure the stored copy may hold anything, so it must be the first to be written next time.
            journal[copy] = [0; RECORD_LEN];
            if !store(copy, &record) {
                return Err(DeviceError::NotStored);
            }
            journal[copy] = record;
        }
        Ok(())
    }
}
