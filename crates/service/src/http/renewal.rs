//! What owners publish, and what members' agents fetch.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use hushsum::Cohort;
use hushsum_client::api::{Closed, Code, News, Reported};

use super::access::{Asked, Caller, Cursor};
use super::response::{Reply, malformed, problem};
use super::service::Shared;
use super::upload::read;
use crate::engine::Unavailable;
use crate::error::first_line;
use crate::tasks::detach;

pub(super) async fn news(State(service): Shared, caller: Caller) -> Reply<Json<News>> {
    let engine = caller.anyone();
    let successors: Vec<_> =
        service.engines.successors(&engine.cohort).await.iter().map(ToString::to_string).collect();
    let vouchers =
        if successors.is_empty() { Vec::new() } else { engine.attempt(engine.keepers.vouchers()).await? };
    Ok(Json(News {
        now: (service.settings.clock)().as_millisecond(),
        skew: service.settings.skew.as_millis().try_into().unwrap_or(i64::MAX),
        successors,
        vouchers: vouchers.iter().map(hex::encode).collect(),
    }))
}

pub(super) async fn reported(caller: Caller, Asked(Cursor { from }): Asked<Cursor>) -> Reply<Json<Reported>> {
    let (engine, member) = caller.member().await?;
    Ok(Json(engine.detach(async move |it| it.status.reported(member, from).await).await?))
}

pub(super) async fn closed(caller: Caller) -> Reply<Json<Closed>> {
    let engine = caller.owner()?;
    Ok(Json(Closed { last: engine.attempt(engine.closer.last_closed()).await? }))
}

pub(super) async fn publish(State(service): Shared, caller: Caller, body: Body) -> Reply<&'static str> {
    let engine = caller.owner()?;
    let (bytes, _permit) = read(&service, body).await?;
    let successor = Cohort::from_bytes(&bytes).map_err(|error| problem(Code::Malformed, error))?;
    if engine.aggregator().successor_key(&successor).is_none() {
        let fault = "this is no successor with keepers, and with this cohort's owner and aggregator\n\
                     help: make it with `hushsum renew`";
        return Err(problem(Code::Forged, fault));
    }
    // This goes on if the client hangs up, so that no engine is left half started.
    let work = detach(Box::pin(async move { service.engines.publish(&successor).await }));
    work.await.ok_or(Unavailable)?.map_err(|error| {
        tracing::error!(error = first_line(&error), "cannot serve a successor");
        Unavailable
    })?;
    Ok("published\n")
}

pub(super) async fn invite(State(service): Shared, caller: Caller, body: Body) -> Reply<&'static str> {
    let engine = caller.owner()?;
    let (bytes, _permit) = read(&service, body).await?;
    let invitations = String::from_utf8_lossy(&bytes).lines().map(str::parse).collect::<Result<_, _>>();
    let invitations = invitations.map_err(|_| malformed("each line must be an invitation"))?;
    let are_owners = engine.detach(async move |it| it.enrolment.take_invitations(invitations).await).await?;
    let fault =
        "an invitation is not the owner's, or is for another cohort\nhelp: publish with `hushsum renew`";
    if are_owners { Ok("stored\n") } else { Err(problem(Code::Forged, fault)) }
}

pub(super) async fn invitation(caller: Caller) -> Reply<String> {
    let engine = caller.anyone();
    let key = hex::decode(caller.segment("key")).map_err(|_| malformed("a signing key is written in hex"))?;
    let fault = "the owner has published no invitation for this key\nhelp: ask the owner for one";
    engine.attempt(engine.enrolment.invitation(&key)).await?.ok_or_else(|| problem(Code::NotFound, fault))
}
