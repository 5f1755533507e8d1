//! A source that never ends, whose rounds are reported by the clock.

use std::path::Path;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use hushsum::error::FileError;
use jiff::Timestamp;

use super::args::Values;
use super::error::{Skip, Stop};
use super::event::Event;
use super::exec;
use super::follow::{Follower, Found};
use super::gather::{Gathered, Gatherer};
use super::line::{Entry, Parser, When};
use super::mqtt::Subscription;
use super::reporter::Reporter;
use super::schedule::{Schedule, Tick, since, until};
use super::state::StateFile;
use crate::outcome::Failure;
use crate::output::{self, typed};

/// How often the source is looked at.
const POLL: Duration = Duration::from_millis(50);

/// New values are written down no more often. What a crash loses is read again, or counts as a gap.
const SAVE: Duration = Duration::from_secs(1);

/// A longer time between two looks means that the machine was suspended, or its clock set.
const PAUSE: Tick = 30_000;

/// How many messages may wait, before the broker has to.
const QUEUE: usize = 1024;

pub struct Live {
    feed: Feed,
    intake: Intake,
    file: StateFile,
}

enum Feed {
    File(Follower),
    /// With the name of what it gives.
    Thread(Receiver<Event>, &'static str),
}

/// What the source's text goes into.
struct Intake {
    schedule: Schedule,
    parser: Parser,
    gatherer: Gatherer,
    are_joined: bool,
    /// When the source was last looked at, before a restart or a pause.
    stopped: Option<Tick>,
    /// Whether the file has yet to be read up to its end, after a start or a pause.
    is_behind: bool,
    /// Lines up to this time were in the file before, and a copy of it would bring them again.
    read_before: Option<Tick>,
    is_saved: bool,
}

impl Live {
    pub fn open(
        values: &Values,
        schedule: &Schedule,
        key: &Path,
        reporter: &mut Reporter,
    ) -> Result<Live, Failure> {
        let subscription = values.mqtt.as_deref().map(Subscription::new).transpose()?;
        let undated = [("--exec", &values.exec), ("--mqtt", &values.mqtt), ("--field", &values.field)];
        if let (None, Some((option, _))) = (&schedule.clock, undated.iter().find(|(_, it)| it.is_some())) {
            return Err(Stop::NoClock(option).into());
        }
        let (file, now) = (StateFile::beside(key, values, schedule), Timestamp::now());
        let (running, unreported) = (schedule.running(now), reporter.first_unreported());
        // Values may have waited for the first round without a report, and for the next once that has begun.
        let next = unreported.unwrap_or(running);
        let state = file.load(Gathered::after_loss(next, 1 + u32::from(running > next)))?;
        let (is_first_start, first) =
            (state.is_none(), if state.is_some() { schedule.first } else { running });
        let (stopped, mut gathered, position) =
            state.map(|state| (state.saved, state.gathered, state.position)).unwrap_or_default();
        gathered.next = gathered.next.max(first);
        let mut gatherer = Gatherer::new(gathered, schedule, values);
        gatherer.go_back_to(running.max(next));
        if !is_first_start {
            reporter.resume_at(gatherer.gathered.next);
        }

        let (events, queue) = mpsc::sync_channel(QUEUE);
        let feed = if let Some(path) = &values.follow {
            check_followed(path)?;
            Feed::File(Follower::new(path, position))
        } else if let Some(subscription) = subscription {
            gatherer.miss(stopped.unwrap_or(now.as_millisecond()), now.as_millisecond());
            thread::spawn(move || subscription.watch(&events));
            Feed::Thread(queue, "a message")
        } else {
            let (command, schedule) = (values.exec.clone().unwrap_or_default(), schedule.clone());
            let cumulative = values.cumulative;
            thread::spawn(move || exec::watch(&command, &schedule, cumulative, &events));
            Feed::Thread(queue, "--exec")
        };
        let intake = Intake {
            schedule: schedule.clone(),
            parser: Parser::new(values, schedule),
            gatherer,
            are_joined: values.are_joined(),
            stopped,
            is_behind: true,
            read_before: None,
            is_saved: false,
        };
        Ok(Live { feed, intake, file })
    }

    /// Returns only if the member cannot go on.
    pub fn run(mut self, reporter: &mut Reporter) -> Result<(), Failure> {
        let (mut saved, mut looked) = (None::<Instant>, Timestamp::now().as_millisecond());
        loop {
            // Taken first, so that all that had come by a round's moment is in its reading.
            let now = Timestamp::now().as_millisecond();
            if now - looked > PAUSE {
                (self.intake.stopped, self.intake.is_behind) = (Some(looked), true);
            }
            if looked - now > PAUSE {
                let running = self.intake.schedule.running(Timestamp::now());
                self.intake.gatherer.go_back_to(running.max(reporter.first_unreported().unwrap_or(0)));
            }
            looked = now;
            self.read(reporter)?;
            let intake = &mut self.intake;
            let mut reported = None;
            while let Some(round) = intake.due(now) {
                reporter.conclude(round, intake.gatherer.close(round))?;
                reported = Some(round);
            }
            if let Some(round) = reported {
                // The time counts from the moment, since reading and saving values may have held this loop up.
                let begun = if intake.schedule.clock.is_some() { intake.schedule.moment(round) } else { now };
                reporter.release(u32::MAX, since(begun));
            }
            if reported.is_some() || (!intake.is_saved && saved.is_none_or(|saved| saved.elapsed() >= SAVE)) {
                let position =
                    if let Feed::File(follower) = &self.feed { follower.position.as_ref() } else { None };
                self.file.save(&intake.gatherer.gathered, position)?;
                (saved, intake.is_saved) = (Some(Instant::now()), true);
            }
            thread::sleep(match intake.schedule.clock {
                Some(_) => until(intake.schedule.moment(intake.gatherer.gathered.next)).min(POLL),
                None => POLL,
            });
        }
    }

    fn read(&mut self, reporter: &mut Reporter) -> Result<(), FileError> {
        let intake = &mut self.intake;
        match &mut self.feed {
            Feed::File(follower) => {
                let polled = follower.poll(&mut |found| intake.take_found(found, reporter));
                polled.map_err(FileError::at(follower.path()))?;
                intake.is_behind = false;
            }
            Feed::Thread(queue, name) => {
                for event in queue.try_iter().take(QUEUE) {
                    intake.take_event(event).unwrap_or_else(|skip| reporter.skip(*name, skip));
                }
            }
        }
        Ok(())
    }
}

impl Intake {
    /// The next round whose time has come. Without a clock that is at once, or when a later round has begun.
    fn due(&self, now: Tick) -> Option<u32> {
        let next = self.gatherer.gathered.next;
        match self.schedule.clock {
            Some(_) => (self.schedule.moment(next) <= now && next < u32::MAX).then_some(next),
            None if self.are_joined => self.gatherer.first_before(self.gatherer.frontier()),
            None => self.gatherer.first_before(u32::MAX),
        }
    }

    fn take_event(&mut self, event: Event) -> Result<(), Skip> {
        self.is_saved = false;
        match event {
            Event::Text(time, text) => {
                self.gatherer.add(time.as_millisecond(), self.parser.value(&text?)?, time)
            }
            Event::Gap(from, to) => {
                self.gatherer.miss(from.as_millisecond(), to.as_millisecond());
                Ok(())
            }
        }
    }

    fn take_found(&mut self, found: Found<'_>, reporter: &mut Reporter) {
        self.is_saved = false;
        match found {
            Found::Top => self.read_before = self.gatherer.gathered.latest,
            Found::Lost => self.miss_since_last_run(),
            Found::Line(line, lines) => {
                let entry = self.parser.line(line, lines);
                if entry.is_err() {
                    self.take_invalid(self.parser.when(line));
                }
                match entry.and_then(|entry| entry.map_or(Ok(()), |entry| self.take_entry(entry))) {
                    Ok(()) => {}
                    // What a file holds from before the first start is not wanted.
                    Err(Skip::Late(_) | Skip::OutsideClock(_) | Skip::Undated)
                        if self.is_behind && self.stopped.is_none() => {}
                    Err(skip) => reporter.skip(format_args!("line {}", lines.count), skip),
                }
            }
        }
    }

    /// Without a clock, only lines move the rounds on, so one for the next round does so even without its value.
    fn take_invalid(&mut self, when: When) {
        let Gathered { next, latest, .. } = self.gatherer.gathered;
        if self.schedule.clock.is_none() && latest.is_some() && when == When::Round(next) {
            _ = self.take_entry((when, None));
        }
    }

    fn take_entry(&mut self, (when, value): Entry) -> Result<(), Skip> {
        let now = Timestamp::now();
        let tick = when.tick(&self.schedule, now)?;
        match when {
            When::Time(_) if Some(tick) <= self.read_before => Err(Skip::Again),
            When::Unsaid if self.is_behind && !self.can_place_undated(tick) => {
                self.miss_since_last_run();
                Err(Skip::Undated)
            }
            _ => self.gatherer.add(tick, value, now),
        }
    }

    /// A line from while the member was away is of this round, if it went away in this round. A total needs its
    /// very time, and the next one makes up for it.
    fn can_place_undated(&self, now: Tick) -> bool {
        let round = |tick| self.schedule.round_at(tick).ok();
        !self.gatherer.is_cumulative() && self.stopped.is_some_and(|stopped| round(stopped) == round(now))
    }

    fn miss_since_last_run(&mut self) {
        if self.schedule.clock.is_some() {
            let now = Timestamp::now().as_millisecond();
            self.gatherer.miss(self.stopped.unwrap_or(now), now);
        }
    }
}

/// A file may be made later, but a slip in its name should not pass in silence.
fn check_followed(path: &Path) -> Result<(), Stop> {
    if !path.exists() {
        output::warn(format_args!(
            "{} does not exist, so it is waited for\nhelp: check the name",
            typed(path)
        ));
    } else if !path.is_file() {
        return Err(Stop::NotAFile(typed(path)));
    }
    Ok(())
}
