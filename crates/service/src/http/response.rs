//! Problems as responses.

use std::fmt::Display;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use hushsum_client::api::{Code, Problem};

use crate::engine::Unavailable;

pub(super) const PROBLEM: &str = "application/problem+json";

/// A problem as a response.
pub(crate) struct HttpError(pub Problem);

pub(super) type Reply<T = Response> = Result<T, HttpError>;

pub(super) fn problem(code: Code, detail: impl Display) -> HttpError {
    HttpError(Problem::new(code, detail))
}

pub(super) fn malformed(fault: &str) -> HttpError {
    problem(Code::Malformed, format!("{fault}\nhelp: /v1/openapi.json says what each route takes"))
}

pub(crate) fn overloaded(what: &str) -> HttpError {
    problem(Code::Overloaded, format!("the service has too many {what}\nhelp: try again shortly"))
}

impl From<Unavailable> for Problem {
    fn from(_: Unavailable) -> Problem {
        let detail = "the service cannot use its store, so it acknowledges nothing\n\
                      help: try again; a repeat counts once. The service's log has the cause";
        Problem::new(Code::Unavailable, detail)
    }
}

impl From<Unavailable> for HttpError {
    fn from(unavailable: Unavailable) -> HttpError {
        HttpError(unavailable.into())
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let HttpError(problem) = self;
        let status = StatusCode::from_u16(problem.code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, axum::Extension(problem.code), axum::Json(&problem)).into_response();
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(PROBLEM));
        if problem.retry {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        if problem.code == Code::Unauthorized {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
