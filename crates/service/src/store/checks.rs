//! The check that is out for a closed round, and its answers.

use hushsum::intake::Checks;
use hushsum::wire::{Answer, Request};

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
use super::keepers::{bits, keepers_in};
use super::tables::Tables;

/// A check that is out, without its long parts.
pub(crate) struct OpenCheck {
    /// The cohort's version when it was made, which tells it from any other.
    pub version: i64,
    /// When it was made.
    pub since: i64,
    /// How many of the round's checks were given up, because a keeper stayed silent.
    pub retries: u32,
    /// The keepers on its panel that have answered, and the others.
    pub answered: Vec<u32>,
    pub silent: Vec<u32>,
}

impl Tables {
    pub async fn open_check(&mut self, round: u32) -> Result<Option<OpenCheck>> {
        let sql = "SELECT turn, since, retries, panel, COALESCE(keeper, 0) FROM checks c
                   LEFT JOIN check_answers a ON a.cohort = $1 AND a.round = c.round
                   WHERE c.cohort = $1 AND c.round = $2";
        let rows: Vec<(i64, i64, i64, i64, i64)> = self.run(sql, &[round.into()]).await?.decode()?;
        Ok(rows.first().map(|&(version, since, retries, panel, _)| {
            let has_answered = |&keeper: &u32| rows.iter().any(|row| row.4 == i64::from(keeper));
            let (answered, silent) = keepers_in(panel).into_iter().partition(has_answered);
            OpenCheck { version, since, retries: retries as u32, answered, silent }
        }))
    }

    /// Puts a check out for a round that has none, with how far the round's checks have come.
    pub async fn set_check(
        &mut self,
        request: &Request,
        panel: &[u32],
        progress: &[u8],
        (now, retries): (i64, u32),
    ) -> Result<()> {
        let sql = "INSERT INTO checks (cohort, round, turn, since, retries, panel, progress, request)
                   VALUES ($1, $2, (SELECT version FROM cohorts WHERE cohort = $1), $3, $4, $5, $6, $7)";
        let (round, request) = (request.round().into(), Bytes(request.as_bytes()));
        self.execute(sql, &[round, Int(now), retries.into(), Int(bits(panel)), Bytes(progress), request])
            .await
    }

    /// The request of the check that is out, with the cohort's version when it was made.
    pub async fn check_request(&mut self, round: u32) -> Result<Option<(i64, Request)>> {
        let sql = "SELECT turn, request FROM checks WHERE cohort = $1 AND round = $2";
        let row: Option<(i64, Vec<u8>)> = self.run(sql, &[round.into()]).await?.decode()?.pop();
        let read = |(version, bytes): (_, Vec<u8>)| Request::from_bytes(&bytes).map(|it| (version, it));
        row.map(read).transpose().map_err(|_| StoreError::Damaged("request"))
    }

    /// How far a round's checks had come when the latest went out.
    pub async fn check_progress(&mut self, round: u32) -> Result<Checks> {
        let sql = "SELECT progress FROM checks WHERE cohort = $1 AND round = $2";
        let Some(bytes) = self.blobs(sql, &[round.into()]).await?.pop() else { return Ok(Checks::default()) };
        Checks::from_bytes(&bytes).map_err(|_| StoreError::Damaged("check"))
    }

    pub async fn check_answers(&mut self, round: u32) -> Result<Vec<Answer>> {
        self.read_answers("SELECT answer FROM check_answers WHERE cohort = $1 AND round = $2", round).await
    }

    pub async fn add_check_answer(&mut self, answer: &Answer) -> Result<()> {
        let sql = "INSERT INTO check_answers (cohort, round, keeper, answer) VALUES ($1, $2, $3, $4)";
        self.execute(sql, &[answer.round().into(), answer.keeper().into(), Bytes(answer.as_bytes())]).await
    }

    /// Takes back a round's check. Unless another follows at once, its checks begin anew.
    pub async fn delete_check(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM checks WHERE cohort = $1 AND round = $2", &[round.into()]).await?;
        self.execute("DELETE FROM check_answers WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }

    /// The rounds that have a check out.
    pub async fn rounds_in_check(&mut self) -> Result<Vec<u32>> {
        self.numbers("SELECT round FROM checks WHERE cohort = $1", &[]).await
    }
}
