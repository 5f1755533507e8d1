//! What a replica keeps from one turn to the next.

use super::rolls::Rolls;
use crate::store::Link;

/// A connection, and what has been read through it. They are kept, and lost, together.
pub(super) struct Session {
    pub link: Link,
    pub rolls: Rolls,
    /// The cohort's version after the last turn on this connection.
    pub version: Option<i64>,
}

impl Session {
    /// Makes the next turn catch up, as if another replica had written.
    pub fn expect_news(&mut self) {
        self.version = None;
    }
}
