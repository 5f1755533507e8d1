//! Rounds whose request is replaced by one that keepers answered before the store was restored.

use hushsum::wire::Request;

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
use super::requests::Named;
use super::tables::Tables;

/// A request that a keeper has handed back. The table `testimonies` holds them.
pub(crate) struct ReturnedRequest {
    pub keeper: u32,
    pub request: Request,
    /// Whether this is the one that the keeper has answered. Otherwise it never can.
    pub answered: bool,
}

impl Tables {
    pub async fn returned_requests(&mut self, round: u32) -> Result<Vec<ReturnedRequest>> {
        let sql = "SELECT keeper, answered, request FROM testimonies WHERE cohort = $1 AND round = $2
                   ORDER BY keeper, digest";
        let read = |(keeper, answered, bytes): (i64, i64, Vec<u8>)| {
            let request = Request::from_bytes(&bytes).map_err(|_| StoreError::Damaged("request"))?;
            Ok(ReturnedRequest { keeper: keeper as u32, request, answered: answered != 0 })
        };
        self.run(sql, &[round.into()]).await?.decode()?.into_iter().map(read).collect()
    }

    pub async fn add_returned_request(&mut self, returned: &ReturnedRequest) -> Result<()> {
        let sql = "INSERT INTO testimonies (cohort, round, keeper, digest, answered, request)
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING";
        let (round, request) = (returned.request.round().into(), returned.request.as_bytes());
        let (digest, answered) = (blake3::hash(request), Int(returned.answered.into()));
        self.execute(
            sql,
            &[round, returned.keeper.into(), Bytes(digest.as_bytes()), answered, Bytes(request)],
        )
        .await
    }

    /// The reports that a closed round's request names, if it waits for some of them to come again.
    pub async fn awaited_again(&mut self, round: u32) -> Result<Option<Named>> {
        let lacks_some = self.closed(round).await?.is_some_and(|closed| closed.lacking > 0);
        if lacks_some { self.requested_reports(round).await } else { Ok(None) }
    }

    pub async fn set_lacking(&mut self, round: u32, count: u32) -> Result<()> {
        let sql = "UPDATE rounds SET lacking = $3 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), count.into()]).await
    }
}
