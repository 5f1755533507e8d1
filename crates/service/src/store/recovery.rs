//! Rounds whose request is replaced by one that keepers answered before the store was restored.

use hushsum::wire::Request;

use super::error::{Result, StoreError};
use super::key::Key;
use super::link::Link;
use super::link::Value::Bytes;

/// A keeper's word on one request.
pub(crate) struct Testimony {
    pub keeper: u32,
    pub request: Request,
    /// Whether this is the one that it has answered. Otherwise it never can.
    pub answered: bool,
}

impl Link {
    pub async fn testimonies(&mut self, key: Key, round: u32) -> Result<Vec<Testimony>> {
        let sql = "SELECT keeper, answered, request FROM testimonies WHERE cohort = $1 AND round = $2
                   ORDER BY keeper, digest";
        let rows: Vec<(i64, i64, Vec<u8>)> = self.fetch(sql, &[key.into(), round.into()]).await?;
        let read = |(keeper, answered, bytes): (i64, i64, Vec<u8>)| {
            let request = Request::from_bytes(&bytes).map_err(|_| StoreError::Damaged("request"))?;
            Ok(Testimony { keeper: keeper as u32, request, answered: answered != 0 })
        };
        rows.into_iter().map(read).collect()
    }

    pub async fn add_testimony(&mut self, key: Key, testimony: &Testimony) -> Result<()> {
        let sql = "INSERT INTO testimonies (cohort, round, keeper, digest, answered, request)
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING";
        let Testimony { keeper, request, answered } = testimony;
        let digest = blake3::hash(request.as_bytes());
        let values = [
            key.into(),
            request.round().into(),
            (*keeper).into(),
            Bytes(digest.as_bytes()),
            i64::from(*answered).into(),
            Bytes(request.as_bytes()),
        ];
        self.execute(sql, &values).await
    }

    /// How many of the reports that a round's request names have yet to come again.
    pub async fn lacking(&mut self, key: Key, round: u32) -> Result<u32> {
        let sql = "SELECT lacking FROM rounds WHERE cohort = $1 AND round = $2";
        let row: Option<(i64,)> = self.fetch(sql, &[key.into(), round.into()]).await?.pop();
        Ok(row.map_or(0, |(count,)| count as u32))
    }

    pub async fn set_lacking(&mut self, key: Key, round: u32, count: u32) -> Result<()> {
        let sql = "UPDATE rounds SET lacking = $3 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[key.into(), round.into(), count.into()]).await
    }

    pub async fn delete_answers(&mut self, key: Key, round: u32) -> Result<()> {
        self.execute("DELETE FROM answers WHERE cohort = $1 AND round = $2", &[key.into(), round.into()])
            .await
    }
}
