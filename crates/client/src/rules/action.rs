//! What the rules ask their caller to do.

use hushsum::wire::CohortId;
use hushsum::{Cohort, Invitation};

use super::reply::Request;

/// One step for the caller, with the method of [`Rules`](super::Rules) that takes its outcome.
pub enum Action {
    /// Make this request, then call `replied`.
    Call(Request),
    /// Check that a cohort's journal has each of these rounds and digests, and stop it for good if not. Then call
    /// `journal_checked`.
    CheckJournal(CohortId, Vec<(u32, [u8; 12])>),
    /// Check that the member could join a successor, and store nothing. Then call `weighed`.
    Weigh(Cohort, Joined),
    /// Store, durably, that the member's unreported rounds go to a successor, whose file is also given. Then call
    /// `joined`.
    Join(Cohort, Joined, Vec<u8>),
    /// Upload the reports that wait, and [count](super::Flushed::count) each. Then call `sent`.
    Send,
    /// Nothing is left to do.
    Done,
}

/// How a member comes into a cohort.
#[derive(Clone, Debug)]
pub struct Joined {
    /// It admits the member's own key.
    pub invitation: Invitation,
    /// Whether the cohort was chosen by its fingerprint, and not just followed.
    pub accepted: bool,
}
