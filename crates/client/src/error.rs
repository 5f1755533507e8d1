//! Why a call to the service fails.

use std::path::PathBuf;
use std::time::Duration;

use hushsum::error::FileError;
use hushsum_table::printable_lines;

use crate::api::Problem;

/// Why a call to the service fails.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum ClientError {
    #[error(
        "this is not the address of a service\nhelp: write it like http://127.0.0.1:8470 or https://sums.example.org"
    )]
    Address,
    #[error("{}: this holds no certificate\nhelp: pass the PEM certificate of the authority that signed the service's", .0.display())]
    Authority(PathBuf),
    #[error("the token has a character that cannot go in a header\nhelp: copy it again")]
    Token,
    #[error(
        "plain HTTP to {0} would show a token or a credential to anybody on the way\n\
         help: serve it with --tls-cert or behind a TLS proxy, and use its https address; or reach it through a \
         tunnel at http://127.0.0.1:PORT. In an invitation, change the address after the @"
    )]
    PlainHttp(String),
    #[error("cannot reach {url}: {cause}\nhelp: check the address, and that the service is running")]
    Unreachable { url: String, cause: String },
    #[error(
        "cannot talk securely to {url}: {cause}\n\
         help: check that it serves TLS under that name; for a private authority, pass its certificate to --ca. \
         A self-signed one must be made with -addext basicConstraints=critical,CA:FALSE"
    )]
    Tls { url: String, cause: String },
    #[error(
        "{url} answered with {what}\nhelp: check that it is a hushsum service, and whether it needs http or https"
    )]
    Strange { url: String, what: String },
    #[error(
        "{0} does not give its record of rounds and successors, and nothing is sent unchecked\n\
         help: upgrade the service, and have any proxy pass on all of /v1"
    )]
    NoRecord(String),
    /// A proxy's reply with a `Retry-After`.
    #[error("{url} answered with {status}, and asks for a wait\nhelp: try again in {} s", wait.as_secs())]
    Deferred { url: String, status: String, wait: Duration },
    /// A redirect that is not followed.
    #[error("{url} redirects to {to}, but {why}\nhelp: if the service has moved there, use its new address")]
    Redirected { url: String, to: String, why: &'static str },
    /// The service's own words, made safe for a terminal.
    #[error("{}", printable_lines(&.0.detail))]
    Refused(Box<Problem>),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(
        "the service does not take this member in: {}\n\
         help: an invitation serves once, and only until it expires. If it has been used, start from that member's folder; \
         otherwise ask the owner for a fresh one",
        .0.lines().next().unwrap_or_default()
    )]
    NotEnrolled(String),
    #[error(transparent)]
    Setup(#[from] Box<hushsum::error::SetupError>),
    #[error(transparent)]
    Stopped(Box<hushsum::member::MemberError>),
}

impl ClientError {
    /// Whether the same call may succeed later.
    pub fn can_pass(&self) -> bool {
        match self {
            ClientError::Unreachable { .. } | ClientError::Deferred { .. } => true,
            ClientError::Refused(problem) => problem.retry,
            _ => false,
        }
    }

    /// The wait that a proxy asks for before the next call.
    pub fn retry_after(&self) -> Option<Duration> {
        match self {
            ClientError::Deferred { wait, .. } => Some(*wait),
            ClientError::Refused(problem) => problem.retry_after,
            _ => None,
        }
    }
}
