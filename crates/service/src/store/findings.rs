//! Who failed a round's checks. It is kept for as long as the round's digests or its reports.

use hushsum::wire::MemberSet;

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
use super::keepers::{bits, keepers_in};
use super::tables::Tables;

/// How many findings are read, the latest rounds' first.
const FINDINGS_READ: u32 = 256;

/// What a second look at some reports showed. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// They are false.
    Lie = 0,
    /// Too few keepers agreed to tell, so they are left out.
    Undecided = 1,
    /// They are sound, and a keeper gave false values.
    FalseKeeper = 2,
}

pub(crate) struct Finding {
    pub round: u32,
    pub verdict: Verdict,
    /// The keepers with whom the reports are in dispute.
    pub keepers: Vec<u32>,
    pub time: i64,
    pub members: MemberSet,
}

fn read_set(bytes: &[u8]) -> Result<MemberSet> {
    MemberSet::from_bytes(bytes).map_err(|_| StoreError::Damaged("finding"))
}

impl Tables {
    /// A round that has thawed is checked again, so a finding joins any earlier one of its kind.
    pub async fn add_finding(&mut self, finding: &Finding) -> Result<()> {
        let (round, verdict, keepers) =
            (finding.round.into(), Int(finding.verdict as i64), Int(bits(&finding.keepers)));
        let sql =
            "SELECT members FROM findings WHERE cohort = $1 AND round = $2 AND verdict = $3 AND keepers = $4";
        let earlier = self.blobs(sql, &[round, verdict, keepers]).await?.pop().unwrap_or_default();
        let members = read_set(&earlier)?.union(&finding.members).to_bytes();
        let sql = "INSERT INTO findings (cohort, round, verdict, keepers, found, members)
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (cohort, round, verdict, keepers)
                   DO UPDATE SET found = excluded.found, members = excluded.members";
        self.execute(sql, &[round, verdict, keepers, Int(finding.time), Bytes(&members)]).await
    }

    pub async fn findings(&mut self) -> Result<Vec<Finding>> {
        let sql = "SELECT round, verdict, keepers, found, members FROM findings WHERE cohort = $1
                   ORDER BY round DESC, verdict, keepers LIMIT $2";
        let read = |(round, verdict, keepers, time, members): (i64, i64, i64, i64, Vec<u8>)| {
            let all = [Verdict::Lie, Verdict::Undecided, Verdict::FalseKeeper];
            let verdict =
                all.into_iter().find(|&it| it as i64 == verdict).ok_or(StoreError::Damaged("finding"))?;
            let (round, keepers) = (round as u32, keepers_in(keepers));
            Ok(Finding { round, verdict, keepers, time, members: read_set(&members)? })
        };
        self.run(sql, &[FINDINGS_READ.into()]).await?.decode()?.into_iter().map(read).collect()
    }

    /// The members with a report that a round's checks have left out.
    pub async fn left_out(&mut self, round: u32) -> Result<MemberSet> {
        let sql = "SELECT members FROM findings WHERE cohort = $1 AND round = $2 AND verdict <> $3";
        let sets = self.blobs(sql, &[round.into(), Int(Verdict::FalseKeeper as i64)]).await?;
        sets.iter().try_fold(MemberSet::default(), |all, set| Ok(all.union(&read_set(set)?)))
    }

    pub async fn delete_findings(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM findings WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
