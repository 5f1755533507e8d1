//! Errors, as RFC 9457 documents.

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::receipt::Receipt;

/// The body of every error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    r#type: String,
    title: String,
    status: u16,
    /// The kind of problem.
    pub code: Code,
    /// The fault, then a line that starts with `help:`.
    pub detail: String,
    /// Whether the same request may succeed later.
    pub retry: bool,
    /// For an upload that was refused in part, what became of each message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub receipt: Option<Box<Receipt>>,
    /// The reply's `Retry-After`, if a proxy has made it longer than the service's own.
    #[serde(skip)]
    pub retry_after: Option<std::time::Duration>,
}

impl Problem {
    /// A problem of this kind, with its fault and its fix.
    pub fn new(code: Code, detail: impl std::fmt::Display) -> Problem {
        Problem {
            r#type: format!("urn:hushsum:problem:{code}"),
            title: code.title().into(),
            status: code.status(),
            code,
            detail: detail.to_string(),
            retry: code.can_pass(),
            receipt: None,
            retry_after: None,
        }
    }
}

#[cfg(feature = "axum")]
impl axum::response::IntoResponse for Problem {
    fn into_response(self) -> axum::response::Response {
        use axum::http::{HeaderValue, StatusCode, header};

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
