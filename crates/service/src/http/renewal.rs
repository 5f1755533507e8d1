//! What owners publish, and what agents follow.

use axum::Json;
use axum::body::Body;
use axum::extract::{Path, State};
use hushsum::Cohort;
use hushsum::wire::Voucher;

use super::access::{Keeper, Named, Owner, malformed};
use super::service::Shared;
use super::upload::read;
use crate::engine::{Unavailable, first_line};
use hushsum_client::api::{Code, News, Problem};

pub(super) async fn news(State(service): Shared, Named(engine, _): Named) -> Result<Json<News>, Problem> {
    let successors: Vec<_> =
        service.series.after(&engine.cohort).await.iter().map(ToString::to_string).collect();
    let vouchers = if successors.is_empty() { Vec::new() } else { engine.vouchers().await? };
    Ok(Json(News {
        now: (service.settings.clock)().as_millisecond(),
        skew: service.settings.skew.as_millis().try_into().unwrap_or(i64::MAX),
        successors,
        vouchers: vouchers.iter().map(hex::encode).collect(),
    }))
}

pub(super) async fn publish(
    State(service): Shared,
    Owner(engine): Owner,
    body: Body,
) -> Result<&'static str, Problem> {
    let (bytes, _share) = read(&service, body).await?;
    let successor = Cohort::from_bytes(&bytes).map_err(|error| Problem::new(Code::Malformed, error))?;
    if engine.successor_key(&successor).is_none() {
        let fault = "this is no successor with keepers, and with this cohort's owner and aggregator\n\
                     help: make it with `hushsum renew`";
        return Err(Problem::new(Code::Forged, fault));
    }
    // This goes on if the client hangs up, so that no engine is left half started.
    let work =
        tokio::spawn(
            async move { service.series.publish(&service.store, &service.engines, &successor).await },
        );
    work.await.map_err(|_| Unavailable)?.map_err(|error| {
        tracing::error!(error = first_line(&error), "cannot serve a successor");
        Unavailable
    })?;
    Ok("published\n")
}

pub(super) async fn invite(
    State(service): Shared,
    Owner(engine): Owner,
    body: Body,
) -> Result<&'static str, Problem> {
    let (bytes, _share) = read(&service, body).await?;
    let invitations = String::from_utf8_lossy(&bytes).lines().map(str::parse).collect::<Result<_, _>>();
    engine.take_invitations(invitations.map_err(|_| malformed("each line must be an invitation"))?).await?;
    Ok("stored\n")
}

pub(super) async fn invitation(
    Named(engine, _): Named,
    Path((_, key)): Path<(String, String)>,
) -> Result<String, Problem> {
    let key = hex::decode(key).map_err(|_| malformed("a signing key is written in hex"))?;
    let fault = "the owner has published no invitation for this key\nhelp: ask the owner for one";
    engine.invitation(&key).await?.ok_or_else(|| Problem::new(Code::NotFound, fault))
}

pub(super) async fn vouch(
    State(service): Shared,
    Keeper(engine, keeper): Keeper,
    body: Body,
) -> Result<&'static str, Problem> {
    let (bytes, _share) = read(&service, body).await?;
    let is_own =
        |voucher: &Voucher| voucher.keeper() == keeper && voucher.successor(&engine.cohort).is_some();
    let voucher = Voucher::from_bytes(&bytes).ok().filter(is_own);
    engine.take_voucher(&voucher.ok_or_else(|| malformed("the body must be this keeper's voucher"))?).await?;
    Ok("stored\n")
}
