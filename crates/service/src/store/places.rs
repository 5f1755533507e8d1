//! Where groups are fixed, the group in which each member has been counted.

use hushsum::groups::Places;
use hushsum::wire::Request;

use super::connection::Value::Bytes;
use super::error::{Result, StoreError};
use super::tables::Tables;

impl Tables {
    pub async fn places(&mut self) -> Result<Places> {
        let stored = self.blobs("SELECT places FROM places WHERE cohort = $1", &[]).await?.pop();
        let read = |bytes: Vec<u8>| Places::from_bytes(&bytes).map_err(|_| StoreError::Damaged("place"));
        stored.map_or_else(|| Ok(Places::default()), read)
    }

    /// Places the members of a last request, unless that would move one. Says whether it has. It needs the lock.
    pub async fn add_places(&mut self, request: &Request) -> Result<bool> {
        let mut places = self.places().await?;
        let Ok(has_changed) = places.add(request) else { return Ok(false) };
        if has_changed {
            let sql = "INSERT INTO places (cohort, places) VALUES ($1, $2)
                       ON CONFLICT (cohort) DO UPDATE SET places = excluded.places";
            self.execute(sql, &[Bytes(&places.to_bytes())]).await?;
        }
        Ok(true)
    }
}
