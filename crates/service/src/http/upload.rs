//! Bodies of messages in, receipts out.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::State;
use hushsum::intake::Added;
use hushsum::{Message, Messages};

use super::access::malformed;
use super::response::overloaded;
use super::service::{Service, Shared};
use crate::engine::{Engine, Share, Unavailable, Verdict};
use hushsum_client::api::{Code, MAX_BATCH, MAX_BODY, Problem, Receipt, Refusal};

/// What a request costs in memory beside its body. So the budget bounds the number of requests too.
const REQUEST_COST: usize = 1024;
/// How long an upload waits for the store.
const STORE_TIMEOUT: Duration = Duration::from_secs(20);
/// How many refusals of each code are put into words.
const DETAILS_PER_CODE: usize = 10;

pub(super) type Reply = Result<Json<Receipt>, Problem>;

pub(super) async fn reports(State(service): Shared, body: Body) -> Reply {
    let pick = |message| if let Message::Report(report) = message { Some(report) } else { None };
    let take = |engine: Arc<Engine>, reports, share| async move { engine.take_reports(reports, share).await };
    upload(&service, &service.engines.all(), body, "reports", pick, take).await
}

pub(super) async fn notices(State(service): Shared, body: Body) -> Reply {
    let pick = |message| Some(message).filter(Message::is_notice);
    let take = |engine: Arc<Engine>, notices, share| async move { engine.take_notices(notices, share).await };
    upload(&service, &service.engines.all(), body, "enrolments and departures", pick, take).await
}

/// Reads a body, and has each cohort `take` those of its messages that `pick` lets through.
pub(super) async fn upload<T, F: Future<Output = Result<Vec<Verdict>, Unavailable>>>(
    service: &Service,
    engines: &[Arc<Engine>],
    body: Body,
    wanted: &str,
    pick: impl Fn(Message) -> Option<T>,
    take: impl Fn(Arc<Engine>, Vec<T>, Share) -> F,
) -> Reply {
    let (bytes, share) = read(service, body).await?;
    let started = Instant::now();
    let (mut verdicts, mut cohorts) = (Vec::new(), BTreeMap::<usize, (Vec<usize>, Vec<T>)>::new());
    for (index, message) in split(&bytes)?.into_iter().enumerate() {
        let routed = message.map_err(|damage| (Code::Malformed, damage.to_string())).and_then(|message| {
            let (noun, cohort) = (message.noun(), message.cohort());
            let picked = pick(message).ok_or_else(|| {
                (
                    Code::Malformed,
                    format!(
                        "message {index} is of the wrong kind: {noun}\nhelp: this route takes only {wanted}"
                    ),
                )
            })?;
            let engine =
                engines.iter().position(|engine| engine.cohort.id().short() == cohort).ok_or_else(|| {
                    let help = "help: check the address, and that the service has that cohort's key";
                    (
                        Code::UnknownCohort,
                        format!(
                            "the {noun} is for cohort {}, which is not served here\n{help}",
                            hex::encode(cohort)
                        ),
                    )
                })?;
            let (indices, messages) = cohorts.entry(engine).or_default();
            indices.push(index);
            messages.push(picked);
            Ok(())
        });
        if let Err(refusal) = routed {
            verdicts.push((index, Err(refusal)));
        }
    }
    drop(bytes);
    for (engine, (indices, messages)) in cohorts {
        let taken =
            tokio::time::timeout(STORE_TIMEOUT, take(engines[engine].clone(), messages, share.clone()));
        let taken = taken.await.unwrap_or(Err(Unavailable))?;
        service.metrics.note_verdicts(engines[engine].cohort.id(), &taken);
        verdicts.extend(indices.into_iter().zip(taken));
    }
    verdicts.sort_by_key(|&(index, _)| index);
    service.metrics.uploads.observe(started.elapsed());
    reply(service, verdicts)
}

fn too_large(what: std::fmt::Arguments<'_>) -> Problem {
    Problem::new(
        Code::TooLarge,
        format!("a request may hold {what}\nhelp: send them in several requests, as `hushsum send` does"),
    )
}

/// Reads a body within the limits on its size, its time and the memory of all uploads together.
pub(super) async fn read(service: &Service, mut body: Body) -> Result<(Vec<u8>, Share), Problem> {
    let longest = service
        .engines
        .all()
        .iter()
        .map(|engine| engine.cohort.plan().report_len())
        .fold(MAX_BODY, usize::max);
    let too_long = || too_large(format_args!("{longest} bytes of messages"));
    if body.size_hint().lower() > longest as u64 {
        return Err(too_long());
    }
    // Only bytes that have arrived are charged, so a client cannot use up the budget by promising a long body.
    let charge = |len: usize| {
        service.budget.clone().try_acquire_many_owned(len as u32).map_err(|_| overloaded("uploads in hand"))
    };
    let (mut share, mut bytes) = (charge(REQUEST_COST)?, Vec::new());
    let frames = async {
        while let Some(frame) = std::future::poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await
        {
            let data = frame.map_err(|_| malformed("the body broke off"))?.into_data().unwrap_or_default();
            if bytes.len() + data.len() > longest {
                return Err(too_long());
            }
            share.merge(charge(data.len())?);
            bytes.extend_from_slice(&data);
        }
        Ok(())
    };
    let limit = service.settings.client_timeout;
    tokio::time::timeout(limit, frames).await.map_err(|_| {
        Problem::new(
            Code::TooSlow,
            format!("the body took more than {limit:?} to arrive\nhelp: send less at once"),
        )
    })??;
    Ok((bytes, Arc::new(share)))
}

fn split(bytes: &[u8]) -> Result<Vec<Result<Message, hushsum::wire::Damage>>, Problem> {
    // Most requests hold one message, and need no reader with its buffer.
    if let Ok(only) = Message::from_bytes(bytes) {
        return Ok(vec![Ok(only)]);
    }
    let messages: Vec<_> = Messages::new(bytes).map_while(Result::ok).take(MAX_BATCH + 1).collect();
    match messages.len() {
        0 => Err(malformed("the body is empty")),
        1..=MAX_BATCH => Ok(messages),
        _ => Err(too_large(format_args!("{MAX_BATCH} messages"))),
    }
}

/// Success only if every message is in the store. Otherwise the first that is wrong sets the status, or else
/// the first that is early.
fn reply(service: &Service, verdicts: Vec<(usize, Verdict)>) -> Reply {
    let (mut receipt, mut worded) = (Receipt::default(), BTreeMap::<Code, usize>::new());
    for (index, verdict) in verdicts {
        match verdict {
            Ok(Added::New) => receipt.stored += 1,
            Ok(_) => receipt.repeated += 1,
            Err((code, detail)) => {
                let count = worded.entry(code).or_default();
                *count += 1;
                // Only a holder of the member's key can cause one, and it may have exposed a reading.
                if code == Code::Conflict && *count == 1 {
                    tracing::warn!(
                        detail = crate::engine::first_line(&detail),
                        "refused a conflicting message"
                    );
                }
                receipt.refused.push(Refusal {
                    index,
                    code,
                    detail: (*count <= DETAILS_PER_CODE).then_some(detail),
                });
            }
        }
    }
    service.metrics.note_receipt(&receipt);
    let Some(worst) = receipt.refused.iter().min_by_key(|refusal| refusal.code.can_pass()) else {
        return Ok(Json(receipt));
    };
    let mut problem = Problem::new(worst.code, worst.detail.as_deref().unwrap_or(worst.code.title()));
    problem.receipt = Some(Box::new(receipt));
    Err(problem)
}
