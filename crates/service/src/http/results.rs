//! What readers fetch.

use std::ops::Range;

use axum::Json;
use axum::extract::State;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::response::{IntoResponse, Response};
use hushsum::{Opened, Plan};
use hushsum_client::api::{Code, CohortInfo, Overview, Page, RoundResult, View, ViewPage, Waiting};
use hushsum_study::{Results, Row, RowOptions, tabulate};

use super::access::{Asked, Caller, Token};
use super::documents;
use super::response::{HttpError, Reply, problem};
use super::selection::{Format, Selection};
use super::service::Shared;
use crate::engine::Rounds;
use crate::tasks::compute;

/// A page of a view has no more sums than this, unless one round has.
const VIEW_SUMS: usize = 1 << 16;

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

pub(super) async fn page(
    _: Token,
    caller: Caller,
    State(service): Shared,
    Asked(asked): Asked<Selection>,
) -> Reply {
    let (engine, wanted) = (caller.anyone(), asked.rounds()?);
    let (plan, options) = (engine.cohort.plan().clone(), asked.options(engine.cohort.plan())?);
    let is_csv = asked.format == Format::Csv;
    let has_groups = is_csv && engine.attempt(engine.grouping.is_shown()).await?;

    let (mut response, next) = if options.view.is_plain() {
        let (opened, next) = engine.attempt(engine.published.page(wanted)).await?;
        let has_estimates = is_csv || asked.estimates != Some(false);
        let respond = move || -> Reply {
            let shown = has_estimates.then(|| rows_of(&plan, &opened, &options)).transpose()?;
            Ok(match shown {
                Some(shown) if is_csv => csv(shown, has_groups),
                _ => Json(Page { results: documents::rounds(&plan, opened, shown), next }).into_response(),
            })
        };
        (compute(respond).await?, next)
    } else {
        let served = service.engines.all();
        let rows =
            service.views.rows(engine, &served, options.view, wanted.group).await.map_err(HttpError)?;
        let view =
            View { by: options.view.by.map(|period| period.to_string()), smooth: asked.smooth.clone() };
        let page = page_of(&rows, wanted);
        let next = rows.get(page.end).map(|row| row.round);
        let respond = move || {
            let figures = options.asked();
            let rows = rows[page].iter().map(|row| Row::of_stream(row, &figures)).collect();
            let shown = Results::new(&plan, rows, options.view);
            if is_csv {
                return csv(shown, has_groups);
            }
            Json(ViewPage { view, results: documents::view(shown), next }).into_response()
        };
        (compute(respond).await, next)
    };
    let link = next.map(|next| format!("<?{}>; rel=\"next\"", asked.carried_on(next)));
    response.headers_mut().extend(link.and_then(|link| Some((LINK, HeaderValue::try_from(link).ok()?))));
    Ok(response)
}

fn rows_of(plan: &Plan, opened: &[Opened], options: &RowOptions) -> Reply<Results> {
    tabulate(plan, opened, options).map_err(|error| problem(Code::Malformed, error))
}

/// Which of a view's rows make the page. A round's groups stay with it.
fn page_of(rows: &[hushsum_stream::Row], wanted: Rounds<'_>) -> Range<usize> {
    let start = rows.partition_point(|row| row.span().end <= wanted.from);
    let rounds = rows[start..].chunk_by(|a, b| a.round == b.round);
    let (mut length, mut count) = (0, 0);
    let mut take = |round: &[hushsum_stream::Row]| {
        let fits = count == 0
            || (count < wanted.limit && (length + round.len()) * round[0].sums().len() <= VIEW_SUMS);
        fits.then(|| (length, count) = (length + round.len(), count + 1))
    };
    if wanted.last {
        _ = rounds.rev().try_for_each(&mut take);
        rows.len() - length..rows.len()
    } else {
        _ = { rounds }.try_for_each(&mut take);
        start..start + length
    }
}

/// All pages of a cohort have the same columns, also those without a group.
fn csv(mut shown: Results, has_groups: bool) -> Response {
    shown.layout.group |= has_groups;
    let mut text = Vec::new();
    // Writing to memory cannot fail.
    _ = hushsum_table::write_rows(&mut text, hushsum_table::Format::Csv, &shown);
    ([(CONTENT_TYPE, "text/csv; charset=utf-8")], text).into_response()
}

pub(super) fn check_round(plan: &Plan, round: u32) -> Reply<()> {
    let rounds = plan.rounds();
    if !rounds.contains(&round) {
        let help = format!("help: its rounds are {} to {}", rounds.start, rounds.end - 1);
        return Err(problem(Code::NoSuchRound, format!("the cohort has no round {round}\n{help}")));
    }
    Ok(())
}

pub(super) async fn one(_: Token, caller: Caller) -> Reply<Json<RoundResult>> {
    let (engine, round) = (caller.anyone(), caller.number("round")?);
    check_round(engine.cohort.plan(), round)?;
    let wanted = Rounds { from: round, limit: 1, last: false, group: None };
    let (opened, plan) =
        (engine.attempt(engine.published.page(wanted)).await?.0, engine.cohort.plan().clone());
    if opened.first().is_some_and(|opened| opened.round == round) {
        return compute(move || {
            let shown = rows_of(&plan, &opened, &RowOptions::default())?;
            Ok(Json(documents::rounds(&plan, opened, Some(shown)).swap_remove(0)))
        })
        .await;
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
