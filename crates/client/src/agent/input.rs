//! What a source hands over. Each is read on a thread of its own, so that waiting for it holds nothing up.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use hushsum::error::FileError;
use jiff::Timestamp;

use super::error::Skip;
use super::event::Event;
use super::line::MAX_LEN;

/// How many lines are read ahead.
const QUEUE: usize = 256;

/// What comes from a command or from MQTT.
pub enum Arrival {
    /// What the source gave at this time, or why it gave nothing.
    Text(Timestamp, Result<String, Skip>),
    /// Values between these times may have been missed.
    Gap(Timestamp, Timestamp),
    Event(Event),
}

/// The lines of a file or of a pipe.
pub struct Input {
    /// A pipe has none, unless it is a named one.
    pub path: Option<PathBuf>,
    lines: Receiver<io::Result<Vec<u8>>>,
    peeked: Option<io::Result<Vec<u8>>>,
}

pub enum Next {
    Line(Vec<u8>),
    Nothing,
    End,
}

impl Input {
    pub fn file(path: PathBuf) -> Result<Input, FileError> {
        let file = File::open(&path).map_err(FileError::at(&path))?;
        Ok(Input { path: Some(path), ..Input::pipe(Box::new(file)) })
    }

    pub fn pipe(bytes: Box<dyn Read + Send>) -> Input {
        let (mut bytes, (queue, lines)) = (BufReader::new(bytes), mpsc::sync_channel(QUEUE));
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_line(&mut bytes).transpose()).try_for_each(|line| queue.send(line))
        });
        Input { path: None, lines, peeked: None }
    }

    /// Whether it may never end.
    pub fn is_pipe(&self) -> bool {
        self.path.as_ref().is_none_or(|path| !path.is_file())
    }

    /// The next line, if it comes within this time.
    pub fn next(&mut self, patience: Duration) -> Result<Next, FileError> {
        match self.peeked.take().map_or_else(|| self.lines.recv_timeout(patience), Ok) {
            Ok(line) => {
                line.map(Next::Line).map_err(FileError::at(self.path.as_deref().unwrap_or("-".as_ref())))
            }
            Err(RecvTimeoutError::Timeout) => Ok(Next::Nothing),
            Err(RecvTimeoutError::Disconnected) => Ok(Next::End),
        }
    }

    /// Whether a line is waiting.
    pub fn has_more(&mut self) -> bool {
        self.peeked = self.peeked.take().or_else(|| self.lines.try_recv().ok());
        self.peeked.is_some()
    }
}

/// Of a line that is too long, it gives only the start.
fn read_line(bytes: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    bytes.take(MAX_LEN as u64 + 1).read_until(b'\n', &mut line)?;
    if line.len() > MAX_LEN && !line.ends_with(b"\n") {
        bytes.skip_until(b'\n')?;
    }
    Ok(Some(line).filter(|line| !line.is_empty()))
}
