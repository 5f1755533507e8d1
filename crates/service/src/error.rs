//! What stops the service.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

use hushsum::error::{FileError, LoadError};
use hushsum::identity::NoRandomness;
use hushsum::wire::CohortId;

use crate::store::StoreError;

/// Why the service does not start, or has stopped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum ServeError {
    #[error(
        "cannot listen on {0}: {1}\nhelp: pass another address to --listen, or stop what is using this one"
    )]
    Listen(SocketAddr, io::Error),
    #[error("{}: {fault}\nhelp: pass a PEM certificate chain, and the PEM private key that goes with it", path.display())]
    Tls { path: PathBuf, fault: String },
    #[error("two of the keys are for cohort {0}\nhelp: pass each cohort's key once")]
    SameCohort(CohortId),
    #[error(
        "the token is empty, or has a character that cannot go in a header\n\
         help: use letters, digits and punctuation, or set none and one is made"
    )]
    Token,
    #[error("the system refused the service its threads or signals: {0}\nhelp: check the process's limits")]
    System(io::Error),
    #[error(
        "a task of the service crashed\nhelp: start it again, since nothing acknowledged is lost, and report this"
    )]
    Crashed,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Key(#[from] LoadError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Randomness(#[from] NoRandomness),
    #[error(
        "{0:?} is not an origin\n\
         help: give a scheme, a host and any port, like https://app.example.org, with no path and no wildcard; \
         or `file`, for pages that are opened from a file"
    )]
    Origin(String),
    #[error(transparent)]
    GroupsFile(#[from] hushsum_readings::ReadError),
    #[error("cohort {cohort:.16} cannot take --groups: {fault}")]
    Groups { cohort: String, fault: String },
}

/// An error's fault, without its help.
pub(crate) fn first_line(error: &dyn std::fmt::Display) -> String {
    error.to_string().lines().next().unwrap_or_default().into()
}
