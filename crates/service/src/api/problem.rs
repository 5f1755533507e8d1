//! Errors, as RFC 9457 documents.

use serde::{Deserialize, Serialize};

use super::code::Code;
use super::receipt::Receipt;

/// The body of every error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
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
    pub(crate) retry_after: Option<std::time::Duration>,
}

#[cfg(feature = "server")]
impl Problem {
    pub(crate) fn new(code: Code, detail: impl std::fmt::Display) -> Problem {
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
