//! A replica's turn at writing to a cohort.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::MutexGuard;

use super::rolls::Rolls;
use super::session::Session;
use super::state::Engine;
use crate::store::Result;

/// The session, out on loan. Unless the loan ends well the session is dropped, which rolls its transaction
/// back and forgets all that it had noted. So neither an error nor a cancelled task can leave a false memory.
pub(super) struct Turn<'a> {
    engine: &'a Engine,
    home: MutexGuard<'a, Option<Session>>,
    pub session: Session,
}

impl Engine {
    async fn new_session(&self) -> Result<Session> {
        Ok(Session { link: self.store.writer().await?, rolls: Rolls::new(self.key), version: None })
    }

    /// Waits for the cohort's lock, and catches up with what other replicas have done.
    pub(super) async fn turn(self: &Arc<Self>) -> Result<Turn<'_>> {
        let mut home = self.session.lock().await;
        // A connection may have died while it was idle, which is no reason to fail a request.
        let kept = match home.take() {
            Some(mut session) => session.link.lock(self.key).await.ok().map(|version| (session, version)),
            None => None,
        };
        let (mut session, version) = match kept {
            Some(kept) => kept,
            None => {
                let mut session = self.new_session().await?;
                let version = session.link.lock(self.key).await?;
                (session, version)
            }
        };
        if session.version.replace(version) != Some(version - 1) {
            session.rolls.doubt();
            self.learn(&mut session.link).await?;
        }
        Ok(Turn { engine: self, home, session })
    }

    /// Borrows the session only to read, without the cohort's lock. End it with [`Turn::give_back`].
    pub(super) async fn glance(&self) -> Result<Turn<'_>> {
        let mut home = self.session.lock().await;
        let mut kept = home.take();
        if let Some(session) = &mut kept
            && session.link.ping().await.is_err()
        {
            kept = None;
        }
        let mut session = match kept {
            Some(session) => session,
            None => self.new_session().await?,
        };
        session.rolls.doubt();
        Ok(Turn { engine: self, home, session })
    }
}

impl Turn<'_> {
    /// Makes the turn's writes durable.
    pub async fn commit(mut self) -> Result<()> {
        let started = Instant::now();
        self.session.link.commit().await?;
        self.engine.metrics.commits.observe(started.elapsed());
        self.give_back();
        Ok(())
    }

    pub fn give_back(mut self) {
        self.session.rolls.trim();
        *self.home = Some(self.session);
    }
}
