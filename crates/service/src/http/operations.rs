//! What probes, monitors and the operator call.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use prometheus_client::encoding::prometheus_text;

use super::access::{Caller, Token};
use super::response::{Reply, malformed};
use super::service::Shared;
use super::upload::read;
use crate::engine::Unavailable;
use crate::error::first_line;
use crate::metrics::CohortState;

pub(super) async fn ready(State(service): Shared) -> Reply<&'static str> {
    service.store.probe().await.map(|()| "ready\n").map_err(|error| {
        tracing::warn!(error = first_line(&error), "not ready");
        Unavailable.into()
    })
}

pub(super) async fn close(State(service): Shared, caller: Caller, body: Body) -> Reply<Json<Vec<u32>>> {
    let engine = caller.operator()?;
    let (bytes, _permit) = read(&service, body).await?;
    let span = |(first, last): (&str, &str)| first.parse().ok().zip(last.parse().ok());
    let rounds = String::from_utf8_lossy(&bytes).trim().split_once('-').and_then(span);
    let (first, last) =
        rounds.ok_or_else(|| malformed("the body must be the first and the last round, like 0-95"))?;
    Ok(Json(engine.detach(async move |it| it.closer.advance_waiting(first, last, true).await).await?))
}

pub(super) async fn metrics(_: Token, State(service): Shared) -> Response {
    let connections = service.settings.max_connections as usize - service.connections.available_permits();
    let upload_bytes = service.settings.upload_budget as usize - service.budget.available_permits();
    let (mut cohorts, mut is_up) = (Vec::new(), true);
    for engine in service.engines.all().iter() {
        // The other figures matter most when the store is down, so it is not waited for twice.
        let read = async {
            let (progress, culprits) = (engine.status.progress().await?, engine.status.culprits().await?);
            let clamped = engine.published.clamped(progress.opened).await?;
            Ok(CohortState { progress, culprits, clamped, groups: engine.grouping.describe().await? })
        };
        let state = if is_up { engine.attempt(read).await.ok() } else { None };
        is_up = state.is_some();
        cohorts.push((*engine.cohort.id(), state));
    }
    let page = service.metrics.page(connections, upload_bytes, &cohorts);
    ([(CONTENT_TYPE, prometheus_text::CONTENT_TYPE)], page).into_response()
}
