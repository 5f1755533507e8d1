//! Transactions that hold the cohort's lock, on a connection that is kept from one to the next.

mod cache;

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{Mutex, MutexGuard};

pub(super) use cache::CachedRound;
use cache::RoundCache;

use super::context::Context;
use super::members::Members;
use crate::store::{Result, Tables};

pub(crate) struct Writer {
    context: Arc<Context>,
    members: Arc<Members>,
    session: Mutex<Option<Session>>,
}

/// A connection, and what has been read through it. They are kept, and lost, together.
struct Session {
    db: Tables,
    rounds: RoundCache,
    /// The cohort's version after the last transaction on this connection.
    version: Option<i64>,
}

/// The writer's session, while it is in use. Unless it is given back it is dropped, which rolls back and empties the
/// cache. So neither an error nor a cancelled task leaves anything in memory that the store lacks.
pub(super) struct Transaction<'a> {
    writer: &'a Writer,
    slot: MutexGuard<'a, Option<Session>>,
    session: Session,
}

impl Writer {
    pub(super) fn new(context: Arc<Context>, members: Arc<Members>) -> Arc<Writer> {
        Arc::new(Writer { context, members, session: None.into() })
    }

    async fn connect(&self) -> Result<Session> {
        Ok(Session { db: self.context.store.writer().await?, rounds: RoundCache::default(), version: None })
    }

    /// Waits for the cohort's lock, and catches up with what other replicas have done.
    pub(super) async fn begin(&self) -> Result<Transaction<'_>> {
        let mut slot = self.session.lock().await;
        // A connection may have died while it was idle, which is no reason to fail a request.
        let (mut session, version) = if let Some(mut session) = slot.take()
            && let Ok(version) = session.db.lock().await
        {
            (session, version)
        } else {
            let mut session = self.connect().await?;
            let version = session.db.lock().await?;
            (session, version)
        };
        if session.version.replace(version) != Some(version - 1) {
            session.rounds.mark_stale();
            self.members.catch_up_on(&mut session.db).await?;
        }
        Ok(Transaction { writer: self, slot, session })
    }

    /// Borrows the session only to read, without the cohort's lock. End it with [`Transaction::give_back`].
    pub(super) async fn read_only(&self) -> Result<Transaction<'_>> {
        let mut slot = self.session.lock().await;
        let mut session = if let Some(mut session) = slot.take()
            && session.db.connection.ping().await.is_ok()
        {
            session
        } else {
            self.connect().await?
        };
        session.rounds.mark_stale();
        Ok(Transaction { writer: self, slot, session })
    }

    pub async fn disconnect(&self) {
        self.session.lock().await.take();
    }

    /// Disconnects if there has been no transaction since the one that `last` remembers.
    pub async fn disconnect_if_idle(&self, last: &mut Option<i64>) {
        let mut session = self.session.lock().await;
        let version = session.as_ref().and_then(|session| session.version);
        if std::mem::replace(last, version) == version {
            session.take();
        }
    }
}

impl Transaction<'_> {
    pub fn db(&mut self) -> &mut Tables {
        &mut self.session.db
    }

    /// A round, up to date. Any other may leave the cache, so write a round's chunks before coming back to it.
    pub async fn round(&mut self, number: u32) -> Result<(&mut Tables, &mut CachedRound)> {
        let round = self.session.rounds.get(&mut self.session.db, number).await?;
        Ok((&mut self.session.db, round))
    }

    pub fn forget_round(&mut self, number: u32) {
        self.session.rounds.forget(number);
    }

    /// Makes the writes durable.
    pub async fn commit(mut self) -> Result<()> {
        let started = Instant::now();
        self.session.db.connection.commit().await?;
        self.writer.context.metrics.commits.observe(started.elapsed().as_secs_f64());
        self.give_back();
        Ok(())
    }

    /// Commits changes in who takes part, or that have bypassed the cache. The next transaction catches up as if another
    /// replica had made them, so that it closes no round without knowing of them.
    pub async fn commit_member_changes(mut self) -> Result<()> {
        self.session.version = None;
        self.commit().await
    }

    pub fn give_back(mut self) {
        self.session.rounds.trim();
        *self.slot = Some(self.session);
    }
}
