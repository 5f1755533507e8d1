//! A source that never ends, whose rounds are reported by the clock.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use hushsum::Record;
use hushsum::error::FileError;
use jiff::Timestamp;

use super::error::{AgentError, Skip};
use super::event::{Event, Place};
use super::follow::{Found, GrowingFile};
use super::gather::{Gathered, Gatherer};
use super::input::Arrival;
use super::line::{Parser, When};
use super::reporter::Reporter;
use super::schedule::{Schedule, Tick, since, until};
use super::state::StateFile;

/// How often the source is looked at.
const POLL: Duration = Duration::from_millis(50);

/// New values are written down no more often. What a crash loses is read again, or counts as a gap.
const SAVE: Duration = Duration::from_secs(1);

/// A longer time between two looks means that the machine was suspended, or its clock set.
const PAUSE: Tick = 30_000;

/// How many messages may wait, before the broker has to.
const QUEUE: usize = 1024;

pub struct Live<'a> {
    feed: Feed,
    collector: Collector<'a>,
    file: StateFile,
}

pub enum Feed {
    File(Box<GrowingFile>),
    Thread(Receiver<Arrival>, Place),
}

/// What the source's text goes into.
struct Collector<'a> {
    schedule: &'a Schedule,
    parser: Parser<'a>,
    gatherer: Gatherer<'a>,
    /// When the source was last looked at, before a restart or a pause.
    stopped: Option<Tick>,
    /// Whether the file has yet to be read up to its end, after a start or a pause.
    is_behind: bool,
    /// Lines up to this time were in the file before, and a copy of it would bring them again.
    read_before: Option<Tick>,
    is_saved: bool,
}

impl Feed {
    /// The file may be made later, but a slip in its name should not pass in silence.
    pub fn file(path: &Path, reporter: &Reporter) -> Result<Feed, AgentError> {
        if !path.exists() {
            (reporter.on_event)(Event::FileAwaited(path.into()));
        } else if !path.is_file() {
            return Err(AgentError::NotAFile(path.into()));
        }
        Ok(Feed::File(GrowingFile::new(path, None).into()))
    }

    pub fn thread(place: Place, watch: impl FnOnce(&SyncSender<Arrival>) + Send + 'static) -> Feed {
        let (arrivals, queue) = mpsc::sync_channel(QUEUE);
        thread::spawn(move || watch(&arrivals));
        Feed::Thread(queue, place)
    }
}

impl<'a> Live<'a> {
    pub fn open(mut feed: Feed, file: StateFile, reporter: &mut Reporter<'a>) -> Result<Self, AgentError> {
        let (schedule, settings, now) = (reporter.schedule, reporter.settings, Timestamp::now());
        reporter.is_live = true;
        let (running, unreported) = (schedule.running(now), reporter.first_unreported());
        // Values may have waited for the first round without a report, and for the next once that has begun.
        let next = unreported.unwrap_or(running);
        let state =
            file.load(Gathered::after_loss(next, 1 + u32::from(running > next)), reporter.on_event)?;
        let (is_first_start, first) =
            (state.is_none(), if state.is_some() { schedule.first } else { running });
        let (stopped, mut gathered, position) =
            state.map(|state| (state.saved, state.gathered, state.position)).unwrap_or_default();
        gathered.next = gathered.next.max(first);
        let mut gatherer = Gatherer { gathered, schedule, settings, form: reporter.form };
        gatherer.go_back_to(running.max(next));
        if !is_first_start {
            reporter.resume_at(gatherer.gathered.next);
        }

        match &mut feed {
            Feed::File(growing) => growing.position = position,
            // Messages from while the member was away are lost.
            Feed::Thread(_, Place::Message) => {
                gatherer.miss(stopped.unwrap_or(now.as_millisecond()), now.as_millisecond());
            }
            Feed::Thread(..) => {}
        }
        let collector = Collector {
            schedule,
            parser: Parser::new(reporter.form, settings, schedule),
            gatherer,
            stopped,
            is_behind: true,
            read_before: None,
            is_saved: false,
        };
        Ok(Live { feed, collector, file })
    }

    /// Returns only if the member cannot go on.
    pub fn run(mut self, reporter: &mut Reporter) -> Result<(), AgentError> {
        let (mut saved, mut looked) = (None::<Instant>, Timestamp::now().as_millisecond());
        while !reporter.has_sender_stopped() {
            // Taken first, so that all that had come by a round's moment is in its reading.
            let now = Timestamp::now().as_millisecond();
            if now - looked > PAUSE {
                (self.collector.stopped, self.collector.is_behind) = (Some(looked), true);
            }
            if looked - now > PAUSE {
                let running = self.collector.schedule.running(Timestamp::now());
                self.collector.gatherer.go_back_to(running.max(reporter.first_unreported().unwrap_or(0)));
            }
            looked = now;
            self.read(reporter)?;
            let collector = &mut self.collector;
            let mut reported = None;
            while let Some(round) = collector.due(now) {
                reporter.conclude(round, collector.gatherer.close(round))?;
                reported = Some(round);
            }
            if let Some(round) = reported {
                // The time counts from the moment, since reading and saving values may have held this loop up.
                let begun =
                    if collector.schedule.clock.is_some() { collector.schedule.moment(round) } else { now };
                reporter.release(u32::MAX, since(begun));
            }
            if reported.is_some()
                || (!collector.is_saved && saved.is_none_or(|saved| saved.elapsed() >= SAVE))
            {
                let position =
                    if let Feed::File(growing) = &self.feed { growing.position.as_ref() } else { None };
                self.file.save(&collector.gatherer.gathered, position)?;
                (saved, collector.is_saved) = (Some(Instant::now()), true);
            }
            thread::sleep(match collector.schedule.clock {
                Some(_) => until(collector.schedule.moment(collector.gatherer.gathered.next)).min(POLL),
                None => POLL,
            });
        }
        Ok(())
    }

    fn read(&mut self, reporter: &mut Reporter) -> Result<(), FileError> {
        let collector = &mut self.collector;
        match &mut self.feed {
            Feed::File(growing) => {
                let polled = growing.poll(&mut |found| collector.take_found(found, reporter));
                polled.map_err(FileError::at(&growing.path))?;
                collector.is_behind = false;
            }
            Feed::Thread(queue, place) => {
                for arrival in queue.try_iter().take(QUEUE) {
                    collector.take_arrival(*place, arrival, reporter);
                }
            }
        }
        Ok(())
    }
}

impl Collector<'_> {
    /// The next round whose time has come. Without a clock that is at once, or when a later round has begun.
    fn due(&self, now: Tick) -> Option<u32> {
        let next = self.gatherer.gathered.next;
        match self.schedule.clock {
            Some(_) => (self.schedule.moment(next) <= now && next < u32::MAX).then_some(next),
            None if self.gatherer.form.joins_values => self.gatherer.first_before(self.gatherer.frontier()),
            None => self.gatherer.first_before(u32::MAX),
        }
    }

    fn take_arrival(&mut self, place: Place, arrival: Arrival, reporter: &mut Reporter) {
        self.is_saved &= matches!(arrival, Arrival::Event(_));
        match arrival {
            Arrival::Text(time, text) => {
                for record in text.map_or_else(|skip| vec![Err(skip)], |text| self.parser.message(&text)) {
                    record
                        .inspect_err(|skip| self.gatherer.add_invalid(When::Unsaid, skip, time))
                        .and_then(|record| self.gatherer.add(time.as_millisecond(), record, time))
                        .unwrap_or_else(|skip| reporter.skip(place, skip));
                }
            }
            Arrival::Gap(from, to) => self.gatherer.miss(from.as_millisecond(), to.as_millisecond()),
            Arrival::Event(event) => (reporter.on_event)(event),
        }
    }

    fn take_found(&mut self, found: Found<'_>, reporter: &mut Reporter) {
        self.is_saved = false;
        match found {
            Found::Top => self.read_before = self.gatherer.gathered.latest,
            Found::Lost => self.miss_since_last_run(),
            Found::Line(line, lines) => {
                for (when, record) in self.parser.line(line, lines) {
                    let record = record.inspect_err(|skip| self.take_invalid(when, skip));
                    match record.and_then(|record| self.take_entry(when, record)) {
                        Ok(()) => {}
                        // What a file holds from before the first start is not wanted.
                        Err(Skip::Late(_) | Skip::OutsideClock(_) | Skip::Undated)
                            if self.is_behind && self.stopped.is_none() => {}
                        Err(skip) => reporter.skip(Place::Line(lines.count), skip),
                    }
                }
            }
        }
    }

    /// Without a clock, only lines move the rounds on. So an unreadable line for the next round counts as "no reading".
    fn take_invalid(&mut self, when: When, skip: &Skip) {
        self.gatherer.add_invalid(when, skip, Timestamp::now());
        let Gathered { next, latest, .. } = self.gatherer.gathered;
        if self.schedule.clock.is_none() && latest.is_some() && when == When::Round(next) {
            _ = self.take_entry(when, None);
        }
    }

    fn take_entry(&mut self, when: When, record: Option<Record>) -> Result<(), Skip> {
        let now = Timestamp::now();
        let tick = when.tick(self.schedule, now)?;
        match when {
            When::Time(_) if Some(tick) <= self.read_before => Err(Skip::Again),
            When::Unsaid if self.is_behind && !self.can_place_undated(tick) => {
                // One record among many must not void the others.
                if self.gatherer.form.table.records.is_none() {
                    self.miss_since_last_run();
                }
                Err(Skip::Undated)
            }
            _ => self.gatherer.add(tick, record, now),
        }
    }

    /// An undated line that was written while the member was away belongs to this round, if the member stopped in this
    /// round. A total is never placed so: it needs its exact time, and the next total covers its growth.
    fn can_place_undated(&self, now: Tick) -> bool {
        let round = |tick| self.schedule.round_at(tick).ok();
        !self.gatherer.settings.cumulative && self.stopped.is_some_and(|stopped| round(stopped) == round(now))
    }

    fn miss_since_last_run(&mut self) {
        if self.schedule.clock.is_some() {
            let now = Timestamp::now().as_millisecond();
            self.gatherer.miss(self.stopped.unwrap_or(now), now);
        }
    }
}
