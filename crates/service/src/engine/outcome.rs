//! What an engine is given with an upload, and what it answers.

use std::sync::Arc;

use hushsum_client::api::Code;
use tokio::sync::OwnedSemaphorePermit;

/// An upload's part of the memory budget. Whoever still holds its messages holds this too.
pub(crate) type MemoryPermit = Arc<OwnedSemaphorePermit>;

/// What became of a genuine message.
#[derive(Clone, Copy)]
pub(crate) enum Taken {
    /// It is stored, perhaps in place of a lower revision.
    New,
    /// It had been stored before.
    Again,
    /// Another report of its member stands, which has this revision.
    Outranked(u32),
}

/// What a check makes of a message, or else the kind of refusal and its words.
pub(crate) type Outcome<T = Taken> = Result<T, (Code, String)>;

/// The store failed, and the cause is in the log. Nothing may be acknowledged.
pub(crate) struct Unavailable;
