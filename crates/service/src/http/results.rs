//! What readers fetch.

use std::io;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::response::{IntoResponse, Response};
use hushsum_table::Printer;
use serde::Deserialize;

use super::access::{Asked, Named, Reader, malformed};
use super::service::Shared;
use super::views::{self, Wanted};
use hushsum_client::api::{Code, CohortInfo, MAX_PAGE, Overview, Page, Problem, RoundResult, View, Waiting};

/// A page of wide results is cut short: it covers no more rounds than this many bytes of one member's reports.
const PAGE_WIDTH: usize = 1 << 18;

pub(super) async fn cohorts(_: Reader, State(service): Shared) -> Json<Vec<CohortInfo>> {
    Json(service.engines.all().iter().map(|engine| CohortInfo::of(&engine.cohort)).collect())
}

pub(super) async fn overview(_: Reader, Named(engine, _): Named) -> Result<Json<Overview>, Problem> {
    Ok(Json(engine.overview().await?))
}

/// Whoever has an invitation has the fingerprint, and may read the cohort. A dealer sends no invitations.
pub(super) async fn terms(
    reader: Result<Reader, Problem>,
    Named(engine, _): Named,
) -> Result<Response, Problem> {
    if engine.cohort.owner().is_none() {
        reader?;
    }
    Ok(([(CONTENT_TYPE, "application/toml")], engine.cohort.to_bytes()).into_response())
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Json,
    Csv,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Selection {
    from: u32,
    limit: Option<u32>,
    last: Option<String>,
    format: Format,
    by: Option<String>,
    smooth: Option<String>,
}

pub(super) async fn page(
    _: Reader,
    Named(engine, _): Named,
    State(service): Shared,
    Asked(asked): Asked<Selection>,
) -> Result<Response, Problem> {
    let limit = asked.limit.unwrap_or(MAX_PAGE);
    if !(1..=MAX_PAGE).contains(&limit) {
        return Err(malformed(format_args!("the limit must be from 1 to {MAX_PAGE}")));
    }
    let last = match asked.last.as_deref() {
        None | Some("false") => false,
        Some("true") => true,
        Some(_) => {
            return Err(malformed(
                "`last` is true or false; for the last N rounds ask for last=true&limit=N",
            ));
        }
    };
    let limit = limit.min((PAGE_WIDTH / engine.cohort.plan().report_len()).max(1) as u32);
    let view = View { by: asked.by, smooth: asked.smooth };
    if view != View::default() {
        let is_csv = matches!(asked.format, Format::Csv);
        let wanted = Wanted { from: asked.from, limit: limit as usize, last, is_csv };
        return views::page(&service, &engine, view, wanted).await;
    }
    let mut results = engine.results(asked.from, limit + u32::from(!last), last).await?;
    let next = results.get(limit as usize).map(|result| result.round);
    results.truncate(limit as usize);
    let (format, mut response) = match asked.format {
        Format::Json => ("json", Json(Page { results, next }).into_response()),
        Format::Csv => {
            let text = csv(&results).unwrap_or_default();
            ("csv", ([(CONTENT_TYPE, "text/csv; charset=utf-8")], text).into_response())
        }
    };
    let link = next.map(|next| format!("<?from={next}&limit={limit}&format={format}>; rel=\"next\""));
    response.headers_mut().extend(link.and_then(|link| Some((LINK, HeaderValue::try_from(link).ok()?))));
    Ok(response)
}

fn csv(results: &[RoundResult]) -> io::Result<Vec<u8>> {
    let mut printer = Printer::new(
        Vec::new(),
        hushsum_table::Format::Csv,
        &hushsum_table::ResultColumns::default().names(),
    )?;
    results.iter().flat_map(RoundResult::rows).try_for_each(|row| printer.row(&row))?;
    printer.finish()
}

pub(super) async fn one(_: Reader, Named(engine, round): Named) -> Result<Json<RoundResult>, Problem> {
    let (round, rounds) = (round.unwrap_or_default(), engine.cohort.plan().rounds());
    if !rounds.contains(&round) {
        let detail = format!(
            "the cohort has no round {round}\nhelp: its rounds are {} to {}",
            rounds.start,
            rounds.end - 1
        );
        return Err(Problem::new(Code::NoSuchRound, detail));
    }
    if let Some(result) = engine.results(round, 1, false).await?.pop().filter(|result| result.round == round)
    {
        return Ok(Json(result));
    }
    Err(match engine.pending(round).await? {
        Some(pending) if pending.waiting_for == Waiting::Nothing => {
            Problem::new(Code::RoundFailed, pending.detail)
        }
        pending => {
            let state = pending.map_or_else(|| "is not open yet".into(), |pending| pending.detail);
            Problem::new(Code::NotReady, format!("round {round} {state}\nhelp: ask again later"))
        }
    })
}
