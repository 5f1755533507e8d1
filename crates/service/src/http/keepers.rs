//! What keepers fetch and send.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use hushsum::wire::{Acceptance, Voucher};
use hushsum_client::api::{Answered, Code, MESSAGES, NEXT, Receipt, Unchecked};
use serde::Deserialize;
use utoipa::IntoParams;

use super::access::{Asked, Caller, Cursor};
use super::response::{Reply, malformed, problem};
use super::service::Shared;
use super::upload::{Kind, read, read_within, upload};

pub(super) async fn notices(caller: Caller, Asked(Cursor { from }): Asked<Cursor>) -> Reply {
    let engine = caller.owner().or_else(|_| caller.keeper().map(|(engine, _)| engine))?;
    Ok(page(from, engine.attempt(engine.enrolment.notices(from)).await?))
}

pub(super) async fn requests(caller: Caller, Asked(Cursor { from }): Asked<Cursor>) -> Reply {
    let (engine, keeper) = caller.keeper()?;
    Ok(page(from, engine.attempt(engine.keepers.requests(keeper, from)).await?))
}

/// Numbered messages, end to end, with the number that comes after them.
fn page(from: u32, messages: Vec<(i64, Vec<u8>)>) -> Response {
    let next = messages.last().map_or(from.into(), |(number, _)| number + 1);
    let body: Vec<u8> = messages.into_iter().flat_map(|(_, bytes)| bytes).collect();
    ([(CONTENT_TYPE, MESSAGES)], [(NEXT, next.to_string())], body).into_response()
}

pub(super) async fn answers(State(service): Shared, caller: Caller, body: Body) -> Reply<Json<Receipt>> {
    let (engine, keeper) = caller.keeper()?;
    upload(&service, std::slice::from_ref(engine), body, Kind::Answers { keeper }).await
}

pub(super) async fn answered(caller: Caller) -> Reply<Json<Answered>> {
    let (engine, keeper) = caller.keeper()?;
    Ok(Json(Answered { rounds: engine.attempt(engine.keepers.answered(keeper)).await? }))
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Polling {
    /// How often the keeper asks for work, in milliseconds. The default, 0, means only now and then.
    every: u32,
}

pub(super) async fn acceptance(
    State(service): Shared,
    caller: Caller,
    Asked(Polling { every }): Asked<Polling>,
    body: Body,
) -> Reply<Json<Unchecked>> {
    let (engine, keeper) = caller.keeper()?;
    let (bytes, _permit) = read_within(&service, engine.keepers.allowance(keeper), body).await?;
    let acceptance = Acceptance::from_bytes(&bytes).ok().filter(|acceptance| acceptance.keeper() == keeper);
    let acceptance = acceptance.ok_or_else(|| malformed("the body must be this keeper's acceptance"))?;
    let status = engine.aggregator().read_acceptance(&acceptance).map_err(|it| problem(Code::Forged, it))?;
    let taken =
        engine.detach(async move |it| it.keepers.take_acceptance(&acceptance, &status, every.into()).await);
    Ok(Json(taken.await?))
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Claim {
    /// Whether the keeper has answered these requests. Otherwise, and by default, it never can.
    answered: bool,
}

pub(super) async fn hand_back(
    State(service): Shared,
    caller: Caller,
    Asked(Claim { answered }): Asked<Claim>,
    body: Body,
) -> Reply<Json<Receipt>> {
    let (engine, keeper) = caller.keeper()?;
    upload(&service, std::slice::from_ref(engine), body, Kind::Requests { keeper, answered }).await
}

pub(super) async fn vouch(State(service): Shared, caller: Caller, body: Body) -> Reply<&'static str> {
    let (engine, keeper) = caller.keeper()?;
    let (bytes, _permit) = read(&service, body).await?;
    let is_own = |it: &Voucher| it.keeper() == keeper && it.successor(&engine.cohort).is_some();
    let voucher = Voucher::from_bytes(&bytes).ok().filter(is_own);
    let voucher = voucher.ok_or_else(|| malformed("the body must be this keeper's voucher"))?;
    engine.attempt(engine.keepers.take_voucher(&voucher)).await?;
    Ok("stored\n")
}
