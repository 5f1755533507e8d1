//! What a running agent has to tell. No text quotes a value, a line or a password.

use std::fmt;
use std::path::PathBuf;

use hushsum::Range;
use hushsum::words::counted;

use super::error::{BrokerFault, Skip};
use crate::api::Refusal;
use crate::error::ClientError;

/// Something that does not stop the agent. A fault that repeats is told ever more rarely.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Event {
    #[error("{0}")]
    Successor(String),
    #[error("the source or its options have changed, so the values from the last run are dropped")]
    SourceChanged,
    #[error("subscribed to {0}")]
    Subscribed(String),
    #[error("{} without a value reported as \"no reading\"", counted(*.0, "round"))]
    RoundsWithoutValue(u64),
    #[error("the service already had this member's report for {}, and that stands", counted(*.0, "round"))]
    AlreadyReported(usize),
    #[error("{place}: {reason}")]
    Skipped { place: Place, reason: Skip },
    #[error("{place} ({} so far): {reason}", counted(*times, "time"))]
    SkippedAgain { place: Place, times: u64, reason: Skip },
    #[error(
        "{place}: {}{}{measure} clamped to {range} so far\nhelp: check the unit",
        counted(*count, "reading"), if measure.is_empty() { "" } else { " of " }
    )]
    Clamped { place: Place, measure: String, count: u64, range: Range },
    #[error("the pipe ended before its first line\nhelp: check what writes to it")]
    EmptyPipe,
    #[error("{} does not exist, so it is waited for\nhelp: check the name", .0.display())]
    FileAwaited(PathBuf),
    #[error("{} is damaged, so the values that waited in it are dropped\nhelp: check the disk", .0.display())]
    StateDamaged(PathBuf),
    #[error("will keep trying the broker at {host}:{port}: {fault}")]
    BrokerFailed { host: String, port: u16, fault: BrokerFault },
    #[error("will keep trying: {0}")]
    SendingFailed(ClientError),
    #[error("{0}")]
    Refused(Refusal),
    #[error("{} refused, like this one: {first}", counted(*count, "report"))]
    SeveralRefused { count: usize, first: Refusal },
    #[error(
        "{} came too late, for rounds that have closed\n\
         help: a round waits for the missing until the cohort's --due, or else for the service's --grace, which its \
         operator can lengthen. It does not wait for a member who is admitted later",
        counted(*.0, "report")
    )]
    Late(usize),
}

impl Event {
    /// Whether somebody should look into it.
    pub fn is_warning(&self) -> bool {
        use Event::{AlreadyReported, RoundsWithoutValue, SourceChanged, Subscribed, Successor};
        !matches!(
            self,
            Successor(_) | SourceChanged | Subscribed(_) | RoundsWithoutValue(_) | AlreadyReported(_)
        )
    }
}

/// What an event is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line, counted from 1.
    Line(u64),
    /// A round.
    Round(u32),
    /// A run of the command.
    Command,
    /// An MQTT message.
    Message,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Line(line) => write!(f, "line {line}"),
            Place::Round(round) => write!(f, "round {round}"),
            Place::Command => f.write_str("--exec"),
            Place::Message => f.write_str("a message"),
        }
    }
}
