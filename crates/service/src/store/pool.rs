//! The pools that hand out connections.

use std::pin::Pin;
use std::sync::Arc;
use std::time::SystemTime;

use tokio::sync::Mutex;

use super::connection::{Backend, Connection, Value};
use super::error::{Result, failed};

/// Changes one row, and only once a second, so that no flood of probes keeps the disk busy.
const PROBE: &str = "
    INSERT INTO settings (name, value) SELECT 'last probe', $1
    WHERE NOT EXISTS (SELECT 1 FROM settings WHERE name = 'last probe' AND value = $1)
    ON CONFLICT (name) DO UPDATE SET value = excluded.value";

/// The connections to one database. Clones share them.
#[derive(Clone)]
pub(crate) enum Store {
    /// SQLite has one writer at a time. Waiting for the mutex is fairer than its own sleeping and retrying.
    Sqlite(Pools<sqlx::SqlitePool>, Arc<Mutex<()>>),
    Postgres(Pools<sqlx::PgPool>),
}

/// Each cohort keeps a writer, so those are counted apart: a cohort that is added later takes no reader's place.
#[derive(Clone)]
pub(crate) struct Pools<P> {
    pub(super) readers: P,
    pub(super) writers: P,
}

impl<D: sqlx::Database> Pools<sqlx::Pool<D>> {
    async fn acquire(&self, to_write: bool) -> Result<sqlx::pool::PoolConnection<D>> {
        let pool = if to_write { &self.writers } else { &self.readers };
        pool.acquire().await.map_err(failed)
    }

    async fn close(&self) {
        tokio::join!(self.readers.close(), self.writers.close());
    }
}

impl Store {
    /// A connection for statements that stand alone. It goes back to the pool.
    pub async fn reader(&self) -> Result<Connection> {
        self.connect(false).await
    }

    /// A connection for transactions. It closes when dropped, which rolls back whatever is unfinished.
    pub async fn writer(&self) -> Result<Connection> {
        self.connect(true).await.map(Connection::never_reused)
    }

    /// It is boxed so that the pools' large futures are compiled once, and not into each caller.
    fn connect(&self, to_write: bool) -> Pin<Box<dyn Future<Output = Result<Connection>> + Send + '_>> {
        Box::pin(async move {
            Ok(Connection::new(match self {
                Store::Sqlite(pools, lock) => Backend::Sqlite(pools.acquire(to_write).await?, lock.clone()),
                Store::Postgres(pools) => Backend::Postgres(pools.acquire(to_write).await?),
            }))
        })
    }

    /// Checks that the store can be read and written.
    pub async fn probe(&self) -> Result<()> {
        let mut connection = self.reader().await?;
        connection.ping().await?;
        let _alone = match self {
            Store::Sqlite(_, lock) => Some(lock.lock().await),
            Store::Postgres(_) => None,
        };
        let second = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let written = connection.run(PROBE, &[Value::Bytes(&second.to_be_bytes())]).await.map(drop);
        if written.is_err() {
            // A connection that began read-only stays so after the database is mended.
            drop(connection.never_reused());
        }
        written
    }

    pub async fn close(&self) {
        match self {
            Store::Sqlite(pools, _) => pools.close().await,
            Store::Postgres(pools) => pools.close().await,
        }
    }
}
