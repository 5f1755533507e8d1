//! What becomes of each report that was uploaded, and when a member tries again.

use std::time::Duration;

use hushsum::Report;
use hushsum::wire::Stamp;

use crate::api::{Code, Problem, Refusal};
use crate::backoff::Backoff;
use crate::error::ClientError;

/// What one attempt to send the waiting reports came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Flushed {
    /// How many reports the service now has. They have left the outbox.
    pub sent: usize,
    /// Those for whose rounds it has another report of this member's, which stands. They have left the outbox too.
    pub outranked: Vec<Standing>,
    /// Those that it may take later. They stay.
    pub kept: Vec<Refusal>,
    /// Those that it will never take. In an `Outbox`, their files are renamed to `.refused`.
    pub refused: Vec<Refusal>,
}

/// A report that stands in the place of one that was sent. That is no fault: the member had lost its record of the
/// round, or has corrected it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    /// The round.
    pub round: u32,
    /// The revision of the report that stands.
    pub revision: u32,
    /// The stamp of the one that was sent.
    pub instead_of: Option<Stamp>,
}

/// What a receipt means for one report. Nothing but a receipt takes a report out of an outbox.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The service has it, or another that stands in its place.
    Sent,
    /// It waits for the next attempt.
    Kept,
    /// It is never sent again.
    Refused,
}

impl Flushed {
    /// Counts a report that a receipt lists as outranked by this revision.
    pub fn count_outranked(&mut self, report: &Report, revision: u32) -> Fate {
        self.outranked.push(Standing { round: report.round(), revision, instead_of: report.stamp() });
        Fate::Sent
    }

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
