//! Lines from a file or from a pipe, up to their end.
//!
//! A file's reports leave together. A pipe that stays open is a running agent: with a clock, each round's report
//! leaves at its moment, whether a line came or not.

use std::ops::Range;
use std::time::Duration;

use hushsum::Record;
use jiff::Timestamp;

use super::error::{AgentError, Skip};
use super::event::{Event, Place};
use super::gather::{Gathered, Gatherer};
use super::input::{Input, Next};
use super::line::{Entry, Lines, Parser, When};
use super::reporter::Reporter;
use super::schedule::{Schedule, Tick, since, until};
use super::state::StateFile;

/// The longest wait for a line, before other work is looked at.
const POLL: Duration = Duration::from_millis(50);

/// Without a clock, a pipe's lines that come within this time are dealt with together.
const BURST: Duration = Duration::from_millis(100);

pub struct Stream<'a> {
    input: Input,
    is_pipe: bool,
    parser: Parser<'a>,
    lines: Lines,
    schedule: &'a Schedule,
    /// Only if a round's reading is made of several values.
    joining: Option<Joining<'a>>,
    /// For a pipe with a clock, the rounds whose moment has come since the start.
    timed: Option<Range<u32>>,
    /// Lines that wait for the next moment. Making their reports would send a request, whose time the service sees.
    put_off: Vec<(Place, u32, Vec<Record>)>,
    /// The round of the latest sound line.
    latest: Option<u32>,
    /// The round of the latest line whose value cannot be read.
    invalid: Option<u32>,
}

struct Joining<'a> {
    gatherer: Gatherer<'a>,
    file: StateFile,
    /// How far an earlier run has read.
    read_before: Option<Tick>,
    is_saved: bool,
}

impl<'a> Stream<'a> {
    pub fn open(input: Input, file: StateFile, reporter: &mut Reporter<'a>) -> Result<Self, AgentError> {
        let (schedule, settings, form) = (reporter.schedule, reporter.settings, reporter.form);
        let mut joining = None;
        if form.joins_values {
            let after_loss = Gathered::after_loss(reporter.first_unreported().unwrap_or(0), 1);
            let gathered =
                file.load(after_loss, reporter.on_event)?.map(|state| state.gathered).unwrap_or_default();
            reporter.resume_at(gathered.next);
            let (read_before, gatherer) = (gathered.latest, Gatherer { gathered, schedule, settings, form });
            joining = Some(Joining { gatherer, file, read_before, is_saved: true });
        }
        let (is_pipe, running) = (input.is_pipe(), schedule.running(Timestamp::now()));
        let timed = (is_pipe && schedule.clock.is_some()).then_some(running..running);
        if timed.is_some() {
            // An earlier run may have left this round's report in the outbox.
            reporter.hold(running);
        }
        let (parser, lines) = (Parser::new(form, settings, schedule), Lines::default());
        Ok(Stream {
            input,
            is_pipe,
            parser,
            lines,
            schedule,
            joining,
            timed,
            put_off: Vec::new(),
            latest: None,
            invalid: None,
        })
    }

    pub fn run(mut self, reporter: &mut Reporter) -> Result<(), AgentError> {
        while !reporter.has_sender_stopped() {
            let patience =
                self.timed.as_ref().map_or(POLL, |it| until(self.schedule.moment(it.end)).min(POLL));
            match self.input.next(patience)? {
                Next::Line(line) => self.take_line(&line, reporter)?,
                Next::Nothing => {}
                Next::End => return self.finish(reporter),
            }
            if self.is_pipe {
                self.keep_up(reporter)?;
            }
        }
        Ok(())
    }

    fn take_line(&mut self, line: &[u8], reporter: &mut Reporter) -> Result<(), AgentError> {
        let entries = self.parser.line(line, &mut self.lines);
        entries.into_iter().try_for_each(|entry| self.take_entry(entry, reporter))
    }

    fn take_entry(&mut self, (when, record): Entry, reporter: &mut Reporter) -> Result<(), AgentError> {
        let place = Place::Line(self.lines.count);
        let skip = match record {
            Ok(record) if self.joining.is_some() => return self.join(place, when, record, reporter),
            Ok(record) => match self.round_of(when) {
                Ok(round) if self.timed.as_ref().is_some_and(|timed| timed.contains(&round)) => {
                    Skip::Late(round)
                }
                Ok(round) => {
                    self.latest = Some(round);
                    if self.timed.is_some() && (!self.put_off.is_empty() || reporter.must_ask(round)) {
                        self.put_off.push((place, round, Vec::from_iter(record)));
                        return Ok(());
                    }
                    return reporter.report(place, round, Vec::from_iter(record));
                }
                Err(skip) => skip,
            },
            Err(skip) => {
                // Among several values, a round with only invalid ones is like any that has none.
                if let Some(joining) = &mut self.joining {
                    joining.gatherer.add_invalid(when, &skip, Timestamp::now());
                    joining.is_saved = false;
                } else if !matches!(skip, Skip::Comma) {
                    self.invalid = self.round_of(when).ok();
                    let is_dated = matches!(when, When::Round(_) | When::Time(_));
                    self.invalid.filter(|_| is_dated).inspect(|&it| reporter.note_invalid(it));
                }
                skip
            }
        };
        reporter.skip(place, skip);
        Ok(())
    }

    fn round_of(&self, when: When) -> Result<u32, Skip> {
        match when {
            When::Round(round) => Ok(round),
            _ => self.schedule.round_at(when.tick(self.schedule, Timestamp::now())?),
        }
    }

    fn join(
        &mut self,
        place: Place,
        when: When,
        record: Option<Record>,
        reporter: &mut Reporter,
    ) -> Result<(), AgentError> {
        self.latest = self.round_of(when).ok();
        let (Some(joining), now) = (&mut self.joining, Timestamp::now()) else { return Ok(()) };
        let added = when.tick(self.schedule, now).and_then(|tick| {
            if when != When::Unsaid && Some(tick) <= joining.read_before {
                return Err(Skip::Again);
            }
            joining.gatherer.add(tick, record, now)
        });
        added.unwrap_or_else(|skip| reporter.skip(place, skip));
        joining.is_saved = false;
        // A pipe may never end, so without moments its lines move the rounds on. A file's may come in any order.
        let moves_on = self.is_pipe && self.timed.is_none();
        if moves_on { joining.report_before(joining.gatherer.frontier(), reporter) } else { Ok(()) }
    }

    /// Lets a pipe's reports leave when they are due, and writes its waiting values down.
    fn keep_up(&mut self, reporter: &mut Reporter) -> Result<(), AgentError> {
        let has_more = self.input.has_more();
        match self.timed.as_ref().map(|timed| timed.end) {
            // The rest of a backlog must not be taken for a gap.
            Some(next) if has_more && self.latest < Some(next) => {}
            Some(_) => self.keep_time(reporter)?,
            None if reporter.taken() >= BURST && (self.joining.is_some() || !has_more) => {
                reporter.fill_gaps()?;
                reporter.release(u32::MAX, reporter.taken());
            }
            None => {}
        }
        match &mut self.joining {
            Some(joining) if !joining.is_saved && !has_more => joining.save(),
            _ => Ok(()),
        }
    }

    /// Reports each round whose moment has come.
    fn keep_time(&mut self, reporter: &mut Reporter) -> Result<(), AgentError> {
        let Some(timed) = &mut self.timed else { return Ok(()) };
        let first = timed.end;
        while until(self.schedule.moment(timed.end)).is_zero() {
            self.put_off
                .drain(..)
                .try_for_each(|(place, round, records)| reporter.report(place, round, records))?;
            match &mut self.joining {
                Some(joining) => joining.report_through(timed.end, reporter)?,
                None => reporter.report_missing(timed.end)?,
            }
            timed.end += 1;
        }
        if timed.end > first {
            reporter.fill_gaps()?;
            reporter.release(timed.end, since(self.schedule.moment(timed.end - 1)));
        }
        Ok(())
    }

    fn finish(mut self, reporter: &mut Reporter) -> Result<(), AgentError> {
        self.put_off
            .drain(..)
            .try_for_each(|(place, round, records)| reporter.report(place, round, records))?;
        let running = self.schedule.running(Timestamp::now());
        if let Some(joining) = &mut self.joining {
            // A round that is still running, or that lacks its last total, waits for the next run.
            let end = match &self.schedule.clock {
                _ if reporter.settings.cumulative => joining.gatherer.frontier(),
                Some(_) => running,
                None => u32::MAX,
            };
            joining.report_before(end, reporter)?;
            joining.gatherer.forget_invalid();
            joining.save()?;
        }
        // A timer may start the member once a round, with one line. If that is invalid, the round still gets its report.
        // Older rounds get none, so that a table in the wrong form can be given again.
        let is_current = |round: &u32| (running.saturating_sub(1)..=running).contains(round);
        if let (Some(_), None, Some(round)) = (&self.timed, self.latest, self.invalid.filter(is_current)) {
            reporter.report_missing(round)?;
        }
        reporter.fill_gaps()?;
        reporter.tell_missing();
        if self.lines.count == 0 && self.input.path.is_none() {
            (reporter.on_event)(Event::EmptyPipe);
        }
        Ok(())
    }
}

impl Joining<'_> {
    /// Reports the rounds before `end` that have had values, and those between them.
    fn report_before(&mut self, end: u32, reporter: &mut Reporter) -> Result<(), AgentError> {
        while let Some(round) = self.gatherer.first_before(end) {
            reporter.conclude(round, self.gatherer.close(round))?;
        }
        Ok(())
    }

    /// The same, and then this round, with values or without.
    fn report_through(&mut self, round: u32, reporter: &mut Reporter) -> Result<(), AgentError> {
        self.report_before(round, reporter)?;
        self.is_saved = false;
        if round < self.gatherer.gathered.next {
            return Ok(());
        }
        reporter.conclude(round, self.gatherer.close(round))
    }

    fn save(&mut self) -> Result<(), AgentError> {
        self.is_saved = true;
        self.file.save(&self.gatherer.gathered, None)
    }
}
