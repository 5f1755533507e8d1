//! One connection to either database. The rest of the store writes SQL that both understand.

use std::sync::Arc;
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Executor, FromRow, SqlSafeStr};
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::error::{Result, failed};
use super::key::Key;

/// A database that stays silent for this long counts as down.
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_ROWS_PER_INSERT: usize = 256;

/// A statement's parameter.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Int(i64),
    Bytes(&'a [u8]),
    Text(&'a str),
}

impl From<i64> for Value<'_> {
    fn from(number: i64) -> Self {
        Value::Int(number)
    }
}

impl From<u32> for Value<'_> {
    fn from(number: u32) -> Self {
        Value::Int(number.into())
    }
}

impl From<Key> for Value<'_> {
    fn from(key: Key) -> Self {
        Value::Int(key.0)
    }
}

/// A tuple that a row of either database can become.
pub(super) trait Row:
    for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin
{
}

impl<T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> + Send + Unpin> Row for T {}

pub(crate) struct Link {
    connection: Connection,
    /// Held during a SQLite transaction.
    writing: Option<OwnedMutexGuard<()>>,
}

pub(super) enum Connection {
    Sqlite(PoolConnection<sqlx::Sqlite>, Arc<Mutex<()>>),
    Postgres(PoolConnection<sqlx::Postgres>),
}

/// The same code for both kinds of connection, whose types differ.
macro_rules! either {
    ($link:expr, $connection:ident => $body:expr) => {
        match &mut $link.connection {
            Connection::Sqlite($connection, _) => $body,
            Connection::Postgres($connection) => $body,
        }
    };
}

async fn in_time<T>(statement: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    let outcome = tokio::time::timeout(STATEMENT_TIMEOUT, statement).await;
    outcome.map_err(|_| failed("it does not answer"))?.map_err(failed)
}

impl Link {
    pub(super) fn new(connection: Connection) -> Link {
        Link { connection, writing: None }
    }

    pub(super) fn never_reused(mut self) -> Link {
        either!(self, connection => connection.close_on_drop());
        self
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.connection, Connection::Postgres(_))
    }

    /// Runs one prepared statement, and gives its rows.
    pub(super) async fn fetch<T: Row>(
        &mut self,
        sql: impl SqlSafeStr,
        values: &[Value<'_>],
    ) -> Result<Vec<T>> {
        either!(self, connection => {
            let query = values.iter().fold(sqlx::query_as(sql), |query, value| match *value {
                Value::Int(number) => query.bind(number),
                Value::Bytes(bytes) => query.bind(bytes),
                Value::Text(text) => query.bind(text),
            });
            in_time(query.fetch_all(&mut **connection)).await
        })
    }

    pub(super) async fn execute(&mut self, sql: impl SqlSafeStr, values: &[Value<'_>]) -> Result<()> {
        self.fetch::<()>(sql, values).await.map(drop)
    }

    /// Runs several statements in one round trip, and gives their rows.
    pub(super) async fn script<T: Row>(&mut self, sql: impl SqlSafeStr) -> Result<Vec<T>> {
        let sql = sql.into_sql_str();
        either!(self, connection => {
            let rows = in_time(connection.fetch_all(sql)).await?;
            rows.iter().map(|row| T::from_row(row).map_err(failed)).collect()
        })
    }

    /// Inserts rows with few statements. Their sizes are powers of two, so that few need preparing.
    pub(super) async fn insert<const N: usize>(
        &mut self,
        target: &'static str,
        mut rows: &[[Value<'_>; N]],
    ) -> Result<()> {
        let numbered = self.is_postgres();
        while !rows.is_empty() {
            let (now, later) = rows.split_at(1 << rows.len().min(MAX_ROWS_PER_INSERT).ilog2());
            let mut sql = format!("INSERT INTO {target} VALUES (");
            for at in 0..now.len() * N {
                sql += if at == 0 {
                    ""
                } else if at % N == 0 {
                    "), ("
                } else {
                    ", "
                };
                sql += &if numbered { format!("${}", at + 1) } else { "?".into() };
            }
            self.execute(AssertSqlSafe(sql + ")"), now.as_flattened()).await?;
            rows = later;
        }
        Ok(())
    }

    /// Starts a transaction with this statement, and gives its rows.
    pub(super) async fn begin_with<T: Row>(&mut self, first: AssertSqlSafe<&str>) -> Result<Vec<T>> {
        let begin = match &self.connection {
            Connection::Sqlite(_, lock) => {
                self.writing = Some(lock.clone().lock_owned().await);
                "BEGIN IMMEDIATE"
            }
            Connection::Postgres(_) => "BEGIN",
        };
        self.script(AssertSqlSafe(format!("{begin}; {}", first.0))).await
    }

    /// Ends the transaction. It is on disk when this returns.
    pub async fn commit(&mut self) -> Result<()> {
        self.script::<()>("COMMIT").await?;
        self.writing = None;
        Ok(())
    }

    pub async fn ping(&mut self) -> Result<()> {
        self.execute("SELECT 1 FROM cohorts LIMIT 1", &[]).await
    }
}
