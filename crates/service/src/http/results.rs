//! What readers fetch.

use axum::Json;
use axum::extract::State;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::response::{IntoResponse, Response};
use hushsum_client::api::{
    Code, CohortInfo, MAX_PAGE, Overview, Page, RoundResult, View, ViewPage, ViewRow, Waiting,
};
use hushsum_table::Tabular;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::access::{Asked, Caller, Token};
use super::response::{HttpError, Reply, malformed, problem};
use super::service::{Service, Shared};
use crate::engine::Engine;
use crate::tasks::compute;
use crate::views::Treatment;

/// A page of wide results is cut short: it covers no more rounds than this many bytes of one member's reports.
const PAGE_WIDTH: usize = 1 << 18;

pub(super) async fn cohorts(_: Token, State(service): Shared) -> Json<Vec<CohortInfo>> {
    Json(service.engines.all().iter().map(|engine| CohortInfo::of(&engine.cohort)).collect())
}

pub(super) async fn overview(_: Token, caller: Caller) -> Reply<Json<Overview>> {
    let engine = caller.anyone();
    engine.opener.finish().await;
    Ok(Json(engine.detach(async |it| it.status.overview().await).await?))
}

/// Whoever has an invitation has the fingerprint, and may read the cohort. A dealer sends no invitations.
pub(super) async fn terms(token: Reply<Token>, caller: Caller) -> Reply {
    let cohort = &caller.anyone().cohort;
    if cohort.owner().is_none() {
        token?;
    }
    Ok(([(CONTENT_TYPE, "application/toml")], cohort.to_bytes()).into_response())
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    Csv,
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Selection {
    /// The first round, by default 0.
    from: u32,
    /// The most rounds. Pages of wide statistics are shorter.
    #[param(minimum = 1, maximum = 1000, default = 1000)]
    limit: Option<u32>,
    /// If true, give the last rounds, not the first.
    #[param(value_type = Option<bool>)]
    last: Option<String>,
    /// The form of the page, by default JSON.
    #[param(inline)]
    format: Format,
    /// A row for each period, with its total: like `1h`, `1d`, `1w` or `1mo`, or a number of rounds.
    by: Option<String>,
    /// Smooth the values with a model: from `all` rounds of the series, or from the `past` of each row.
    smooth: Option<String>,
}

pub(super) async fn page(
    _: Token,
    caller: Caller,
    State(service): Shared,
    Asked(asked): Asked<Selection>,
) -> Reply {
    let (engine, limit) = (caller.anyone(), asked.limit.unwrap_or(MAX_PAGE));
    if !(1..=MAX_PAGE).contains(&limit) {
        return Err(malformed(&format!("the limit must be from 1 to {MAX_PAGE}")));
    }
    let last = asked.last.map_or(Ok(false), |last| last.parse());
    let last = last
        .map_err(|_| malformed("`last` is true or false; for the last N rounds ask for last=true&limit=N"))?;
    let limit = limit.min((PAGE_WIDTH / engine.cohort.plan().report_len()).max(1) as u32);
    let (view, mut options) = (View { by: asked.by, smooth: asked.smooth }, String::new());

    let (next, mut response) = if view == View::default() {
        let mut results =
            engine.attempt(engine.opener.results(asked.from, limit + u32::from(!last), last)).await?;
        let next = results.get(limit as usize).map(|result| result.round);
        results.truncate(limit as usize);
        (next, formatted(Page { results, next }, asked.format))
    } else {
        let page = view_page(&service, engine, view, asked.from, limit as usize, last).await?;
        options.extend(page.view.by.iter().map(|by| format!("&by={by}")));
        options.extend(page.view.smooth.iter().map(|smooth| format!("&smooth={smooth}")));
        (page.next, formatted(page, asked.format))
    };
    let format = if asked.format == Format::Csv { "csv" } else { "json" };
    let link =
        next.map(|next| format!("<?from={next}&limit={limit}&format={format}{options}>; rel=\"next\""));
    response.headers_mut().extend(link.and_then(|link| Some((LINK, HeaderValue::try_from(link).ok()?))));
    Ok(response)
}

/// Results that are smoothed, or totalled over periods.
async fn view_page(
    service: &Service,
    engine: &Engine,
    view: View,
    from: u32,
    limit: usize,
    last: bool,
) -> Reply<ViewPage> {
    let (by, smoothing) = (view.by.as_deref().map(str::parse), view.smooth.as_deref().map(str::parse));
    let treatment = Treatment {
        by: by.transpose().map_err(|error| problem(Code::Malformed, error))?,
        smoothing: smoothing.transpose().map_err(|error| problem(Code::Malformed, error))?,
    };
    let view = View { by: treatment.by.map(|period| period.to_string()), ..view };
    let rows = service.views.rows(engine, &service.engines.all(), treatment).await.map_err(HttpError)?;
    Ok(compute(move || {
        let later = &rows[rows.partition_point(|row| row.span().end <= from)..];
        let later = if last { &later[later.len().saturating_sub(limit)..] } else { later };
        let results = later.iter().take(limit).map(ViewRow::new).collect();
        ViewPage { view, results, next: later.get(limit).map(|row| row.round) }
    })
    .await)
}

fn formatted(page: impl Tabular + Serialize, format: Format) -> Response {
    if format == Format::Json {
        return Json(page).into_response();
    }
    let mut text = Vec::new();
    // Writing to memory cannot fail.
    _ = hushsum_table::write_rows(&mut text, hushsum_table::Format::Csv, &page);
    ([(CONTENT_TYPE, "text/csv; charset=utf-8")], text).into_response()
}

pub(super) async fn one(_: Token, caller: Caller) -> Reply<Json<RoundResult>> {
    let (engine, round) = (caller.anyone(), caller.number("round")?);
    let rounds = engine.cohort.plan().rounds();
    if !rounds.contains(&round) {
        let help = format!("help: its rounds are {} to {}", rounds.start, rounds.end - 1);
        return Err(problem(Code::NoSuchRound, format!("the cohort has no round {round}\n{help}")));
    }
    let mut results = engine.attempt(engine.opener.results(round, 1, false)).await?;
    if let Some(result) = results.pop().filter(|result| result.round == round) {
        return Ok(Json(result));
    }
    Err(match engine.detach(async move |it| it.status.pending(round).await).await? {
        Some(pending) if pending.waiting_for == Waiting::Nothing => {
            problem(Code::RoundFailed, pending.detail)
        }
        pending => {
            let state = pending.map_or_else(|| "is not open yet".into(), |pending| pending.detail);
            problem(Code::NotReady, format!("round {round} {state}\nhelp: ask again later"))
        }
    })
}
