//! What the keepers last said, whom they have barred, and which rounds they are asked for.

use hushsum::cohort::Exclusions;
use hushsum::wire::{Acceptance, Answer, MemberSet, Request};

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
use super::rounds::Stage;
use super::tables::Tables;

/// A keeper's latest acceptance.
pub(crate) struct KeeperRow {
    /// When it came.
    pub time: i64,
    /// The cohort's version then.
    pub version: i64,
    /// How often the keeper asks for work, in milliseconds, or 0 if it only comes now and then.
    pub every: i64,
    pub acceptance: Acceptance,
}

/// A keeper's bit in the column `panel`.
fn bit(keeper: u32) -> i64 {
    1 << (keeper - 1)
}

impl Tables {
    pub async fn keepers(&mut self) -> Result<Vec<KeeperRow>> {
        let sql = "SELECT heard, turn, every, acceptance FROM keepers WHERE cohort = $1 ORDER BY keeper";
        let read = |(time, version, every, bytes): (_, _, _, Vec<u8>)| {
            let acceptance = Acceptance::from_bytes(&bytes).map_err(|_| StoreError::Damaged("acceptance"))?;
            Ok(KeeperRow { time, version, every, acceptance })
        };
        self.run(sql, &[]).await?.decode()?.into_iter().map(read).collect()
    }

    pub async fn set_acceptance(&mut self, acceptance: &Acceptance, now: i64, every: i64) -> Result<()> {
        let sql = "INSERT INTO keepers (cohort, keeper, heard, turn, every, acceptance)
                   VALUES ($1, $2, $3, (SELECT version FROM cohorts WHERE cohort = $1), $4, $5)
                   ON CONFLICT (cohort, keeper) DO UPDATE SET heard = excluded.heard, turn = excluded.turn,
                   every = excluded.every, acceptance = excluded.acceptance";
        self.execute(sql, &[acceptance.keeper().into(), Int(now), Int(every), Bytes(acceptance.as_bytes())])
            .await
    }

    /// Whom keepers have had barred, and the departures that only they have told of.
    pub async fn exclusions(&mut self) -> Result<Exclusions> {
        let barred = self.numbers("SELECT member FROM barred WHERE cohort = $1", &[]).await?;
        let mut known = Exclusions { barred: barred.into_iter().collect(), ..Exclusions::default() };
        let sql = "SELECT member, leaves FROM leavers WHERE cohort = $1";
        for (member, from) in self.run(sql, &[]).await?.decode::<(i64, i64)>()? {
            known.leave(member as u32, from as u32);
        }
        Ok(known)
    }

    pub async fn add_exclusions(&mut self, new: &Exclusions) -> Result<()> {
        for member in new.barred.iter() {
            let sql = "INSERT INTO barred (cohort, member) VALUES ($1, $2) ON CONFLICT DO NOTHING";
            self.execute(sql, &[member.into()]).await?;
        }
        for (&member, &from) in &new.left {
            let sql =
                "INSERT INTO leavers (cohort, member, leaves) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
            self.execute(sql, &[member.into(), from.into()]).await?;
        }
        Ok(())
    }

    /// The earliest closed rounds that have no request yet, each with the cohort's version at its closing.
    pub async fn closed_without_request(&mut self, limit: u32) -> Result<Vec<(u32, i64)>> {
        let sql = "SELECT round, turn FROM rounds WHERE cohort = $1 AND stage = $2 AND length(request) = 0
                   ORDER BY round LIMIT $3";
        let rows: Vec<(i64, i64)> = self.run(sql, &[Stage::Closed.into(), limit.into()]).await?.decode()?;
        Ok(rows.into_iter().map(|(round, version)| (round as u32, version)).collect())
    }

    /// The cohort's version when a round last changed its stage.
    pub async fn version_of_stage(&mut self, round: u32) -> Result<i64> {
        let sql = "SELECT turn FROM rounds WHERE cohort = $1 AND round = $2";
        Ok(self.column(sql, &[round.into()]).await?.pop().unwrap_or(0))
    }

    /// Gives a closed round its request.
    pub async fn set_request(&mut self, request: &Request, panel: &[u32]) -> Result<()> {
        let sql = "UPDATE rounds SET request = $3, panel = $4 WHERE cohort = $1 AND round = $2";
        let bits = panel.iter().fold(0, |bits, &keeper| bits | bit(keeper));
        self.execute(sql, &[request.round().into(), Bytes(request.as_bytes()), Int(bits)]).await
    }

    /// A round's request, from its closing until it is archived.
    pub async fn request(&mut self, round: u32) -> Result<Option<Request>> {
        let sql = "SELECT request FROM rounds WHERE cohort = $1 AND round = $2 AND length(request) > 0";
        let request = self.blobs(sql, &[round.into()]).await?.pop().map(|bytes| Request::from_bytes(&bytes));
        request.transpose().map_err(|_| StoreError::Damaged("request"))
    }

    /// The members that a round's request names.
    pub async fn requested_members(&mut self, round: u32) -> Result<Option<MemberSet>> {
        let members = self.request(round).await?.map(|request| request.members());
        members.transpose().map_err(|_| StoreError::Damaged("request"))
    }

    /// The rounds from this one on that a keeper is asked for and has not answered, with their requests.
    pub async fn unanswered_requests(
        &mut self,
        keeper: u32,
        from: u32,
        limit: u32,
    ) -> Result<Vec<(i64, Vec<u8>)>> {
        let sql = "SELECT round, request FROM rounds r WHERE cohort = $1 AND stage = $2 AND round >= $3
                   AND length(request) > 0 AND (panel = 0 OR (panel & $6) <> 0)
                   AND NOT EXISTS (SELECT 1 FROM answers a WHERE a.cohort = $1 AND a.round = r.round AND keeper = $4)
                   ORDER BY round LIMIT $5";
        let values = [Stage::Closed.into(), from.into(), keeper.into(), limit.into(), Int(bit(keeper))];
        self.run(sql, &values).await?.decode()
    }

    /// All such rounds, without their requests.
    pub async fn unanswered_rounds(&mut self, keeper: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds r WHERE cohort = $1 AND stage = $2
                   AND length(request) > 0 AND (panel = 0 OR (panel & $4) <> 0)
                   AND NOT EXISTS (SELECT 1 FROM answers a WHERE a.cohort = $1 AND a.round = r.round AND keeper = $3)";
        self.numbers(sql, &[Stage::Closed.into(), keeper.into(), Int(bit(keeper))]).await
    }

    /// The rounds for which a keeper's answer is here, or has served to open them.
    pub async fn answered_by(&mut self, keeper: u32) -> Result<Vec<u32>> {
        let sql =
            "SELECT round FROM rounds WHERE cohort = $1 AND stage >= $2 AND (panel = 0 OR (panel & $4) <> 0)
                   UNION SELECT round FROM answers WHERE cohort = $1 AND keeper = $3 ORDER BY round";
        self.numbers(sql, &[Stage::Open.into(), keeper.into(), Int(bit(keeper))]).await
    }

    pub async fn answers(&mut self, round: u32) -> Result<Vec<Answer>> {
        let rows = self
            .blobs("SELECT answer FROM answers WHERE cohort = $1 AND round = $2", &[round.into()])
            .await?;
        rows.iter()
            .map(|bytes| Answer::from_bytes(bytes).map_err(|_| StoreError::Damaged("answer")))
            .collect()
    }

    pub async fn add_answer(&mut self, answer: &Answer) -> Result<()> {
        let sql = "INSERT INTO answers (cohort, round, keeper, answer) VALUES ($1, $2, $3, $4)";
        self.execute(sql, &[answer.round().into(), answer.keeper().into(), Bytes(answer.as_bytes())]).await
    }

    pub async fn delete_answers(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM answers WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
