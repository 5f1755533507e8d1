//! Published successors, and what members need in order to follow them.

use hushsum::wire::{CohortId, Voucher};

use super::connection::Connection;
use super::connection::Value::{Bytes, Int, Text};
use super::error::Result;
use super::tables::{Tables, key_of};

impl Connection {
    /// A series' successors from this place on, counted from 0.
    pub async fn successors(&mut self, series: &CohortId, from: usize) -> Result<Vec<(Vec<u8>,)>> {
        let sql = "SELECT cohort FROM successors WHERE series = $1 AND place >= $2 ORDER BY place";
        self.run(sql, &[Int(key_of(series)), Int(from as i64)]).await?.decode()
    }

    /// Puts a successor in a place, unless another replica has filled that.
    pub async fn add_successor(&mut self, series: &CohortId, place: usize, cohort: &[u8]) -> Result<()> {
        let sql = "INSERT INTO successors (series, place, cohort) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.run(sql, &[Int(key_of(series)), Int(place as i64), Bytes(cohort)]).await.map(drop)
    }
}

impl Tables {
    pub async fn add_invitation(&mut self, signing: &[u8; 32], line: &str) -> Result<()> {
        let sql =
            "INSERT INTO invitations (cohort, signing, line) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[Bytes(signing), Text(line)]).await
    }

    pub async fn invitation(&mut self, signing: &[u8]) -> Result<Option<String>> {
        let sql = "SELECT line FROM invitations WHERE cohort = $1 AND signing = $2";
        Ok(self.column(sql, &[Bytes(signing)]).await?.pop())
    }

    pub async fn invitations(&mut self) -> Result<Vec<String>> {
        self.column("SELECT line FROM invitations WHERE cohort = $1", &[]).await
    }

    /// How many members the owner has said that it admitted, if it has.
    pub async fn admitted(&mut self) -> Result<Option<u32>> {
        Ok(self.numbers("SELECT admitted FROM cohorts WHERE cohort = $1 AND admitted > 0", &[]).await?.pop())
    }

    pub async fn raise_admitted(&mut self, count: u32) -> Result<()> {
        self.execute("UPDATE cohorts SET admitted = $2 WHERE cohort = $1 AND admitted < $2", &[count.into()])
            .await
    }

    pub async fn add_voucher(&mut self, voucher: &Voucher) -> Result<()> {
        let sql = "INSERT INTO vouchers (cohort, keeper, voucher) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        self.execute(sql, &[voucher.keeper().into(), Bytes(voucher.as_bytes())]).await
    }

    pub async fn vouchers(&mut self) -> Result<Vec<Vec<u8>>> {
        self.blobs("SELECT voucher FROM vouchers WHERE cohort = $1", &[]).await
    }
}
