//! Each round's stage.

use std::ops::RangeInclusive;

use super::connection::Value::{self, Int, Text};
use super::error::{Result, StoreError};
use super::tables::Tables;

/// How far a round has got. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// It takes reports, and is under its quorum.
    Collecting = 0,
    /// It takes reports until its deadline.
    Quorate = 1,
    /// It takes no new reports or corrections. Once a keeper has answered its last request, its set of members is fixed for ever.
    Closed = 2,
    /// It can never open. Its reports are kept until it expires.
    Failed = 3,
    /// It has a result, and receipts in place of its reports.
    Open = 4,
    /// It has only its result.
    Archived = 5,
}

impl Stage {
    const ALL: [Stage; 6] =
        [Stage::Collecting, Stage::Quorate, Stage::Closed, Stage::Failed, Stage::Open, Stage::Archived];

    fn read(number: i64) -> Result<Stage> {
        Stage::ALL.into_iter().find(|&stage| stage as i64 == number).ok_or(StoreError::Damaged("round"))
    }
}

impl From<Stage> for Value<'_> {
    fn from(stage: Stage) -> Self {
        Int(stage as i64)
    }
}

pub(crate) struct Round {
    pub number: u32,
    pub stage: Stage,
    /// When its first report came, or else when it last got further.
    pub since: i64,
    /// Whether half of the expected members are in, while it has its quorum and takes reports.
    pub half: bool,
    pub failure: String,
}

/// How many rounds are in each state.
#[derive(Default)]
pub(crate) struct Progress {
    pub collecting: u32,
    pub closed: u32,
    pub failed: u32,
    pub opened: u32,
}

impl Tables {
    async fn rounds(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<Vec<Round>> {
        let round = |(number, stage, since, half, failure): (i64, i64, i64, i64, String)| {
            Ok(Round { number: number as u32, stage: Stage::read(stage)?, since, half: half != 0, failure })
        };
        self.run(sql, values).await?.decode()?.into_iter().map(round).collect()
    }

    pub async fn round(&mut self, round: u32) -> Result<Option<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds WHERE cohort = $1 AND round = $2";
        Ok(self.rounds(sql, &[round.into()]).await?.pop())
    }

    /// The earliest rounds at a stage whose `since` is not among the `recent` times.
    pub async fn rounds_at(
        &mut self,
        stage: Stage,
        recent: &RangeInclusive<i64>,
        limit: u32,
    ) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage = $2 AND expired = 0 AND (since < $3 OR since > $4)
                   ORDER BY round LIMIT $5";
        self.rounds(sql, &[stage.into(), Int(*recent.start()), Int(*recent.end()), limit.into()]).await
    }

    /// The same for the rounds `below` one that have their quorum, with or without `half` of their members.
    pub async fn quorate(
        &mut self,
        half: bool,
        below: u32,
        recent: &RangeInclusive<i64>,
        limit: u32,
    ) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage = $2 AND half = $3 AND round < $4 AND (since < $5 OR since > $6)
                   ORDER BY round LIMIT $7";
        let (from, to) = (Int(*recent.start()), Int(*recent.end()));
        self.rounds(sql, &[Stage::Quorate.into(), Int(half.into()), below.into(), from, to, limit.into()])
            .await
    }

    /// The earliest rounds from `first` to `last` that have their quorum, and take reports.
    pub async fn quorate_among(&mut self, first: u32, last: u32, limit: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds WHERE cohort = $1 AND stage = $2 AND round >= $3 AND round <= $4
                   ORDER BY round LIMIT $5";
        self.numbers(sql, &[Stage::Quorate.into(), first.into(), last.into(), limit.into()]).await
    }

    /// The latest rounds that have no result.
    pub async fn unopened(&mut self, limit: u32) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage < $2 ORDER BY round DESC LIMIT $3";
        self.rounds(sql, &[Stage::Open.into(), limit.into()]).await
    }

    /// The latest round that has had a report.
    pub async fn latest_round(&mut self) -> Result<Option<u32>> {
        let sql = "SELECT round FROM rounds WHERE cohort = $1 ORDER BY round DESC LIMIT 1";
        Ok(self.numbers(sql, &[]).await?.pop())
    }

    /// The latest rounds, from this one on, that have opened or never will.
    pub async fn settled(&mut self, from: u32, limit: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds WHERE cohort = $1 AND round >= $2 AND stage + 0 >= $3
                   ORDER BY round DESC LIMIT $4";
        self.numbers(sql, &[from.into(), Stage::Failed.into(), limit.into()]).await
    }

    /// The latest round in `from..below` that has closed, and has not expired.
    pub async fn last_closed(&mut self, from: u32, below: u32) -> Result<Option<u32>> {
        let sql =
            "SELECT round FROM rounds WHERE cohort = $1 AND round >= $2 AND round < $3 AND stage + 0 >= $4
                   AND expired = 0 ORDER BY round DESC LIMIT 1";
        Ok(self.numbers(sql, &[from.into(), below.into(), Stage::Closed.into()]).await?.pop())
    }

    /// The latest time, up to `now`, that is on record for any round.
    pub async fn last_active(&mut self, now: i64) -> Result<Option<i64>> {
        let sql = "SELECT since FROM rounds WHERE cohort = $1 AND since <= $2 ORDER BY since DESC LIMIT 1";
        Ok(self.column(sql, &[Int(now)]).await?.pop())
    }

    pub async fn progress(&mut self) -> Result<Progress> {
        let sql = "SELECT stage, COUNT(*) FROM rounds WHERE cohort = $1 GROUP BY stage";
        let mut progress = Progress::default();
        for (stage, count) in self.run(sql, &[]).await?.decode::<(i64, i64)>()? {
            *match Stage::read(stage)? {
                Stage::Collecting | Stage::Quorate => &mut progress.collecting,
                Stage::Closed => &mut progress.closed,
                Stage::Failed => &mut progress.failed,
                Stage::Open | Stage::Archived => &mut progress.opened,
            } += count as u32;
        }
        Ok(progress)
    }

    /// How many of the failed rounds have expired.
    pub async fn expired(&mut self) -> Result<u32> {
        let sql = "SELECT COUNT(*) FROM rounds WHERE cohort = $1 AND stage = $2 AND expired = 1";
        Ok(self.numbers(sql, &[Stage::Failed.into()]).await?.pop().unwrap_or(0))
    }

    pub async fn add_round(&mut self, round: u32, now: i64) -> Result<()> {
        let sql = "INSERT INTO rounds (cohort, round, stage, since, failure) VALUES ($1, $2, $3, $4, '')";
        self.execute(sql, &[round.into(), Stage::Collecting.into(), Int(now)]).await
    }

    /// Moves a round on, or back. It has no request or check afterwards.
    pub async fn set_stage(&mut self, round: u32, stage: Stage) -> Result<()> {
        let sql =
            "UPDATE rounds SET stage = $3, asked = 0, turn = (SELECT version FROM cohorts WHERE cohort = $1)
                   WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), stage.into()]).await?;
        self.delete_requests(round).await
    }

    /// Notes that a round has got further, so that its wait begins anew.
    pub async fn restart_wait(&mut self, round: u32, since: i64, half: bool) -> Result<()> {
        let sql = "UPDATE rounds SET since = $3, half = $4 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), Int(since), Int(half.into())]).await
    }

    /// Records that a closed round has opened, or why it has failed.
    pub async fn settle(&mut self, round: u32, now: i64, failure: Option<&str>) -> Result<()> {
        let sql = "UPDATE rounds SET stage = $3, since = $4, failure = $5 WHERE cohort = $1 AND round = $2";
        let stage = if failure.is_some() { Stage::Failed } else { Stage::Open };
        self.execute(sql, &[round.into(), stage.into(), Int(now), Text(failure.unwrap_or_default())]).await?;
        self.delete_check(round).await
    }

    /// Gives a round up, and deletes its reports. Its answers stay, for keepers to compare their journals with.
    pub async fn expire(&mut self, round: u32, failure: &str) -> Result<()> {
        let sql = "UPDATE rounds SET stage = $3, failure = $4, asked = 0, lacking = 0, expired = 1
                   WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), Stage::Failed.into(), Text(failure)]).await?;
        self.delete_requests(round).await?;
        self.delete_findings(round).await?;
        self.delete_reports(round).await
    }

    pub(super) async fn delete_reports(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM chunks WHERE cohort = $1 AND round = $2", &[round.into()]).await?;
        self.execute("DELETE FROM testimonies WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
