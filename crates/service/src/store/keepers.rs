//! What the keepers last said, and whom they have barred.

use hushsum::cohort::Exclusions;
use hushsum::wire::Acceptance;

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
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

/// Keepers as a column holds them: a bit for each.
pub(super) fn bits(keepers: &[u32]) -> i64 {
    keepers.iter().fold(0, |bits, keeper| bits | (1 << (keeper - 1)))
}

pub(super) fn keepers_in(column: i64) -> Vec<u32> {
    (1..=i64::BITS).filter(|&keeper| column & bits(&[keeper]) != 0).collect()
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
}
