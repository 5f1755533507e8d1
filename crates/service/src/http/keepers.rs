//! What keepers fetch and send.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use hushsum::Message;
use hushsum::wire::Acceptance;
use serde::Deserialize;

use super::access::{Asked, Keeper, Owner, malformed};
use super::service::Shared;
use super::upload::{Reply, read, upload};
use crate::engine::Engine;
use hushsum_client::api::{MESSAGES, NEXT, Problem, Unchecked};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Cursor {
    #[serde(default)]
    pub from: u32,
}

pub(super) async fn notices(
    owner: Result<Owner, Problem>,
    keeper: Result<Keeper, Problem>,
    Asked(Cursor { from }): Asked<Cursor>,
) -> Result<Response, Problem> {
    let engine = owner.map(|Owner(engine)| engine).or(keeper.map(|Keeper(engine, _)| engine))?;
    Ok(page(from, engine.notices(from).await?))
}

pub(super) async fn requests(
    Keeper(engine, keeper): Keeper,
    Asked(Cursor { from }): Asked<Cursor>,
) -> Result<Response, Problem> {
    Ok(page(from, engine.requests(keeper, from).await?))
}

/// Numbered messages, end to end, with the number that comes after them.
fn page(from: u32, messages: Vec<(i64, Vec<u8>)>) -> Response {
    let next = messages.last().map_or(from.into(), |(number, _)| number + 1);
    let body: Vec<u8> = messages.into_iter().flat_map(|(_, bytes)| bytes).collect();
    ([(CONTENT_TYPE, MESSAGES)], [(NEXT, next.to_string())], body).into_response()
}

pub(super) async fn answers(State(service): Shared, Keeper(engine, _): Keeper, body: Body) -> Reply {
    let pick = |message| if let Message::Answer(answer) = message { Some(answer) } else { None };
    let take = |engine: Arc<Engine>, answers, _| async move { engine.take_answers(answers).await };
    upload(&service, &[engine], body, "answers", pick, take).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Habit {
    /// How often the keeper asks for work, in milliseconds.
    #[serde(default)]
    every: u32,
}

pub(super) async fn acceptance(
    State(service): Shared,
    Keeper(engine, keeper): Keeper,
    Asked(Habit { every }): Asked<Habit>,
    body: Body,
) -> Result<Json<Unchecked>, Problem> {
    let (bytes, _share) = read(&service, body).await?;
    let acceptance = Acceptance::from_bytes(&bytes).ok().filter(|acceptance| acceptance.keeper() == keeper);
    let acceptance = acceptance.ok_or_else(|| malformed("the body must be this keeper's acceptance"))?;
    Ok(Json(engine.hear(acceptance, every.into()).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    /// Whether the keeper has answered these requests. Otherwise it never can.
    #[serde(default)]
    answered: bool,
}

pub(super) async fn hand_back(
    State(service): Shared,
    Keeper(engine, keeper): Keeper,
    Asked(Claim { answered }): Asked<Claim>,
    body: Body,
) -> Reply {
    let pick = |message| if let Message::Request(request) = message { Some(request) } else { None };
    let take = |engine: Arc<Engine>, requests, _| async move {
        engine.take_testimonies(keeper, requests, answered).await
    };
    upload(&service, &[engine], body, "requests", pick, take).await
}
