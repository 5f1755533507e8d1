//! Taking in keepers' answers. One to a check can be many megabytes, so each is verified before the cohort is locked.

use hushsum::wire::{Answer, Request};
use hushsum_client::api::Code;

use super::Keepers;
use crate::engine::outcome::{Outcome, Taken};
use crate::store::{Result, Tables};
use crate::tasks::compute;

/// What a genuine answer is to.
enum Question {
    /// The check that was made at this version of the cohort.
    Check(i64),
    /// The last request of a round that is closed at this version, or else is over.
    Last(Option<i64>),
}

/// An answer to a check that is no longer out. Its keeper was too slow, and has done nothing wrong.
fn not_needed<T>(round: u32) -> Outcome<T> {
    let fault = format!(
        "round {round} no longer needs this check\nhelp: there is nothing to do; other keepers were asked"
    );
    Err((Code::Late, fault))
}

impl Keepers {
    pub async fn take_answers(&self, answers: Vec<Answer>) -> Result<Vec<Outcome>> {
        let mut verified = Vec::new();
        for answer in answers {
            verified.push(self.verify(answer).await?);
        }
        let (mut transaction, mut outcomes) = (self.writer.begin().await?, Vec::new());
        for answer in verified {
            outcomes.push(match answer {
                Ok((answer, question)) => store(transaction.db(), &answer, question).await?,
                Err(refusal) => Err(refusal),
            });
        }
        transaction.commit().await?;
        self.opener.wake();
        Ok(outcomes)
    }

    async fn verify(&self, answer: Answer) -> Result<Outcome<(Answer, Question)>> {
        let (round, context) = (answer.round(), self.context.clone());
        let Some((question, request)) = self.question(&answer).await? else {
            let fault =
                format!("round {round} has no request to answer\nhelp: answer only what this service asks");
            return Ok(if answer.is_last() { Err((Code::Conflict, fault)) } else { not_needed(round) });
        };
        Ok(compute(move || match context.aggregators.checking().check_answer(&request, &answer) {
            Ok(()) => Ok((answer, question)),
            Err(error) if answer.is_last() => Err((Code::Forged, error.to_string())),
            Err(_) => not_needed(round),
        })
        .await)
    }

    async fn question(&self, answer: &Answer) -> Result<Option<(Question, Request)>> {
        let (round, mut db) = (answer.round(), self.context.store.reader().await?);
        if !answer.is_last() {
            return Ok(db
                .check_request(round)
                .await?
                .map(|(version, request)| (Question::Check(version), request)));
        }
        // The version comes first: whatever replaces the request changes it.
        let version = db.closed(round).await?.map(|closed| closed.version);
        Ok(db.request(round).await?.map(|request| (Question::Last(version), request)))
    }
}

async fn store(db: &mut Tables, answer: &Answer, question: Question) -> Result<Outcome> {
    let (round, keeper) = (answer.round(), answer.keeper());
    match question {
        Question::Check(version) => {
            match db.open_check(round).await?.filter(|check| check.version == version) {
                Some(check) if check.answered.contains(&keeper) => Ok(Ok(Taken::Again)),
                Some(_) => db.add_check_answer(answer).await.map(|()| Ok(Taken::New)),
                None => Ok(not_needed(round)),
            }
        }
        Question::Last(version) => match db.closed(round).await? {
            None => Ok(Ok(Taken::Again)),
            Some(closed) if Some(closed.version) != version => {
                let fault = format!("round {round} has changed its request\nhelp: fetch the requests again");
                Ok(Err((Code::Conflict, fault)))
            }
            Some(_) if db.answers(round).await?.iter().any(|known| known.keeper() == keeper) => {
                Ok(Ok(Taken::Again))
            }
            Some(_) => db.add_answer(answer).await.map(|()| Ok(Taken::New)),
        },
    }
}
