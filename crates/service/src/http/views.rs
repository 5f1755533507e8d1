//! Pages of results that are smoothed, or totalled over periods.

use std::io;

use axum::Json;
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_TYPE, LINK};
use axum::response::{IntoResponse, Response};
use hushsum::error::ParseError;
use hushsum_stream::StreamError;
use hushsum_table::{Format, Printer};

use super::service::Service;
use crate::engine::{Engine, compute};
use crate::views::Treatment;
use hushsum_client::api::{Code, Problem, View, ViewPage, ViewRow};

/// Which rows are wanted, and in which form.
pub(super) struct Wanted {
    pub from: u32,
    pub limit: usize,
    pub last: bool,
    pub is_csv: bool,
}

pub(super) async fn page(
    service: &Service,
    engine: &Engine,
    view: View,
    wanted: Wanted,
) -> Result<Response, Problem> {
    let Wanted { from, limit, last, is_csv } = wanted;
    let refused = |text: String| Problem::new(Code::Malformed, text);
    let by = view.by.as_deref().map(str::parse).transpose();
    let smoothing = view.smooth.as_deref().map(str::parse).transpose();
    let treatment = Treatment {
        by: by.map_err(|error: ParseError| refused(error.to_string()))?,
        smoothing: smoothing.map_err(|error: StreamError| refused(error.to_string()))?,
    };
    let view = View { by: treatment.by.map(|period| period.to_string()), ..view };

    let rows = service.views.rows(engine, &service.engines.all(), treatment).await?;
    let page = compute(move || {
        let later = &rows[rows.partition_point(|row| row.span().end <= from)..];
        let later = if last { &later[later.len().saturating_sub(limit)..] } else { later };
        let results = later.iter().take(limit).map(ViewRow::new).collect();
        ViewPage { view, results, next: later.get(limit).map(|row| row.round) }
    })
    .await;

    let link = page.next.and_then(|next| {
        let option =
            |name, value: &Option<String>| value.as_ref().map_or(String::new(), |it| format!("&{name}={it}"));
        let options = option("by", &page.view.by) + &option("smooth", &page.view.smooth);
        let format = if is_csv { "csv" } else { "json" };
        HeaderValue::try_from(format!("<?from={next}&limit={limit}&format={format}{options}>; rel=\"next\""))
            .ok()
    });
    let mut response = if is_csv {
        ([(CONTENT_TYPE, "text/csv; charset=utf-8")], csv(&page).unwrap_or_default()).into_response()
    } else {
        Json(page).into_response()
    };
    response.headers_mut().extend(link.map(|link| (LINK, link)));
    Ok(response)
}

fn csv(page: &ViewPage) -> io::Result<Vec<u8>> {
    let mut printer = Printer::new(Vec::new(), Format::Csv, &page.columns())?;
    page.rows().try_for_each(|row| printer.row(&row))?;
    printer.finish()
}
