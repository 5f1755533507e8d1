//! What keepers fetch and send: requests out, and answers, acceptances and vouchers in.

mod acceptances;
mod answers;
mod recovery;

use std::sync::Arc;

use hushsum::Plan;
use hushsum::register::MAX_CHECK_ANSWER;
use hushsum::wire::Voucher;
use hushsum_client::api::MAX_BODY;
use tokio::sync::Semaphore;

use super::closing::Closer;
use super::context::{Context, PAGE_LEN};
use super::exchanges::Exchanger;
use super::members::Members;
use super::opening::Opener;
use super::writer::Writer;
use crate::store::Result;

pub(crate) struct Keepers {
    pub(super) context: Arc<Context>,
    pub(super) members: Arc<Members>,
    pub(super) writer: Arc<Writer>,
    pub(super) closer: Arc<Closer>,
    pub(super) opener: Arc<Opener>,
    pub(super) exchanger: Arc<Exchanger>,
    /// For each keeper, a permit for each byte of its uploads that may be in memory.
    pub(super) budgets: Vec<Arc<Semaphore>>,
}

/// The most bytes that a request can take for its members: four each for their set at worst, and any nonces and groups.
fn request_len(plan: &Plan) -> usize {
    plan.terms().members as usize * if plan.keepers_check() { 14 } else { 4 }
}

/// The most bytes in a keeper's upload. An acceptance or a request that it hands back grows with the cohort.
fn longest_upload(plan: &Plan) -> usize {
    let answer = if plan.keepers_check() { MAX_CHECK_ANSWER } else { plan.report_len() };
    MAX_BODY + answer.max(request_len(plan))
}

impl Keepers {
    /// Each has room for an upload and its retry. So neither members nor other keepers can crowd it out.
    pub(super) fn budgets(plan: &Plan) -> Vec<Arc<Semaphore>> {
        let permits = longest_upload(plan).saturating_mul(2).min(Semaphore::MAX_PERMITS);
        (0..plan.keepers()).map(|_| Arc::new(Semaphore::new(permits))).collect()
    }

    /// The most bytes in one of a keeper's uploads, and its budget for all of them.
    pub fn allowance(&self, keeper: u32) -> (usize, Arc<Semaphore>) {
        (longest_upload(self.context.plan()), self.budgets[keeper as usize - 1].clone())
    }

    /// A page of the requests that a keeper has yet to answer, from this round on, each with its round.
    pub async fn requests(&self, keeper: u32, from: u32) -> Result<Vec<(i64, Vec<u8>)>> {
        let rounds = (PAGE_LEN as usize / request_len(self.context.plan())).clamp(1, 64);
        self.context.store.reader().await?.unanswered_requests(keeper, from, rounds).await
    }

    /// The rounds that a keeper has answered, so that it can tell if its journal has forgotten any.
    pub async fn answered(&self, keeper: u32) -> Result<Vec<u32>> {
        self.context.store.reader().await?.answered_by(keeper).await
    }

    pub async fn take_voucher(&self, voucher: &Voucher) -> Result<()> {
        self.context.store.reader().await?.add_voucher(voucher).await
    }

    pub async fn vouchers(&self) -> Result<Vec<Vec<u8>>> {
        self.context.store.reader().await?.vouchers().await
    }
}
