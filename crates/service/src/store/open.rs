//! Connecting to a database, with the options that make a commit durable.

use std::sync::Arc;
use std::time::{Duration, Instant};

use sqlx::pool::PoolOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection as _, PgConnection};

use super::connection::Connection;
use super::error::{Result, StoreError, failed};
use super::pool::{Pools, Store};
use super::postgres::Target;
use super::schema;

/// Connections for reading, beside the one that each cohort writes on.
const READERS: u32 = 4;
/// More than any service has cohorts. Connections are made only as they are needed.
const WRITERS: u32 = 4096;
/// How long a request waits for a connection.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// A commit must be on disk when it returns, and a replica that hangs must not keep its lock.
const POSTGRES_SESSION: &str = "
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET idle_in_transaction_session_timeout = '30s';
    SET default_transaction_isolation = 'read committed';
    SET client_min_messages = 'warning'";

fn pools<D: sqlx::Database>(
    pool: PoolOptions<D>,
    options: <D::Connection as sqlx::Connection>::Options,
) -> Pools<sqlx::Pool<D>> {
    Pools {
        readers: pool.clone().max_connections(READERS).connect_lazy_with(options.clone()),
        writers: pool.max_connections(WRITERS).connect_lazy_with(options),
    }
}

/// True on a standby too.
async fn is_read_only(connection: &mut PgConnection) -> sqlx::Result<bool> {
    sqlx::query_scalar("SELECT current_setting('transaction_read_only') = 'on'").fetch_one(connection).await
}

impl Store {
    /// Opens a path or a URL, and brings its tables up to date.
    pub async fn open(location: &str) -> Result<Store> {
        let store = match location.split_once("://") {
            None => Store::sqlite(location)?,
            Some(("sqlite", path)) => Store::sqlite(path)?,
            Some(("postgres" | "postgresql", _)) => Store::postgres(location).await?,
            Some((scheme, _)) => return Err(StoreError::Scheme(scheme.into())),
        };
        let writer = store.first_writer().await.map_err(|error| match (error, &store) {
            // A path, unlike a URL, holds no password.
            (StoreError::Database(cause), Store::Sqlite(..)) => failed(format!("{location}: {cause}")),
            (error, _) => error,
        });
        schema::migrate(&mut writer?).await?;
        Ok(store)
    }

    /// When two replicas turn a new SQLite file to WAL mode at once, SQLite refuses one instead of making it wait.
    async fn first_writer(&self) -> Result<Connection> {
        let deadline = Instant::now() + CONNECT_TIMEOUT;
        loop {
            match self.writer().await {
                Err(error) if error.is_sqlite_busy() && Instant::now() < deadline => {
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
                outcome => return outcome,
            }
        }
    }

    fn sqlite(path: &str) -> Result<Store> {
        // To SQLite, some relative names mean a database in memory, which would lose everything.
        let options = SqliteConnectOptions::new()
            .filename(std::path::absolute(path).map_err(failed)?)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full)
            .pragma("fullfsync", "ON")
            .pragma("secure_delete", "ON")
            .pragma("journal_size_limit", "16777216")
            .disable_statement_logging();
        Ok(Store::Sqlite(pools(PoolOptions::new().acquire_timeout(CONNECT_TIMEOUT), options), Arc::default()))
    }

    async fn postgres(url: &str) -> Result<Store> {
        let Target { options, connect_timeout, must_write } =
            Target::parse(url, |name| std::env::var(name).ok())?;
        // A pool retries in silence until it times out. One plain connection says what is wrong.
        let first = tokio::time::timeout(connect_timeout.unwrap_or(10 * CONNECT_TIMEOUT), options.connect());
        let mut first = first.await.map_err(|_| failed("it does not answer"))?.map_err(failed)?;
        if is_read_only(&mut first).await.map_err(failed)? {
            return Err(StoreError::ReadOnly);
        }
        first.close().await.map_err(failed)?;
        let pool = PoolOptions::<sqlx::Postgres>::new().after_connect(move |connection, _| {
            Box::pin(async move {
                if must_write && is_read_only(connection).await? {
                    return Err(sqlx::Error::Configuration(StoreError::ReadOnly.into()));
                }
                sqlx::Executor::execute(connection, POSTGRES_SESSION).await.map(drop)
            })
        });
        Ok(Store::Postgres(pools(pool.acquire_timeout(connect_timeout.unwrap_or(CONNECT_TIMEOUT)), options)))
    }
}
