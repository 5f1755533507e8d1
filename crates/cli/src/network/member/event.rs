//! What a source that runs on its own thread has to tell.

use jiff::Timestamp;

use super::error::Skip;

pub enum Event {
    /// What it gave at this time, or why it gave nothing.
    Text(Timestamp, Result<String, Skip>),
    /// Values between these times may have been missed.
    Gap(Timestamp, Timestamp),
}
