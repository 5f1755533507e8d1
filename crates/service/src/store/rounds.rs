//! Each round's stage, its keepers' answers and its result.

use std::ops::RangeInclusive;

use super::error::{Result, StoreError};
use super::key::Key;
use super::link::Link;
use super::link::Value::{self, Bytes, Text};

/// How far a round has got. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// It takes reports, and is under its quorum.
    Collecting = 0,
    /// It takes reports until its deadline.
    Quorate = 1,
    /// It takes no new reports. Once a keeper has answered, its set of members is fixed for ever.
    Closed = 2,
    /// It can never open. Its reports are kept until it expires.
    Failed = 3,
    /// It has a result, and receipts in place of its reports.
    Open = 4,
    /// It has only its result.
    Archived = 5,
}

impl Stage {
    pub const ALL: [Stage; 6] =
        [Stage::Collecting, Stage::Quorate, Stage::Closed, Stage::Failed, Stage::Open, Stage::Archived];

    fn read(number: i64) -> Result<Stage> {
        Stage::ALL.into_iter().find(|&stage| stage as i64 == number).ok_or(StoreError::Damaged("round"))
    }
}

impl From<Stage> for Value<'_> {
    fn from(stage: Stage) -> Self {
        Value::Int(stage as i64)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Round {
    pub number: u32,
    pub stage: Stage,
    /// When its first report came, or else when it last got further.
    pub since: i64,
    /// Whether half of the expected members are in, while it has its quorum and takes reports.
    pub half: bool,
    pub failure: String,
}

pub(super) fn numbers(rows: Vec<(i64,)>) -> Vec<u32> {
    rows.into_iter().map(|(number,)| number as u32).collect()
}

impl Link {
    async fn rounds(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<Vec<Round>> {
        let rows: Vec<(i64, i64, i64, i64, String)> = self.fetch(sql, values).await?;
        let round = |(number, stage, since, half, failure)| {
            Ok(Round { number: number as u32, stage: Stage::read(stage)?, since, half: half != 0, failure })
        };
        rows.into_iter().map(round).collect()
    }

    pub async fn round(&mut self, key: Key, round: u32) -> Result<Option<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds WHERE cohort = $1 AND round = $2";
        Ok(self.rounds(sql, &[key.into(), round.into()]).await?.pop())
    }

    /// The earliest rounds at a stage whose `since` is not among the `recent` times.
    pub async fn rounds_at(
        &mut self,
        key: Key,
        stage: Stage,
        recent: RangeInclusive<i64>,
        limit: u32,
    ) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage = $2 AND expired = 0 AND (since < $3 OR since > $4)
                   ORDER BY round LIMIT $5";
        let (from, to) = recent.into_inner();
        self.rounds(sql, &[key.into(), stage.into(), from.into(), to.into(), limit.into()]).await
    }

    /// The same for the rounds `below` one that have their quorum, with or without `half` of their members.
    pub async fn quorate(
        &mut self,
        key: Key,
        half: bool,
        below: u32,
        recent: RangeInclusive<i64>,
        limit: u32,
    ) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage = $2 AND half = $3 AND round < $4 AND (since < $5 OR since > $6)
                   ORDER BY round LIMIT $7";
        let ((from, to), stage, half) = (recent.into_inner(), Stage::Quorate.into(), i64::from(half).into());
        self.rounds(sql, &[key.into(), stage, half, below.into(), from.into(), to.into(), limit.into()]).await
    }

    /// The earliest of these rounds that have their quorum, and take reports.
    pub async fn quorate_among(
        &mut self,
        key: Key,
        rounds: RangeInclusive<u32>,
        limit: u32,
    ) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds WHERE cohort = $1 AND stage = $2 AND round >= $3 AND round <= $4
                   ORDER BY round LIMIT $5";
        let (first, last) = rounds.into_inner();
        self.fetch(sql, &[key.into(), Stage::Quorate.into(), first.into(), last.into(), limit.into()])
            .await
            .map(numbers)
    }

    /// Notes that a round has got further, so that its wait begins anew.
    pub async fn set_wait(&mut self, key: Key, round: u32, since: i64, half: bool) -> Result<()> {
        let sql = "UPDATE rounds SET since = $3, half = $4 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[key.into(), round.into(), since.into(), i64::from(half).into()]).await
    }

    /// The latest time, up to `now`, that is on record for any round.
    pub async fn last_active(&mut self, key: Key, now: i64) -> Result<Option<i64>> {
        let sql = "SELECT since FROM rounds WHERE cohort = $1 AND since <= $2 ORDER BY since DESC LIMIT 1";
        Ok(self.fetch::<(i64,)>(sql, &[key.into(), now.into()]).await?.pop().map(|(since,)| since))
    }

    /// The latest rounds, from this one on, that have opened or never will.
    pub async fn settled(&mut self, key: Key, from: u32, limit: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds WHERE cohort = $1 AND round >= $2 AND stage + 0 >= $3
                   ORDER BY round DESC LIMIT $4";
        self.fetch(sql, &[key.into(), from.into(), Stage::Failed.into(), limit.into()]).await.map(numbers)
    }

    /// Gives a round up, and deletes its reports. Its answers stay, for keepers to compare their journals with.
    pub async fn expire(&mut self, key: Key, round: u32, failure: &str) -> Result<()> {
        let sql = "UPDATE rounds SET stage = $3, failure = $4, request = $5, lacking = 0, expired = 1
                   WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[key.into(), round.into(), Stage::Failed.into(), Text(failure), Bytes(&[])])
            .await?;
        self.delete_reports(key, round).await
    }

    async fn delete_reports(&mut self, key: Key, round: u32) -> Result<()> {
        let values = [key.into(), round.into()];
        self.execute("DELETE FROM chunks WHERE cohort = $1 AND round = $2", &values).await?;
        self.execute("DELETE FROM testimonies WHERE cohort = $1 AND round = $2", &values).await
    }

    /// The latest rounds that have no result.
    pub async fn unopened(&mut self, key: Key, limit: u32) -> Result<Vec<Round>> {
        let sql = "SELECT round, stage, since, half, failure FROM rounds
                   WHERE cohort = $1 AND stage < $2 ORDER BY round DESC LIMIT $3";
        self.rounds(sql, &[key.into(), Stage::Open.into(), limit.into()]).await
    }

    /// How many rounds are at each stage.
    pub async fn stages(&mut self, key: Key) -> Result<[u32; Stage::ALL.len()]> {
        let sql = "SELECT stage, COUNT(*) FROM rounds WHERE cohort = $1 GROUP BY stage";
        let mut counts = [0; _];
        for (stage, count) in self.fetch::<(i64, i64)>(sql, &[key.into()]).await? {
            counts[Stage::read(stage)? as usize] = count as u32;
        }
        Ok(counts)
    }

    /// How many of the failed rounds have expired.
    pub async fn expired(&mut self, key: Key) -> Result<u32> {
        let sql = "SELECT COUNT(*) FROM rounds WHERE cohort = $1 AND stage = $2 AND expired = 1";
        Ok(numbers(self.fetch(sql, &[key.into(), Stage::Failed.into()]).await?).pop().unwrap_or(0))
    }

    pub async fn add_round(&mut self, key: Key, round: u32, now: i64) -> Result<()> {
        let row = [key.into(), round.into(), Stage::Collecting.into(), now.into(), Text(""), Bytes(&[])];
        self.insert("rounds (cohort, round, stage, since, failure, request)", &[row]).await
    }

    /// Moves a round on, or back. It has no request afterwards.
    pub async fn set_stage(&mut self, key: Key, round: u32, stage: Stage) -> Result<()> {
        let sql = "UPDATE rounds SET stage = $3, request = $4, turn = (SELECT version FROM cohorts WHERE cohort = $1)
                   WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[key.into(), round.into(), stage.into(), Bytes(&[])]).await
    }

    /// Records that a closed round has opened, or why it has failed.
    pub async fn settle(&mut self, key: Key, round: &Round) -> Result<()> {
        let sql = "UPDATE rounds SET stage = $3, since = $4, failure = $5 WHERE cohort = $1 AND round = $2";
        let Round { number, stage, since, failure, .. } = round;
        self.execute(sql, &[key.into(), (*number).into(), (*stage).into(), (*since).into(), Text(failure)])
            .await
    }

    /// A round's request, from its closing until it is archived.
    pub async fn request(&mut self, key: Key, round: u32) -> Result<Option<hushsum::wire::Request>> {
        let sql = "SELECT request FROM rounds WHERE cohort = $1 AND round = $2 AND length(request) > 0";
        let row: Option<(Vec<u8>,)> = self.fetch(sql, &[key.into(), round.into()]).await?.pop();
        row.map(|(bytes,)| {
            hushsum::wire::Request::from_bytes(&bytes).map_err(|_| StoreError::Damaged("request"))
        })
        .transpose()
    }

    /// The latest round in `from..below` that has closed, and has not expired.
    pub async fn last_closed(&mut self, key: Key, from: u32, below: u32) -> Result<Option<u32>> {
        let sql =
            "SELECT round FROM rounds WHERE cohort = $1 AND round >= $2 AND round < $3 AND stage + 0 >= $4
                   AND expired = 0 ORDER BY round DESC LIMIT 1";
        let values = [key.into(), from.into(), below.into(), Stage::Closed.into()];
        Ok(numbers(self.fetch(sql, &values).await?).pop())
    }

    /// Some of the closed rounds that this many keepers have answered.
    pub async fn answered(&mut self, key: Key, keepers: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds r WHERE cohort = $1 AND stage = $2 AND lacking = 0
                   AND (SELECT COUNT(*) FROM answers a WHERE a.cohort = $1 AND a.round = r.round) = $3
                   ORDER BY round LIMIT 256";
        self.fetch(sql, &[key.into(), Stage::Closed.into(), keepers.into()]).await.map(numbers)
    }

    pub async fn answers(&mut self, key: Key, round: u32) -> Result<Vec<hushsum::wire::Answer>> {
        let sql = "SELECT answer FROM answers WHERE cohort = $1 AND round = $2";
        let rows: Vec<(Vec<u8>,)> = self.fetch(sql, &[key.into(), round.into()]).await?;
        let answers = rows.iter().map(|(bytes,)| hushsum::wire::Answer::from_bytes(bytes));
        answers.map(|answer| answer.map_err(|_| StoreError::Damaged("answer"))).collect()
    }

    pub async fn add_answer(&mut self, key: Key, answer: &hushsum::wire::Answer) -> Result<()> {
        let row = [key.into(), answer.round().into(), answer.keeper().into(), Bytes(answer.as_bytes())];
        self.insert("answers (cohort, round, keeper, answer)", &[row]).await
    }

    /// Stores a round's result, and deletes the reports and the answers that it came from.
    pub async fn publish(&mut self, key: Key, round: u32, result: &str) -> Result<()> {
        self.insert("results (cohort, round, result)", &[[key.into(), round.into(), Text(result)]]).await?;
        self.delete_reports(key, round).await?;
        self.delete_answers(key, round).await
    }

    /// The first results from a round on, or else the last ones, in order of their rounds.
    pub async fn results(&mut self, key: Key, from: u32, limit: u32, last: bool) -> Result<Vec<String>> {
        let sql = if last {
            "SELECT round, result FROM results WHERE cohort = $1 AND round >= $2 ORDER BY round DESC LIMIT $3"
        } else {
            "SELECT round, result FROM results WHERE cohort = $1 AND round >= $2 ORDER BY round LIMIT $3"
        };
        let mut rows: Vec<(i64, String)> = self.fetch(sql, &[key.into(), from.into(), limit.into()]).await?;
        rows.sort_unstable_by_key(|row| row.0);
        Ok(rows.into_iter().map(|row| row.1).collect())
    }
}
