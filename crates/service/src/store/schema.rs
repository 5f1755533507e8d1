//! The tables, and the rows that a service needs before it starts.

use hushsum::wire::CohortId;
use sqlx::AssertSqlSafe;

use super::error::{Result, StoreError};
use super::key::Key;
use super::link::Link;
use super::link::Value::{Bytes, Text};

/// Each is run once, in order: first the part for both databases, then PostgreSQL's own. Only ever add to it.
const MIGRATIONS: &[(&str, &str)] = &[
    (
        include_str!("../../migrations/0001_tables.sql"),
        include_str!("../../migrations/0001_tables.postgres.sql"),
    ),
    (include_str!("../../migrations/0002_panels.sql"), ""),
    (include_str!("../../migrations/0003_recovery.sql"), ""),
    (include_str!("../../migrations/0004_successors.sql"), ""),
    (include_str!("../../migrations/0005_turnout.sql"), ""),
];

const LEDGER: &str = "hushsum_migrations";

fn checksum((both, postgres): &(&str, &str)) -> String {
    // A checkout may have changed the line endings.
    blake3::hash([*both, postgres].concat().replace('\r', "").as_bytes()).to_hex()[..32].into()
}

/// Applies the migrations that are missing, all or none. Replicas that start together take turns.
pub(super) async fn migrate(link: &mut Link) -> Result<()> {
    let (lock, tables) = if link.is_postgres() {
        (
            "SELECT pg_advisory_xact_lock(29401385227482477)",
            "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()",
        )
    } else {
        ("SELECT 1", "SELECT name FROM sqlite_schema WHERE type = 'table'")
    };
    link.begin_with::<()>(AssertSqlSafe(lock)).await?;
    let tables: Vec<(String,)> = link.fetch(tables, &[]).await?;
    if tables.is_empty() {
        let sql = "CREATE TABLE hushsum_migrations (version BIGINT PRIMARY KEY, checksum TEXT NOT NULL)";
        link.script::<()>(sql).await?;
    } else if !tables.iter().any(|(name,)| name == LEDGER) {
        return Err(StoreError::Foreign);
    }

    let known: Vec<(i64, String)> = (1..).zip(MIGRATIONS.iter().map(checksum)).collect();
    let applied: Vec<(i64, String)> =
        link.fetch("SELECT version, checksum FROM hushsum_migrations ORDER BY version", &[]).await?;
    if let Some((_, odd)) = applied.iter().enumerate().find(|&(at, row)| known.get(at) != Some(row)) {
        return Err(StoreError::UnknownSchema(odd.0));
    }
    for ((version, checksum), &(both, postgres)) in known.iter().zip(MIGRATIONS).skip(applied.len()) {
        link.script::<()>(both).await?;
        if link.is_postgres() && !postgres.is_empty() {
            link.script::<()>(postgres).await?;
        }
        link.insert(LEDGER, &[[(*version).into(), Text(checksum)]]).await?;
    }
    link.commit().await
}

impl Link {
    /// Gives a cohort its row, unless it has one.
    pub async fn add_cohort(&mut self, id: &CohortId) -> Result<Key> {
        let (key, id) = (Key(i64::from_be_bytes(id.short())), id.to_string());
        let sql =
            "INSERT INTO cohorts (cohort, fingerprint, version) VALUES ($1, $2, 0) ON CONFLICT DO NOTHING";
        self.execute(sql, &[key.into(), Text(&id)]).await?;
        let stored: Vec<(String,)> =
            self.fetch("SELECT fingerprint FROM cohorts WHERE cohort = $1", &[key.into()]).await?;
        if stored == [(id,)] { Ok(key) } else { Err(StoreError::Damaged("cohort")) }
    }

    /// Starts a transaction that holds the cohort's lock, and gives its new version.
    pub async fn lock(&mut self, Key(cohort): Key) -> Result<i64> {
        let sql =
            format!("UPDATE cohorts SET version = version + 1 WHERE cohort = {cohort} RETURNING version");
        let rows: Vec<(i64,)> = self.begin_with(AssertSqlSafe(&sql)).await?;
        rows.first().map(|row| row.0).ok_or(StoreError::Damaged("cohort"))
    }

    /// The hash of the token that the store's first service made. If it has none yet, this one becomes it.
    pub async fn token_hash(&mut self, offered: &[u8; 32]) -> Result<[u8; 32]> {
        let sql = "INSERT INTO settings (name, value) VALUES ('token hash', $1) ON CONFLICT DO NOTHING";
        self.execute(sql, &[Bytes(offered)]).await?;
        let mut rows: Vec<(Vec<u8>,)> =
            self.fetch("SELECT value FROM settings WHERE name = 'token hash'", &[]).await?;
        rows.pop().and_then(|(hash,)| hash.try_into().ok()).ok_or(StoreError::Damaged("token"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_migrations_never_change() {
        assert_eq!(checksum(&MIGRATIONS[0]), "6df246af8233c61f418e6eb6716a36f8");
    }
}
