//! How a command ends.

use std::error::Error;
use std::process::ExitCode;

/// Why a command stopped. Its text gives the fault, then a line that starts with `help:`.
pub type Failure = Box<dyn Error + Send + Sync>;

/// How a command ended.
pub type Outcome = Result<ExitCode, Failure>;

/// The exit status: 3 if only part of the work is done, and the rest is explained.
pub fn status(complete: bool) -> ExitCode {
    ExitCode::from(if complete { 0 } else { 3 })
}
