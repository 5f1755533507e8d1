//! One connection to either database. The rest of the store writes SQL that both understand.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Executor, FromRow, SqlSafeStr, SqlStr};
use tokio::sync::{Mutex, OwnedMutexGuard};

use super::error::{Result, failed};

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

impl From<u32> for Value<'_> {
    fn from(number: u32) -> Self {
        Value::Int(number.into())
    }
}

/// A tuple that a row of either database can become.
pub(super) trait Tuple: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow> {}

impl<T: for<'r> FromRow<'r, SqliteRow> + for<'r> FromRow<'r, PgRow>> Tuple for T {}

/// What a statement gave.
pub(super) enum Rows {
    Sqlite(Vec<SqliteRow>),
    Postgres(Vec<PgRow>),
}

impl Rows {
    pub fn decode<T: Tuple>(self) -> Result<Vec<T>> {
        let decoded: sqlx::Result<_> = match self {
            Rows::Sqlite(rows) => rows.into_iter().map(|row| T::from_row(&row)).collect(),
            Rows::Postgres(rows) => rows.into_iter().map(|row| T::from_row(&row)).collect(),
        };
        decoded.map_err(failed)
    }
}

/// A statement under way. It is boxed so that the drivers' large futures are compiled once, and not into each caller.
pub(super) type Statement<'a> = Pin<Box<dyn Future<Output = Result<Rows>> + Send + 'a>>;

pub(crate) struct Connection {
    backend: Backend,
    /// Held during a SQLite transaction.
    writing: Option<OwnedMutexGuard<()>>,
}

pub(super) enum Backend {
    Sqlite(PoolConnection<sqlx::Sqlite>, Arc<Mutex<()>>),
    Postgres(PoolConnection<sqlx::Postgres>),
}

impl Connection {
    pub(super) fn new(backend: Backend) -> Connection {
        Connection { backend, writing: None }
    }

    pub(super) fn never_reused(mut self) -> Connection {
        match &mut self.backend {
            Backend::Sqlite(connection, _) => connection.close_on_drop(),
            Backend::Postgres(connection) => connection.close_on_drop(),
        }
        self
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.backend, Backend::Postgres(_))
    }

    /// Runs one prepared statement.
    pub(super) fn run<'a>(&'a mut self, sql: &'static str, values: &[Value<'a>]) -> Statement<'a> {
        self.send(sql.into_sql_str(), Some(values.into()))
    }

    /// Runs several statements in one round trip.
    pub(super) fn script(&mut self, sql: impl SqlSafeStr) -> Statement<'_> {
        self.send(sql.into_sql_str(), None)
    }

    fn send<'a>(&'a mut self, sql: SqlStr, values: Option<Vec<Value<'a>>>) -> Statement<'a> {
        // The same code for both kinds of connection, whose types differ.
        macro_rules! fetch {
            ($connection:ident) => {
                match values {
                    None => $connection.fetch_all(sql),
                    Some(values) => {
                        $connection.fetch_all(values.into_iter().fold(sqlx::query(sql), |query, value| {
                            match value {
                                Value::Int(number) => query.bind(number),
                                Value::Bytes(bytes) => query.bind(bytes),
                                Value::Text(text) => query.bind(text),
                            }
                        }))
                    }
                }
            };
        }
        Box::pin(async move {
            let rows = tokio::time::timeout(STATEMENT_TIMEOUT, async {
                match &mut self.backend {
                    Backend::Sqlite(connection, _) => fetch!(connection).await.map(Rows::Sqlite),
                    Backend::Postgres(connection) => fetch!(connection).await.map(Rows::Postgres),
                }
            });
            rows.await.map_err(|_| failed("it does not answer"))?.map_err(failed)
        })
    }

    /// Inserts rows of `width` values with few statements. Their sizes are powers of two, so that few need preparing.
    pub(super) async fn insert(
        &mut self,
        target: &'static str,
        width: usize,
        mut values: &[Value<'_>],
    ) -> Result<()> {
        let numbered = self.is_postgres();
        let place = |at: usize| if numbered { format!("${at}") } else { "?".into() };
        while !values.is_empty() {
            let (now, later) =
                values.split_at(width << (values.len() / width).min(MAX_ROWS_PER_INSERT).ilog2());
            let places: Vec<String> = (1..=now.len()).map(place).collect();
            let rows: Vec<String> = places.chunks(width).map(|row| row.join(", ")).collect();
            let sql = format!("INSERT INTO {target} VALUES ({})", rows.join("), ("));
            self.send(AssertSqlSafe(sql).into_sql_str(), Some(now.into())).await?;
            values = later;
        }
        Ok(())
    }

    /// Starts a transaction with this statement, and gives its rows.
    pub(super) async fn begin_with(&mut self, first: AssertSqlSafe<&str>) -> Result<Rows> {
        let begin = match &self.backend {
            Backend::Sqlite(_, lock) => {
                self.writing = Some(lock.clone().lock_owned().await);
                "BEGIN IMMEDIATE"
            }
            Backend::Postgres(_) => "BEGIN",
        };
        self.script(AssertSqlSafe(format!("{begin}; {}", first.0))).await
    }

    /// Ends the transaction. It is on disk when this returns.
    pub async fn commit(&mut self) -> Result<()> {
        self.script("COMMIT").await?;
        self.writing = None;
        Ok(())
    }

    pub async fn ping(&mut self) -> Result<()> {
        self.run("SELECT 1 FROM cohorts LIMIT 1", &[]).await.map(drop)
    }
}
