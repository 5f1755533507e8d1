//! What probes, monitors and the operator call.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use super::access::{Operator, Reader, malformed};
use super::service::Shared;
use super::upload::read;
use crate::engine::{Unavailable, first_line};
use crate::metrics::Exposition;
use hushsum_client::api::Problem;

pub(super) async fn ready(State(service): Shared) -> Result<&'static str, Problem> {
    let probed = service.store.probe().await;
    probed.map(|()| "ready\n").map_err(|error| {
        tracing::warn!(error = first_line(&error), "not ready");
        Unavailable.into()
    })
}

pub(super) async fn close(
    State(service): Shared,
    Operator(engine): Operator,
    body: Body,
) -> Result<Json<Vec<u32>>, Problem> {
    let (bytes, _share) = read(&service, body).await?;
    let span = |(first, last): (&str, &str)| Some(first.parse().ok()?..=last.parse().ok()?);
    let rounds = String::from_utf8_lossy(&bytes).trim().split_once('-').and_then(span);
    let rounds =
        rounds.ok_or_else(|| malformed("the body must be the first and the last round, like 0-95"))?;
    Ok(Json(engine.close_on_word(rounds).await?))
}

pub(super) async fn metrics(_: Reader, State(service): Shared) -> impl IntoResponse {
    let (mut out, settings) = (Exposition::default(), &service.settings);
    service.metrics.write(&mut out, service.engines.all().iter().map(|engine| engine.cohort.id()));
    out.family("connections", "gauge", "Open connections.")
        .sample("", settings.max_connections as usize - service.connections.available_permits());
    out.family("upload_bytes", "gauge", "Bytes of uploads in memory.")
        .sample("", settings.upload_budget as usize - service.budget.available_permits());
    out.family("rounds", "gauge", "Rounds in each state, over all replicas.");
    for engine in service.engines.all().iter() {
        // The other figures matter most when the store is down.
        let Ok(rounds) = engine.progress().await else { break };
        let states = ["collecting", "closed", "failed", "open"];
        for (state, count) in
            states.into_iter().zip([rounds.collecting, rounds.closed, rounds.failed, rounds.opened])
        {
            out.sample(format_args!("{{cohort=\"{}\",state=\"{state}\"}}", engine.name()), count);
        }
    }
    ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], out.text)
}
