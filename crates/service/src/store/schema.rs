//! The tables, and the rows that a service needs before it starts.

use sqlx::AssertSqlSafe;

use super::connection::Connection;
use super::connection::Value::{Bytes, Int, Text};
use super::error::{Result, StoreError};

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
    (
        include_str!("../../migrations/0006_checks.sql"),
        include_str!("../../migrations/0006_checks.postgres.sql"),
    ),
    (include_str!("../../migrations/0007_groups.sql"), ""),
];

const LEDGER: &str = "hushsum_migrations";

fn checksum((both, postgres): &(&str, &str)) -> String {
    // A checkout may have changed the line endings.
    blake3::hash([*both, postgres].concat().replace('\r', "").as_bytes()).to_hex()[..32].into()
}

/// Applies the migrations that are missing, all or none. Replicas that start together take turns.
pub(super) async fn migrate(connection: &mut Connection) -> Result<()> {
    let (lock, tables) = if connection.is_postgres() {
        (
            "SELECT pg_advisory_xact_lock(29401385227482477)",
            "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()",
        )
    } else {
        ("SELECT 1", "SELECT name FROM sqlite_schema WHERE type = 'table'")
    };
    connection.begin_with(AssertSqlSafe(lock)).await?;
    let tables: Vec<(String,)> = connection.run(tables, &[]).await?.decode()?;
    if tables.is_empty() {
        let sql = "CREATE TABLE hushsum_migrations (version BIGINT PRIMARY KEY, checksum TEXT NOT NULL)";
        connection.script(sql).await?;
    } else if !tables.iter().any(|(name,)| name == LEDGER) {
        return Err(StoreError::Foreign);
    }

    let known: Vec<(i64, String)> = (1..).zip(MIGRATIONS.iter().map(checksum)).collect();
    let applied: Vec<(i64, String)> = connection
        .run("SELECT version, checksum FROM hushsum_migrations ORDER BY version", &[])
        .await?
        .decode()?;
    if let Some((_, odd)) = applied.iter().enumerate().find(|&(at, row)| known.get(at) != Some(row)) {
        return Err(StoreError::UnknownSchema(odd.0));
    }
    for ((version, checksum), &(both, postgres)) in known.iter().zip(MIGRATIONS).skip(applied.len()) {
        connection.script(both).await?;
        if connection.is_postgres() && !postgres.is_empty() {
            connection.script(postgres).await?;
        }
        connection.insert(LEDGER, 2, &[Int(*version), Text(checksum)]).await?;
    }
    connection.commit().await
}

impl Connection {
    /// The hash of the token that the store's first service made. If it has none yet, this one becomes it.
    pub async fn token_hash(&mut self, offered: &[u8; 32]) -> Result<[u8; 32]> {
        let sql = "INSERT INTO settings (name, value) VALUES ('token hash', $1) ON CONFLICT DO NOTHING";
        self.run(sql, &[Bytes(offered)]).await?;
        let mut rows: Vec<(Vec<u8>,)> =
            self.run("SELECT value FROM settings WHERE name = 'token hash'", &[]).await?.decode()?;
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
