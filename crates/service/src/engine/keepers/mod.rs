//! What keepers fetch and send: requests out, and answers, acceptances and vouchers in.

mod acceptances;
mod recovery;

use std::sync::Arc;

use hushsum::intake::Added;
use hushsum::wire::{Answer, Voucher};
use hushsum_client::api::Code;

use super::closing::Closer;
use super::context::{Context, PAGE_LEN};
use super::members::Members;
use super::opening::Opener;
use super::outcome::Outcome;
use super::writer::Writer;
use crate::store::{Result, Tables};

pub(crate) struct Keepers {
    pub(super) context: Arc<Context>,
    pub(super) members: Arc<Members>,
    pub(super) writer: Arc<Writer>,
    pub(super) closer: Arc<Closer>,
    pub(super) opener: Arc<Opener>,
}

impl Keepers {
    /// A page of the requests that a keeper has yet to answer, from this round on, each with its round.
    pub async fn requests(&self, keeper: u32, from: u32) -> Result<Vec<(i64, Vec<u8>)>> {
        // At worst a request has four bytes for each member.
        let limit = (PAGE_LEN / 4 / self.context.plan().terms().members).clamp(1, 64);
        self.context.store.reader().await?.unanswered_requests(keeper, from, limit).await
    }

    pub async fn take_answers(&self, answers: Vec<Answer>) -> Result<Vec<Outcome>> {
        let (mut transaction, mut outcomes) = (self.writer.begin().await?, Vec::new());
        for answer in &answers {
            outcomes.push(self.store_answer(transaction.db(), answer).await?);
        }
        transaction.commit().await?;
        self.opener.wake();
        Ok(outcomes)
    }

    async fn store_answer(&self, db: &mut Tables, answer: &Answer) -> Result<Outcome> {
        let round = answer.round();
        let Some(request) = db.request(round).await? else {
            let fault =
                format!("round {round} has no request to answer\nhelp: answer only what this service asks");
            return Ok(Err((Code::Conflict, fault)));
        };
        if let Err(error) = self.context.aggregators.checking().check_answer(&request, answer) {
            return Ok(Err((Code::Forged, error.to_string())));
        }
        let is_same_keeper = |known: &Answer| known.keeper() == answer.keeper();
        if !db.is_closed(round).await? || db.answers(round).await?.iter().any(is_same_keeper) {
            return Ok(Ok(Added::Again));
        }
        db.add_answer(answer).await.map(|()| Ok(Added::New))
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
