//! The headers of every response, and the problems that any route can have.

use axum::http::{HeaderValue, header};
use axum::response::Response;

use crate::engine::Unavailable;
use crate::metrics::Metrics;
use hushsum_client::api::{Code, Problem};

/// What every response gets on its way out.
pub(crate) fn finish(mut response: Response, metrics: &Metrics) -> Response {
    if let Some(&code) = response.extensions().get::<Code>() {
        tracing::debug!(%code, "refused a request");
        metrics.note_problem(code);
    }
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}

pub(crate) fn overloaded(what: &str) -> Problem {
    Problem::new(Code::Overloaded, format!("the service has too many {what}\nhelp: try again shortly"))
}

impl From<Unavailable> for Problem {
    fn from(_: Unavailable) -> Problem {
        let detail = "the service cannot use its store, so it acknowledges nothing\n\
                      help: try again; a repeat counts once. The service's log has the cause";
        Problem::new(Code::Unavailable, detail)
    }
}
