//! Lines from a file or from standard input, up to their end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use hushsum::FileError;
use jiff::Timestamp;

use super::args::Values;
use super::error::{Skip, Stop};
use super::gather::Gatherer;
use super::line::{Entry, Lines, MAX_LEN, Parser, When};
use super::reporter::Reporter;
use super::schedule::Schedule;
use super::state::StateFile;
use crate::outcome::Failure;
use crate::{files, output};

pub struct Stream {
    input: Input,
    schedule: Schedule,
    /// Only if a round's reading is made of several values.
    joining: Option<(Gatherer, StateFile)>,
}

struct Input {
    path: PathBuf,
    bytes: BufReader<Box<dyn Read + Send>>,
    parser: Parser,
    lines: Lines,
}

impl Stream {
    pub fn open(values: &Values, schedule: &Schedule, key: &Path) -> Result<Stream, Failure> {
        if values.field.is_some() && schedule.clock.is_none() {
            return Err(Stop::NoClock("--field").into());
        }
        let path = values.file.clone();
        let bytes: Box<dyn Read + Send> = match files::is_standard(&path) {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(&path).map_err(FileError::at(&path))?),
        };
        let mut joining = None;
        if values.are_joined() {
            let file = StateFile::beside(key, values, schedule);
            let gathered = file.load()?.map(|state| state.gathered).unwrap_or_default();
            joining = Some((Gatherer::new(gathered, schedule, values), file));
        }
        let (bytes, parser) = (BufReader::new(bytes), Parser::new(values, schedule));
        let input = Input { path, bytes, parser, lines: Lines::default() };
        Ok(Stream { input, schedule: schedule.clone(), joining })
    }

    pub fn run(mut self, reporter: &mut Reporter) -> Result<(), Failure> {
        match self.joining.take() {
            Some((gatherer, file)) => self.join_lines(gatherer, &file, reporter)?,
            None => self.report_each_line(reporter)?,
        }
        if self.input.lines.count == 0 && files::is_standard(&self.input.path) {
            output::warn(
                "standard input is empty, as it is under systemd, so the member stops once its outbox is sent\n\
                 help: to keep reporting, pass --follow FILE, --exec COMMAND or --mqtt mqtt://HOST/TOPIC",
            );
        }
        Ok(())
    }

    fn report_each_line(&mut self, reporter: &mut Reporter) -> Result<(), Failure> {
        while let Some((when, value)) = self.input.next(reporter)? {
            let round = match when {
                When::Round(round) => Ok(round),
                _ => {
                    when.tick(&self.schedule, Timestamp::now()).and_then(|tick| self.schedule.round_at(tick))
                }
            };
            match round {
                Ok(round) => reporter.report(&self.input.place(), round, value)?,
                Err(skip) => reporter.skip(self.input.place(), skip),
            }
        }
        Ok(())
    }

    fn join_lines(
        &mut self,
        mut gatherer: Gatherer,
        file: &StateFile,
        reporter: &mut Reporter,
    ) -> Result<(), Failure> {
        // A pipe may never end, so its rounds cannot wait for that. A file's lines may come in any order.
        let is_pipe = files::is_standard(&self.input.path) || !self.input.path.is_file();
        let read_before = gatherer.gathered.latest;
        while let Some((when, value)) = self.input.next(reporter)? {
            let now = Timestamp::now();
            let added = when.tick(&self.schedule, now).and_then(|tick| {
                if when != When::Unsaid && Some(tick) <= read_before {
                    return Err(Skip::Again);
                }
                gatherer.add(tick, value, now)
            });
            added.unwrap_or_else(|skip| reporter.skip(self.input.place(), skip));
            if is_pipe {
                let end = gatherer.frontier();
                report_before(end, &mut gatherer, reporter)?;
                if self.input.bytes.buffer().is_empty() {
                    file.save(&gatherer.gathered, None)?;
                }
            }
        }
        // A round that is still running, or that lacks its last total, waits for the next run.
        let end = match &self.schedule.clock {
            _ if gatherer.is_cumulative() => gatherer.frontier(),
            Some(_) => self.schedule.running(Timestamp::now()),
            None => u32::MAX,
        };
        report_before(end, &mut gatherer, reporter)?;
        file.save(&gatherer.gathered, None)
    }
}

fn report_before(end: u32, gatherer: &mut Gatherer, reporter: &mut Reporter) -> Result<(), Failure> {
    while let Some(round) = gatherer.first_before(end) {
        reporter.conclude(round, gatherer.close(round))?;
    }
    Ok(())
}

impl Input {
    /// The next sound line.
    fn next(&mut self, reporter: &mut Reporter) -> Result<Option<Entry>, FileError> {
        loop {
            let mut line = Vec::new();
            let read = self.bytes.by_ref().take(MAX_LEN as u64 + 1).read_until(b'\n', &mut line);
            if read.map_err(FileError::at(&self.path))? == 0 {
                return Ok(None);
            }
            if line.len() > MAX_LEN && !line.ends_with(b"\n") {
                self.bytes.skip_until(b'\n').map_err(FileError::at(&self.path))?;
            }
            match self.parser.line(&line, &mut self.lines) {
                Ok(None) => {}
                Ok(entry) => return Ok(entry),
                Err(skip) => reporter.skip(self.place(), skip),
            }
        }
    }

    fn place(&self) -> String {
        format!("line {}", self.lines.count)
    }
}
