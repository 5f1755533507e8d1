//! Published successors, and what members need in order to follow them.

use hushsum::wire::{CohortId, Voucher};

use super::error::Result;
use super::key::Key;
use super::link::Link;
use super::link::Value::{Bytes, Text};

fn series_key(series: &CohortId) -> i64 {
    i64::from_be_bytes(series.short())
}

impl Link {
    /// A series' successors from this place on, counted from 0.
    pub async fn successors(&mut self, series: &CohortId, from: usize) -> Result<Vec<Vec<u8>>> {
        let sql = "SELECT cohort FROM successors WHERE series = $1 AND place >= $2 ORDER BY place";
        let rows: Vec<(Vec<u8>,)> =
            self.fetch(sql, &[series_key(series).into(), (from as i64).into()]).await?;
        Ok(rows.into_iter().map(|(cohort,)| cohort).collect())
    }

    /// Puts a successor in a place, unless another replica has filled that.
    pub async fn add_successor(&mut self, series: &CohortId, place: usize, cohort: &[u8]) -> Result<()> {
        let sql = "INSERT INTO successors (series, place, cohort) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[series_key(series).into(), (place as i64).into(), Bytes(cohort)]).await
    }

    pub async fn add_invitation(&mut self, key: Key, signing: &[u8; 32], line: &str) -> Result<()> {
        let sql =
            "INSERT INTO invitations (cohort, signing, line) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[key.into(), Bytes(signing), Text(line)]).await
    }

    /// How many members the owner has said that it admitted, if it has.
    pub async fn admitted(&mut self, key: Key) -> Result<Option<u32>> {
        let sql = "SELECT admitted FROM cohorts WHERE cohort = $1 AND admitted > 0";
        Ok(self.fetch::<(i64,)>(sql, &[key.into()]).await?.pop().map(|(count,)| count as u32))
    }

    pub async fn raise_admitted(&mut self, key: Key, count: u32) -> Result<()> {
        let sql = "UPDATE cohorts SET admitted = $2 WHERE cohort = $1 AND admitted < $2";
        self.execute(sql, &[key.into(), count.into()]).await
    }

    pub async fn invitation(&mut self, key: Key, signing: &[u8]) -> Result<Option<String>> {
        let sql = "SELECT line FROM invitations WHERE cohort = $1 AND signing = $2";
        Ok(self.fetch::<(String,)>(sql, &[key.into(), Bytes(signing)]).await?.pop().map(|(line,)| line))
    }

    pub async fn add_voucher(&mut self, key: Key, voucher: &Voucher) -> Result<()> {
        let sql = "INSERT INTO vouchers (cohort, keeper, voucher) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[key.into(), voucher.keeper().into(), Bytes(voucher.as_bytes())]).await
    }

    pub async fn vouchers(&mut self, key: Key) -> Result<Vec<Vec<u8>>> {
        let rows: Vec<(Vec<u8>,)> =
            self.fetch("SELECT voucher FROM vouchers WHERE cohort = $1", &[key.into()]).await?;
        Ok(rows.into_iter().map(|(voucher,)| voucher).collect())
    }
}
