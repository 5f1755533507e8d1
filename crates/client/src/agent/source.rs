//! Where an agent's values come from.

use std::io::Read;
use std::path::PathBuf;

use super::mqtt::Subscription;

/// Where the values come from. A line is `VALUE`, `ROUND,VALUE`, `TIME,VALUE`, a row under a header, or JSON.
/// The last three sources never end.
#[non_exhaustive]
pub enum Source {
    /// The lines of a file, up to its end.
    File(PathBuf),
    /// Lines as they come, such as those of standard input.
    Pipe(Box<dyn Read + Send>),
    /// The lines that are added to a file.
    Follow(PathBuf),
    /// What a shell command prints. It is run at the end of each round.
    Exec(String),
    /// The messages of an MQTT topic.
    Mqtt(Box<Subscription>),
}
