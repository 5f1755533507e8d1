//! One cohort's part in a renewal: its successor's key, the vouchers for that, and its own invitations.

use std::sync::Arc;

use hushsum::aggregator::AggregatorKey;
use hushsum::wire::Voucher;
use hushsum::{Cohort, Invitation};

use super::compute::compute;
use super::state::Engine;
use super::verdict::Unavailable;
use crate::lock::locked;
use hushsum_client::api::{Code, Problem};

impl Engine {
    pub fn is_owner(&self, credential: &[u8]) -> bool {
        locked(&self.desk).is_owner(credential)
    }

    pub fn is_operator(&self, credential: &[u8]) -> bool {
        locked(&self.desk).is_operator(credential)
    }

    pub fn successor_key(&self, successor: &Cohort) -> Option<AggregatorKey> {
        locked(&self.desk).successor_key(successor)
    }

    /// Stores invitations for their members to fetch: all of them, or none if one is not the owner's. The
    /// highest number among them says how many members are admitted.
    pub async fn take_invitations(self: &Arc<Self>, invitations: Vec<Invitation>) -> Result<(), Problem> {
        let engine = self.clone();
        // This goes on if the client hangs up: a turn that is cancelled costs the session.
        let work = tokio::spawn(async move {
            let cohort = engine.cohort.clone();
            let highest = invitations.iter().filter_map(|it| Some(it.member()?.0)).max().unwrap_or(0);
            let keyed = move |invitation: Invitation| {
                Some((invitation.admitted_key(&cohort)?, invitation.to_string()))
            };
            let checked =
                compute(move || invitations.into_iter().map(keyed).collect::<Option<Vec<_>>>()).await;
            let fault = "an invitation is not the owner's, or is for another cohort\nhelp: publish with `hushsum renew`";
            let checked = checked.ok_or_else(|| Problem::new(Code::Forged, fault))?;
            let store = async {
                let mut turn = engine.turn().await?;
                for (signing, line) in &checked {
                    turn.session.link.add_invitation(engine.key, signing, line).await?;
                }
                turn.session.link.raise_admitted(engine.key, highest).await?;
                turn.session.expect_news();
                turn.commit().await?;
                engine.catch_up().await?;
                engine.close_complete(0).await
            };
            Ok(engine.attempt(store).await?)
        });
        work.await.map_err(|_| Unavailable)?
    }

    pub async fn invitation(&self, signing: &[u8]) -> Result<Option<String>, Unavailable> {
        self.attempt(async { self.store.reader().await?.invitation(self.key, signing).await }).await
    }

    pub async fn take_voucher(&self, voucher: &Voucher) -> Result<(), Unavailable> {
        self.attempt(async { self.store.reader().await?.add_voucher(self.key, voucher).await }).await
    }

    pub async fn vouchers(&self) -> Result<Vec<Vec<u8>>, Unavailable> {
        self.attempt(async { self.store.reader().await?.vouchers(self.key).await }).await
    }

    /// Gives up the connection that it writes on, if no turn has been taken since the one that `last` remembers.
    pub async fn rest(&self, last: &mut Option<i64>) {
        let mut session = self.session.lock().await;
        let version = session.as_ref().and_then(|session| session.version);
        if std::mem::replace(last, version) == version {
            session.take();
        }
    }
}
