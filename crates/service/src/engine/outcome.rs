//! What an engine is given with an upload, and what it answers.

use std::sync::Arc;

use hushsum::intake::Added;
use hushsum_client::api::Code;
use tokio::sync::OwnedSemaphorePermit;

/// An upload's part of the memory budget. Whoever still holds its messages holds this too.
pub(crate) type MemoryPermit = Arc<OwnedSemaphorePermit>;

/// What a check makes of a message, or else the kind of refusal and its words.
pub(crate) type Outcome<T = Added> = Result<T, (Code, String)>;

/// The store failed, and the cause is in the log. Nothing may be acknowledged.
pub(crate) struct Unavailable;
