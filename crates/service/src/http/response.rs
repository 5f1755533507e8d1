//! The headers of every response, and problems as responses.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::api::{Code, Problem};
use crate::engine::Unavailable;
use crate::metrics::Metrics;

/// What every response gets on its way out.
pub(crate) fn finish(mut response: Response, metrics: &Metrics) -> Response {
    if let Some(&code) = response.extensions().get::<Code>() {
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

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        tracing::debug!(code = %self.code, "refused a request");
        let status = StatusCode::from_u16(self.code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, axum::Extension(self.code), axum::Json(&self)).into_response();
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        if self.retry {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        if self.code == Code::Unauthorized {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
