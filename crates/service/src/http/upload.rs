//! Bodies of messages in, receipts out.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::body::{Body, HttpBody};
use axum::extract::State;
use hushsum::wire::Damage;
use hushsum::{Message, Messages};
use hushsum_client::api::{Code, MAX_BATCH, MAX_BODY, Outranked, Problem, Receipt, Refusal};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::response::{HttpError, Reply, malformed, overloaded, problem};
use super::service::{Service, Shared};
use crate::engine::{Engine, MemoryPermit, Outcome, Taken, Unavailable};
use crate::error::first_line;

/// What a request costs in memory beside its body. So the budget bounds the number of requests too.
const REQUEST_COST: usize = 1024;
/// How long an upload waits for the store.
const STORE_TIMEOUT: Duration = Duration::from_secs(20);
/// How many refusals of each code are put into words.
const DETAILS_PER_CODE: usize = 10;

/// What a route takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Reports,
    Notices,
    Answers {
        keeper: u32,
    },
    /// Those that a keeper hands back.
    Requests {
        keeper: u32,
        answered: bool,
    },
}

pub(super) async fn reports(State(service): Shared, body: Body) -> Reply<Json<Receipt>> {
    upload(&service, &service.engines.all(), body, Kind::Reports).await
}

pub(super) async fn notices(State(service): Shared, body: Body) -> Reply<Json<Receipt>> {
    upload(&service, &service.engines.all(), body, Kind::Notices).await
}

/// Reads a body, and has each of these cohorts take its own messages.
pub(super) async fn upload(
    service: &Service,
    engines: &[Arc<Engine>],
    body: Body,
    kind: Kind,
) -> Reply<Json<Receipt>> {
    let (bytes, permit) = match kind {
        Kind::Reports | Kind::Notices => read(service, body).await?,
        Kind::Answers { keeper } | Kind::Requests { keeper, .. } => {
            read_within(service, engines[0].keepers.allowance(keeper), body).await?
        }
    };
    let started = Instant::now();
    let (mut outcomes, mut cohorts) = (Vec::new(), BTreeMap::<usize, (Vec<usize>, Vec<Message>)>::new());
    for (index, message) in split(&bytes)?.into_iter().enumerate() {
        match route(index, message, kind, engines) {
            Ok((engine, message)) => cohorts.entry(engine).or_default().extend([(index, message)]),
            Err(refusal) => outcomes.push((index, Err(refusal))),
        }
    }
    drop(bytes);
    for (engine, (indices, messages)) in cohorts {
        let engine = &engines[engine];
        let taken = timeout(STORE_TIMEOUT, take(engine, kind, messages, permit.clone()))
            .await
            .unwrap_or(Err(Unavailable))?;
        if matches!(kind, Kind::Reports | Kind::Notices) {
            engine.status.note_refusals(&taken);
        }
        service.metrics.note_outcomes(engine.cohort.id(), &taken);
        outcomes.extend(indices.into_iter().zip(taken));
    }
    outcomes.sort_by_key(|&(index, _)| index);
    service.metrics.uploads.observe(started.elapsed().as_secs_f64());
    reply(service, outcomes)
}

/// Checks that a message is of this kind, and finds the place of its cohort among the engines.
fn route(
    index: usize,
    message: Result<Message, Damage>,
    kind: Kind,
    engines: &[Arc<Engine>],
) -> Outcome<(usize, Message)> {
    let message = message.map_err(|damage| (Code::Malformed, damage.to_string()))?;
    let (noun, cohort) = (message.noun(), message.cohort());
    let (fits, wanted) = match kind {
        Kind::Reports => (matches!(message, Message::Report(_)), "reports"),
        Kind::Notices => (message.is_notice(), "enrolments and departures"),
        Kind::Answers { .. } => (matches!(message, Message::Answer(_)), "answers"),
        Kind::Requests { .. } => (matches!(message, Message::Request(_)), "requests"),
    };
    if !fits {
        let fault =
            format!("message {index} is of the wrong kind: {noun}\nhelp: this route takes only {wanted}");
        return Err((Code::Malformed, fault));
    }
    let Some(engine) = engines.iter().position(|engine| engine.cohort.id().short() == cohort) else {
        let fault = format!("the {noun} is for cohort {}, which is not served here", hex::encode(cohort));
        let help = "help: check the address, and that the service has that cohort's key";
        return Err((Code::UnknownCohort, format!("{fault}\n{help}")));
    };
    Ok((engine, message))
}

/// Gives an outcome for each message. They must all be of this kind.
async fn take(
    engine: &Arc<Engine>,
    kind: Kind,
    messages: Vec<Message>,
    permit: MemoryPermit,
) -> Result<Vec<Outcome>, Unavailable> {
    macro_rules! all {
        ($variant:path) => {
            messages
                .into_iter()
                .filter_map(|it| if let $variant(it) = it { Some(it) } else { None })
                .collect()
        };
    }
    if kind == Kind::Reports {
        return engine.reports.take(all!(Message::Report), permit).await;
    }
    let work = async move |engine: Arc<Engine>| {
        let _permit = permit;
        match kind {
            Kind::Answers { .. } => engine.keepers.take_answers(all!(Message::Answer)).await,
            Kind::Requests { keeper, answered } => {
                engine.keepers.take_back(keeper, all!(Message::Request), answered).await
            }
            _ => engine.enrolment.take_notices(messages).await,
        }
    };
    engine.detach(work).await
}

fn too_large(what: std::fmt::Arguments<'_>) -> HttpError {
    let help = "help: send them in several requests, as `hushsum send` does";
    problem(Code::TooLarge, format!("a request may hold {what}\n{help}"))
}

/// Reads a body within the limits on its size, its time and the memory of all uploads together.
pub(super) async fn read(service: &Service, body: Body) -> Reply<(Vec<u8>, MemoryPermit)> {
    let longest =
        service.engines.all().iter().map(|it| it.cohort.plan().report_len()).fold(MAX_BODY, usize::max);
    read_within(service, (longest, service.budget.clone()), body).await
}

/// The same with another limit on its size, and another budget.
pub(super) async fn read_within(
    service: &Service,
    (longest, budget): (usize, Arc<Semaphore>),
    mut body: Body,
) -> Reply<(Vec<u8>, MemoryPermit)> {
    let too_long = || too_large(format_args!("{longest} bytes of messages"));
    if body.size_hint().lower() > longest as u64 {
        return Err(too_long());
    }
    // Only bytes that have arrived are charged, so a client cannot use up the budget by promising a long body.
    let charge = |len: usize| {
        budget.clone().try_acquire_many_owned(len as u32).map_err(|_| overloaded("uploads in hand"))
    };
    let (mut permit, mut bytes) = (charge(REQUEST_COST)?, Vec::new());
    let started = Instant::now();
    loop {
        // Each stretch as long as an ordinary body gets the whole time.
        let limit = service.settings.client_timeout.saturating_mul(1 + (bytes.len() / MAX_BODY) as u32);
        let next = std::future::poll_fn(|context| Pin::new(&mut body).poll_frame(context));
        let frame = timeout(limit.saturating_sub(started.elapsed()), next).await.map_err(|_| {
            problem(
                Code::TooSlow,
                format!("the body took more than {limit:?} to arrive\nhelp: send less at once"),
            )
        })?;
        let Some(frame) = frame else { break };
        let data = frame.map_err(|_| malformed("the body broke off"))?.into_data().unwrap_or_default();
        if bytes.len() + data.len() > longest {
            return Err(too_long());
        }
        permit.merge(charge(data.len())?);
        bytes.extend_from_slice(&data);
    }
    Ok((bytes, Arc::new(permit)))
}

fn split(bytes: &[u8]) -> Reply<Vec<Result<Message, Damage>>> {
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

/// Success only if every message is in the store, or outranked there. Otherwise the first that is wrong sets the
/// status, or else the first that is early.
fn reply(service: &Service, outcomes: Vec<(usize, Outcome)>) -> Reply<Json<Receipt>> {
    let (mut receipt, mut worded) = (Receipt::default(), BTreeMap::<Code, usize>::new());
    for (index, outcome) in outcomes {
        match outcome {
            Ok(Taken::New) => receipt.stored += 1,
            Ok(Taken::Again) => receipt.repeated += 1,
            Ok(Taken::Outranked(revision)) => receipt.outranked.push(Outranked { index, revision }),
            Err((code, detail)) => {
                let count = worded.entry(code).or_default();
                *count += 1;
                // Only a holder of the member's key can cause one, and it may have exposed a reading.
                if code == Code::Conflict && *count == 1 {
                    tracing::warn!(detail = first_line(&detail), "refused a conflicting message");
                }
                let detail = (*count <= DETAILS_PER_CODE).then_some(detail);
                receipt.refused.push(Refusal { index, code, detail });
            }
        }
    }
    service.metrics.note_receipt(&receipt);
    let Some(worst) = receipt.refused.iter().min_by_key(|refusal| refusal.code.can_pass()) else {
        return Ok(Json(receipt));
    };
    let mut problem = Problem::new(worst.code, worst.detail.as_deref().unwrap_or(worst.code.title()));
    problem.receipt = Some(Box::new(receipt));
    Err(HttpError(problem))
}
