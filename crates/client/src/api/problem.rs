//! Errors, as RFC 9457 documents.

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::receipt::Receipt;

/// The body of every error: an RFC 9457 document.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Problem {
    /// `urn:hushsum:problem:CODE`
    r#type: String,
    /// The code, in words.
    title: String,
    /// The HTTP status.
    status: u16,
    /// The kind of problem.
    pub code: Code,
    /// The fault, then a line that starts with `help:`.
    pub detail: String,
    /// True for "not yet": the same request may succeed later.
    pub retry: bool,
    /// For an upload that was refused in part, what became of each message.
    #[serde(skip_serializing_if = "Option::is_none")]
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
