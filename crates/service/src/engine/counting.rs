//! Adding up a closed round's stored reports, and keeping the sum from one exchange with the keepers to the next.

use std::collections::{HashSet, VecDeque};
use std::sync::Mutex;

use hushsum::wire::MemberSet;
use hushsum::{Intake, Report, Tally};

use crate::lock::locked;
use crate::store::{Chunk, Closed, CohortStore, Mark, Named, Result, StoreError, failed};
use crate::tasks::compute;

/// Past either bound, the counts that were used longest ago are dropped, and made again when they are needed. A count
/// is far smaller than its reports.
const MAX_COUNTS: usize = 64;
const MAX_REPORT_BYTES: usize = 1 << 30;

/// Which of a round's reports are counted.
pub(super) enum Wanted {
    AllBut(MemberSet),
    Named(Named),
}

/// The reports that stand in a round, added up.
pub(super) struct Count {
    pub tally: Tally,
    /// The members whose reports went into it, each with its mark.
    pub marks: Vec<(u32, Mark)>,
}

/// A count under way. It goes from the latest report to the earliest, so the first of each member is the one that stands.
struct Counting {
    count: Count,
    wanted: Wanted,
    met: HashSet<u32, foldhash::fast::RandomState>,
    report_len: usize,
}

impl Counting {
    fn add(mut self, chunks: &[Chunk]) -> std::result::Result<Counting, String> {
        for Chunk { marks, reports, .. } in chunks {
            let mut wanted = Vec::new();
            for (at, &(member, mark)) in marks.iter().enumerate().rev() {
                let is_wanted = match &self.wanted {
                    Wanted::AllBut(left_out) => !left_out.contains(member),
                    Wanted::Named(named) => named.includes(member, &mark),
                };
                if !self.met.insert(member) || reports.is_empty() || !is_wanted {
                    continue;
                }
                let bytes = reports.get(at * self.report_len..(at + 1) * self.report_len).unwrap_or_default();
                wanted
                    .push(Report::from_bytes(bytes).map_err(|_| StoreError::Damaged("report").to_string())?);
                self.count.marks.push((member, mark));
            }
            // A proof that needs no keeper was verified before the report was stored.
            let outcomes = self.count.tally.add_all_checked(&wanted);
            outcomes.into_iter().try_for_each(|outcome| outcome.map(drop).map_err(|it| it.to_string()))?;
        }
        Ok(self)
    }
}

impl Count {
    /// The count, or why there can be none. This takes no lock, and may meet a round that another replica is changing,
    /// so whoever commits its outcome must first see that the round is as it was.
    pub async fn read(
        store: &CohortStore,
        intake: &Intake,
        round: u32,
        wanted: Wanted,
    ) -> Result<std::result::Result<Count, String>> {
        let count = Count { tally: intake.tally(round).map_err(failed)?, marks: Vec::new() };
        let report_len = intake.cohort().plan().report_len();
        let (mut counting, mut below) =
            (Counting { count, wanted, met: HashSet::default(), report_len }, i64::MAX);
        while below > 0 {
            let chunks = store.reader().await?.chunks_below(round, &mut below).await?;
            counting = match compute(move || counting.add(&chunks)).await {
                Ok(counting) => counting,
                Err(failure) => return Ok(Err(failure)),
            };
        }
        Ok(Ok(counting.count))
    }
}

/// A count, and what it was made from.
pub(super) struct KeptCount {
    /// See [`Closed::version`].
    pub version: i64,
    pub left_out: MemberSet,
    pub count: Count,
}

/// The counts of rounds that are being checked. They only save reading.
#[derive(Default)]
pub(super) struct Counts(Mutex<VecDeque<KeptCount>>);

impl Counts {
    pub fn keep(&self, kept: KeptCount, report_len: usize) {
        let mut all = locked(&self.0);
        all.push_back(kept);
        let bytes =
            |all: &VecDeque<KeptCount>| all.iter().map(|it| it.count.marks.len() * report_len).sum::<usize>();
        while all.len() > MAX_COUNTS || (all.len() > 1 && bytes(&all) > MAX_REPORT_BYTES) {
            all.pop_front();
        }
    }

    /// The round's count, if its reports are still the same.
    pub fn take(&self, round: Closed) -> Option<KeptCount> {
        let mut all = locked(&self.0);
        let at = all.iter().position(|kept| kept.count.tally.round() == round.number)?;
        all.remove(at).filter(|kept| kept.version == round.version)
    }

    /// Drops the oldest count if another replica has finished with its round.
    pub async fn tidy(&self, store: &CohortStore) -> Result<()> {
        let Some(round) = locked(&self.0).front().map(|kept| kept.count.tally.round()) else { return Ok(()) };
        if store.reader().await?.closed(round).await?.is_none() {
            locked(&self.0).retain(|kept| kept.count.tally.round() != round);
        }
        Ok(())
    }
}
