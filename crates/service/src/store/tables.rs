//! One cohort's rows. Every statement that runs through [`Tables`] gets the cohort's key as `$1`.

use hushsum::Cohort;
use hushsum::wire::CohortId;
use sqlx::AssertSqlSafe;

use super::connection::{Connection, Statement, Tuple, Value};
use super::error::{Result, StoreError};
use super::pool::Store;

/// How the tables name a cohort or a series.
pub(super) fn key_of(id: &CohortId) -> i64 {
    i64::from_be_bytes(id.short())
}

/// Hands out connections to one cohort's rows.
pub(crate) struct CohortStore {
    store: Store,
    key: i64,
    is_stamped: bool,
}

impl CohortStore {
    /// Gives the cohort its row, unless it has one.
    pub async fn open(store: &Store, cohort: &Cohort) -> Result<CohortStore> {
        let (key, is_stamped) = (key_of(cohort.id()), cohort.plan().keepers_check());
        let (store, id) = (CohortStore { store: store.clone(), key, is_stamped }, cohort.id().to_string());
        let mut db = store.reader().await?;
        let sql =
            "INSERT INTO cohorts (cohort, fingerprint, version) VALUES ($1, $2, 0) ON CONFLICT DO NOTHING";
        db.execute(sql, &[Value::Text(&id)]).await?;
        let stored: Vec<String> = db.column("SELECT fingerprint FROM cohorts WHERE cohort = $1", &[]).await?;
        if stored == [id] { Ok(store) } else { Err(StoreError::Damaged("cohort")) }
    }

    /// See [`Store::reader`].
    pub async fn reader(&self) -> Result<Tables> {
        Ok(Tables { connection: self.store.reader().await?, key: self.key, is_stamped: self.is_stamped })
    }

    /// See [`Store::writer`].
    pub async fn writer(&self) -> Result<Tables> {
        Ok(Tables { connection: self.store.writer().await?, key: self.key, is_stamped: self.is_stamped })
    }
}

/// One cohort's rows, over one connection.
pub(crate) struct Tables {
    pub connection: Connection,
    pub(super) key: i64,
    /// Whether its reports have a revision and a nonce, as they do where keepers check them.
    pub(super) is_stamped: bool,
}

impl Tables {
    /// Starts a transaction that holds the cohort's lock, and gives the cohort's new version.
    pub async fn lock(&mut self) -> Result<i64> {
        let sql =
            format!("UPDATE cohorts SET version = version + 1 WHERE cohort = {} RETURNING version", self.key);
        let rows: Vec<(i64,)> = self.connection.begin_with(AssertSqlSafe(&sql)).await?.decode()?;
        rows.first().map(|row| row.0).ok_or(StoreError::Damaged("cohort"))
    }

    /// Runs a statement, with `values` from `$2` on.
    pub(super) fn run<'a>(&'a mut self, sql: &'static str, values: &[Value<'a>]) -> Statement<'a> {
        self.connection.run(sql, &[&[Value::Int(self.key)], values].concat())
    }

    pub(super) async fn execute(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<()> {
        self.run(sql, values).await.map(drop)
    }

    pub(super) async fn column<T>(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<Vec<T>>
    where
        (T,): Tuple,
    {
        Ok(self.run(sql, values).await?.decode()?.into_iter().map(|(value,)| value).collect())
    }

    /// A column of rounds, members or counts.
    pub(super) async fn numbers(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<Vec<u32>> {
        Ok(self.column::<i64>(sql, values).await?.into_iter().map(|number| number as u32).collect())
    }

    pub(super) async fn blobs(&mut self, sql: &'static str, values: &[Value<'_>]) -> Result<Vec<Vec<u8>>> {
        self.column(sql, values).await
    }
}
