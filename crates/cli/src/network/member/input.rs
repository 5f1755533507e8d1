//! The lines of a file or of standard input. A thread reads them, so that waiting for one holds nothing up.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use hushsum::error::FileError;

use super::line::MAX_LEN;
use crate::files;

/// How many lines are read ahead.
const QUEUE: usize = 256;

pub struct Input {
    path: PathBuf,
    lines: Receiver<io::Result<Vec<u8>>>,
    peeked: Option<io::Result<Vec<u8>>>,
}

pub enum Next {
    Line(Vec<u8>),
    Nothing,
    End,
}

impl Input {
    pub fn open(path: &Path) -> Result<Input, FileError> {
        let bytes: Box<dyn Read + Send> = match files::is_standard(path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(FileError::at(path))?),
        };
        let (mut bytes, (queue, lines)) = (BufReader::new(bytes), mpsc::sync_channel(QUEUE));
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_line(&mut bytes).transpose()).try_for_each(|line| queue.send(line))
        });
        Ok(Input { path: path.into(), lines, peeked: None })
    }

    pub fn is_standard(&self) -> bool {
        files::is_standard(&self.path)
    }

    /// Whether it may never end.
    pub fn is_pipe(&self) -> bool {
        self.is_standard() || !self.path.is_file()
    }

    /// The next line, if it comes within this time.
    pub fn next(&mut self, patience: Duration) -> Result<Next, FileError> {
        match self.peeked.take().map_or_else(|| self.lines.recv_timeout(patience), Ok) {
            Ok(line) => line.map(Next::Line).map_err(FileError::at(&self.path)),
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
