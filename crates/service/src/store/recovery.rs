//! Rounds whose request is replaced by one that keepers answered before the store was restored.

use hushsum::wire::{MemberSet, Request};

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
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

    /// How many of the reports that a round's request names have yet to come again.
    pub async fn lacking(&mut self, round: u32) -> Result<u32> {
        let sql = "SELECT lacking FROM rounds WHERE cohort = $1 AND round = $2";
        Ok(self.numbers(sql, &[round.into()]).await?.pop().unwrap_or(0))
    }

    /// The members of a closed round, if it waits for some of their reports to come again.
    pub async fn awaited_again(&mut self, round: u32) -> Result<Option<MemberSet>> {
        if self.lacking(round).await? == 0 { Ok(None) } else { self.requested_members(round).await }
    }

    pub async fn set_lacking(&mut self, round: u32, count: u32) -> Result<()> {
        let sql = "UPDATE rounds SET lacking = $3 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), count.into()]).await
    }
}
