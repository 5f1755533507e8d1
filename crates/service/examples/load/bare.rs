//! The baseline for batches: a row for each report, straight into the store, with no HTTP and no checks.

use std::time::Instant;

use futures_util::future::try_join_all;
use hushsum_client::api::MAX_BATCH;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous};
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection, SqliteConnection};

use crate::{Result, Timing};

const CREATE: &str =
    "CREATE TABLE bare (round BIGINT, member BIGINT, report BYTEA, PRIMARY KEY (round, member))";
const ROWS_PER_STATEMENT: usize = 500;

/// Inserts reports of `len` bytes, in durable transactions of the service's batch size.
pub async fn insert(store: &str, reports: &[u8], len: usize, writers: usize) -> Result<Timing> {
    let rows: Vec<(i64, &[u8])> = (1..).zip(reports.chunks(len)).collect();
    if store.starts_with("postgres") {
        let mut connections = try_join_all((0..writers).map(|_| PgConnection::connect(store))).await?;
        connections[0].execute(CREATE).await?;
        let (started, mut total) = (Instant::now(), Timing::default());
        let write = |(rows, mut connection): (_, PgConnection)| {
            timed(rows, async move |batch: &[(i64, &[u8])]| {
                let (members, reports): (Vec<i64>, Vec<&[u8]>) = batch.iter().copied().unzip();
                let sql = "INSERT INTO bare SELECT 0, * FROM unnest($1::bigint[], $2::bytea[])";
                Ok(sqlx::query(sql).bind(members).bind(reports).execute(&mut connection).await.map(drop)?)
            })
        };
        let shares = rows.chunks(rows.len().div_ceil(writers)).zip(connections);
        try_join_all(shares.map(write)).await?.into_iter().for_each(|timing| total.add(timing));
        Ok(Timing { elapsed: started.elapsed(), ..total })
    } else {
        let options = SqliteConnectOptions::new().filename(store).journal_mode(SqliteJournalMode::Wal);
        let mut connection =
            SqliteConnection::connect_with(&options.synchronous(SqliteSynchronous::Full)).await?;
        connection.execute(CREATE).await?;
        timed(&rows, async |batch| {
            let mut transaction = connection.begin().await?;
            for rows in batch.chunks(ROWS_PER_STATEMENT) {
                let sql = format!("INSERT INTO bare VALUES {}", vec!["(0, ?, ?)"; rows.len()].join(", "));
                let query = rows
                    .iter()
                    .fold(sqlx::query(AssertSqlSafe(sql)), |query, row| query.bind(row.0).bind(row.1));
                query.execute(&mut *transaction).await?;
            }
            Ok(transaction.commit().await?)
        })
        .await
    }
}

async fn timed<T>(rows: &[T], mut commit: impl AsyncFnMut(&[T]) -> Result<()>) -> Result<Timing> {
    let mut timing = Timing::default();
    for batch in rows.chunks(MAX_BATCH) {
        let started = Instant::now();
        commit(batch).await?;
        let elapsed = started.elapsed();
        timing.add(Timing { items: batch.len(), elapsed, latencies: vec![elapsed] });
    }
    Ok(timing)
}
