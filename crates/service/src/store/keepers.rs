//! What the keepers last said, whom they have barred, and which rounds they are asked for.

use hushsum::wire::{Acceptance, Request};

use super::error::{Result, StoreError};
use super::key::Key;
use super::link::Link;
use super::link::Value::Bytes;
use super::rounds::{Stage, numbers};

/// A keeper's latest word.
pub(crate) struct Heard {
    /// When it came.
    pub time: i64,
    /// The cohort's version then.
    pub turn: i64,
    /// How often the keeper asks for work, in milliseconds, or 0 if it only comes now and then.
    pub every: i64,
    pub acceptance: Acceptance,
}

fn bit(keeper: u32) -> i64 {
    1 << (keeper - 1)
}

impl Link {
    pub async fn keepers(&mut self, key: Key) -> Result<Vec<Heard>> {
        let sql = "SELECT heard, turn, every, acceptance FROM keepers WHERE cohort = $1 ORDER BY keeper";
        let rows: Vec<(i64, i64, i64, Vec<u8>)> = self.fetch(sql, &[key.into()]).await?;
        let heard = |(time, turn, every, bytes): (_, _, _, Vec<u8>)| {
            let acceptance = Acceptance::from_bytes(&bytes).map_err(|_| StoreError::Damaged("acceptance"))?;
            Ok(Heard { time, turn, every, acceptance })
        };
        rows.into_iter().map(heard).collect()
    }

    pub async fn hear(&mut self, key: Key, acceptance: &Acceptance, now: i64, every: i64) -> Result<()> {
        let sql = "INSERT INTO keepers (cohort, keeper, heard, turn, every, acceptance)
                   VALUES ($1, $2, $3, (SELECT version FROM cohorts WHERE cohort = $1), $4, $5)
                   ON CONFLICT (cohort, keeper) DO UPDATE SET heard = excluded.heard, turn = excluded.turn,
                   every = excluded.every, acceptance = excluded.acceptance";
        let values =
            [key.into(), acceptance.keeper().into(), now.into(), every.into(), Bytes(acceptance.as_bytes())];
        self.execute(sql, &values).await
    }

    pub async fn barred(&mut self, key: Key) -> Result<Vec<u32>> {
        self.fetch("SELECT member FROM barred WHERE cohort = $1", &[key.into()]).await.map(numbers)
    }

    pub async fn bar(&mut self, key: Key, member: u32) -> Result<()> {
        let sql = "INSERT INTO barred (cohort, member) VALUES ($1, $2) ON CONFLICT DO NOTHING";
        self.execute(sql, &[key.into(), member.into()]).await
    }

    /// The departures that only keepers have told of: each one's member, and its first round away.
    pub async fn leavers(&mut self, key: Key) -> Result<Vec<(u32, u32)>> {
        let rows: Vec<(i64, i64)> =
            self.fetch("SELECT member, leaves FROM leavers WHERE cohort = $1", &[key.into()]).await?;
        Ok(rows.into_iter().map(|(member, from)| (member as u32, from as u32)).collect())
    }

    pub async fn add_leaver(&mut self, key: Key, member: u32, from: u32) -> Result<()> {
        let sql = "INSERT INTO leavers (cohort, member, leaves) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[key.into(), member.into(), from.into()]).await
    }

    /// The earliest closed rounds that have no panel yet, each with the cohort's version at its closing.
    pub async fn unasked(&mut self, key: Key, limit: u32) -> Result<Vec<(u32, i64)>> {
        let sql = "SELECT round, turn FROM rounds WHERE cohort = $1 AND stage = $2 AND length(request) = 0
                   ORDER BY round LIMIT $3";
        let rows: Vec<(i64, i64)> =
            self.fetch(sql, &[key.into(), Stage::Closed.into(), limit.into()]).await?;
        Ok(rows.into_iter().map(|(round, turn)| (round as u32, turn)).collect())
    }

    /// The cohort's version when a round last changed its stage.
    pub async fn turn_of(&mut self, key: Key, round: u32) -> Result<i64> {
        let sql = "SELECT turn FROM rounds WHERE cohort = $1 AND round = $2";
        Ok(self.fetch::<(i64,)>(sql, &[key.into(), round.into()]).await?.pop().map_or(0, |(turn,)| turn))
    }

    /// Gives a closed round its request.
    pub async fn ask(&mut self, key: Key, request: &Request, panel: &[u32]) -> Result<()> {
        let sql = "UPDATE rounds SET request = $3, panel = $4 WHERE cohort = $1 AND round = $2";
        let bits = panel.iter().fold(0, |bits, &keeper| bits | bit(keeper));
        self.execute(sql, &[key.into(), request.round().into(), Bytes(request.as_bytes()), bits.into()]).await
    }

    /// The rounds from this one on that a keeper is asked for and has not answered, with their requests.
    pub async fn unanswered(
        &mut self,
        key: Key,
        keeper: u32,
        from: u32,
        limit: u32,
    ) -> Result<Vec<(i64, Vec<u8>)>> {
        let sql = "SELECT round, request FROM rounds r WHERE cohort = $1 AND stage = $2 AND round >= $3
                   AND length(request) > 0 AND (panel = 0 OR (panel & $6) <> 0)
                   AND NOT EXISTS (SELECT 1 FROM answers a WHERE a.cohort = $1 AND a.round = r.round AND keeper = $4)
                   ORDER BY round LIMIT $5";
        let values =
            [key.into(), Stage::Closed.into(), from.into(), keeper.into(), limit.into(), bit(keeper).into()];
        self.fetch(sql, &values).await
    }

    /// All such rounds, without their requests.
    pub async fn owed(&mut self, key: Key, keeper: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds r WHERE cohort = $1 AND stage = $2
                   AND length(request) > 0 AND (panel = 0 OR (panel & $4) <> 0)
                   AND NOT EXISTS (SELECT 1 FROM answers a WHERE a.cohort = $1 AND a.round = r.round AND keeper = $3)";
        self.fetch(sql, &[key.into(), Stage::Closed.into(), keeper.into(), bit(keeper).into()])
            .await
            .map(numbers)
    }

    /// The rounds for which a keeper's answer is here, or has served to open them.
    pub async fn answered_by(&mut self, key: Key, keeper: u32) -> Result<Vec<u32>> {
        let sql =
            "SELECT round FROM rounds WHERE cohort = $1 AND stage >= $2 AND (panel = 0 OR (panel & $4) <> 0)
                   UNION SELECT round FROM answers WHERE cohort = $1 AND keeper = $3 ORDER BY round";
        self.fetch(sql, &[key.into(), Stage::Open.into(), keeper.into(), bit(keeper).into()])
            .await
            .map(numbers)
    }
}
