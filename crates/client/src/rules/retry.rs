//! What becomes of each report that was uploaded, and when a member tries again.

use std::time::Duration;

use crate::api::{Code, Problem, Refusal};
use crate::backoff::Backoff;
use crate::error::ClientError;

/// What one attempt to send the waiting reports came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Flushed {
    /// How many reports the service now has. They have left the outbox.
    pub sent: usize,
    /// Those that it may take later. They stay.
    pub kept: Vec<Refusal>,
    /// Those that it will never take. In an `Outbox`, their files are renamed to `.refused`.
    pub refused: Vec<Refusal>,
}

/// What a receipt means for one report. Nothing but a receipt takes a report out of an outbox.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The service has it.
    Sent,
    /// It waits for the next attempt.
    Kept,
    /// It is never sent again.
    Refused,
}

impl Flushed {
    /// Counts one report of a receipt, with its refusal if it has one.
    pub fn count(&mut self, refusal: Option<Refusal>) -> Fate {
        match refusal {
            None => {
                self.sent += 1;
                Fate::Sent
            }
            // A wrong address, or a service that has yet to be given the cohort, must lose nothing.
            Some(refusal) if refusal.code.can_pass() || refusal.code == Code::UnknownCohort => {
                self.kept.push(refusal);
                Fate::Kept
            }
            Some(refusal) => {
                self.refused.push(refusal);
                Fate::Refused
            }
        }
    }
}

/// Why reports still wait after an attempt.
#[derive(Debug)]
pub struct Trouble {
    /// The attempt's error, or the first refusal that may pass.
    pub cause: ClientError,
    /// The pause before the next attempt.
    pub wait: Duration,
    /// Whether it holds up every report. If not, a new one need not share the pause.
    pub holds_up_all: bool,
}

impl Trouble {
    /// What is left to try again, if anything. A fault of the member's own files or keys is an error: no wait mends it.
    pub fn after(
        attempt: Result<Flushed, ClientError>,
        backoff: &mut Backoff,
    ) -> Result<Option<Trouble>, ClientError> {
        match attempt {
            Ok(flushed) => Ok(flushed.kept.first().map(|refusal| Trouble {
                cause: ClientError::Refused(Problem::new(refusal.code, refusal).into()),
                wait: backoff.next_wait(),
                holds_up_all: false,
            })),
            Err(error @ (ClientError::File(_) | ClientError::Setup(_))) => Err(error),
            Err(cause) => Ok(Some(Trouble { wait: backoff.after(&cause), cause, holds_up_all: true })),
        }
    }

    /// Whether a call that somebody waits for should try again. A round that has not begun may be far off.
    pub fn may_pass_soon(&self) -> bool {
        let is_early = matches!(&self.cause, ClientError::Refused(problem) if problem.code == Code::TooEarly);
        self.cause.can_pass() && !is_early
    }
}
