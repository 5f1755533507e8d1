//! The messages in the files and folders that a command is given.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hushsum::error::{FileError, FileKind, NoSuchRound};
use hushsum::intake::{Added, Fault, Rejection};
use hushsum::wire::{Acceptance, Answer, Damage};
use hushsum::words::counted;
use hushsum::{Aggregator, Intake, Message, Messages, Register, Tally};
use hushsum_study::{Liars, Warnings};
use jiff::Timestamp;
use tempfile::NamedTempFile;

use crate::files;
use crate::outcome::Failure;
use crate::output::{self, TERMINAL};

/// Enrolments and proofs are checked this many at a time, on all cores.
const BATCH: usize = 4096;

type Verdict = Result<(), Rejection>;

/// Files of messages, which can be read more than once.
pub struct Inbox {
    /// Each file's name, and a copy of it if it is a pipe.
    files: Vec<(PathBuf, Option<NamedTempFile>)>,
    /// The keepers' acceptances that [`Inbox::enrol`] came across, each with its file.
    acceptances: Vec<(Acceptance, PathBuf)>,
    /// What was turned away.
    pub warnings: Warnings<'static>,
}

/// Reports and partial sums, added up by round.
#[derive(Default)]
pub struct Tallies {
    /// Each round that a message names.
    pub rounds: BTreeMap<u32, Tally>,
    /// The keepers' answers, unchecked.
    pub answers: BTreeMap<u32, Vec<Answer>>,
    /// The keepers whose acceptances were taken into account.
    pub accepting: BTreeSet<u32>,
    /// When the newest of each round's files came here.
    pub newest: BTreeMap<u32, Timestamp>,
    /// Whether a report would have been counted twice.
    pub overlap: bool,
    /// Whether anything was left out but a second report of one member for one round.
    pub incomplete: bool,
}

impl Inbox {
    /// Lists the files. In a folder, hushsum's other files are passed over.
    pub fn new(paths: &[PathBuf]) -> Result<Inbox, Failure> {
        let mut found = Vec::new();
        for path in paths {
            if path.is_dir() {
                for file in files::walk(path)? {
                    if matches!(files::kind_of(&file)?, None | Some(FileKind::Messages)) {
                        found.push((file, None));
                    }
                }
            } else if path.is_file() && !files::is_standard(path) {
                match files::kind_of(path)? {
                    None | Some(FileKind::Messages) => found.push((path.clone(), None)),
                    other => {
                        return Err(files::other_kind(
                            path,
                            other,
                            "files or folders of reports and other messages",
                        ));
                    }
                }
            } else {
                found.push((path.clone(), Some(spool(path).map_err(FileError::at(path))?)));
            }
        }
        Ok(Inbox { files: found, acceptances: Vec::new(), warnings: Warnings::new(TERMINAL) })
    }

    /// Hands `take` each message or stretch of damage, with a way to warn about it under its file's name.
    pub fn read(
        &mut self,
        mut take: impl FnMut(Result<Message, Damage>, &mut Origin<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        for (path, copy) in &self.files {
            let file = File::open(copy.as_ref().map_or(path.as_path(), NamedTempFile::path));
            let mut origin = Origin { path, warnings: &mut self.warnings };
            for message in Messages::new(file.map_err(FileError::at(path))?) {
                take(message.map_err(FileError::at(path))?, &mut origin)?;
            }
        }
        Ok(())
    }

    /// Like [`Inbox::read`], but verifies the proofs of the reports in the rounds that it `wants`, many at once.
    /// `take` also gets each report's verdict.
    fn read_verified(
        &mut self,
        intake: &Intake,
        wants: impl Fn(u32) -> bool,
        mut take: impl FnMut(Result<Message, Damage>, Verdict, &mut Origin<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let plan = intake.cohort().plan();
        if !plan.proves() {
            return self.read(|message, origin| take(message, Ok(()), origin));
        }
        let wanted = |message: &Result<Message, Damage>| match message {
            Ok(Message::Report(report)) if wants(report.round()) => Some(report.clone()),
            _ => None,
        };
        let mut flush = |waiting: &mut Vec<(Result<Message, Damage>, PathBuf)>,
                         warnings: &mut Warnings<'static>| {
            let reports: Vec<_> = waiting.iter().filter_map(|(message, _)| wanted(message)).collect();
            let mut verdicts = intake.check_all(&reports).into_iter();
            waiting.drain(..).try_for_each(|(message, path)| {
                let verdict = wanted(&message).and_then(|_| verdicts.next()).unwrap_or(Ok(()));
                take(message, verdict, &mut Origin { path: &path, warnings })
            })
        };
        let mut waiting = Vec::new();
        self.read(|message, origin| {
            waiting.push((message, origin.path.into()));
            if waiting.len() == BATCH { flush(&mut waiting, origin.warnings) } else { Ok(()) }
        })?;
        flush(&mut waiting, &mut self.warnings)
    }

    /// Records every enrolment and departure, and says how many were sound.
    pub fn enrol(&mut self, register: &mut Register) -> Result<usize, Failure> {
        let (mut notices, mut paths) = (Vec::new(), Vec::<PathBuf>::new());
        let (mut sound, mut new, mut acceptances) = (0, 0, Vec::new());
        let mut flush =
            |notices: &mut Vec<Message>, paths: &mut Vec<PathBuf>, warnings: &mut Warnings<'static>| {
                for (outcome, path) in register.enrol(notices)?.into_iter().zip(paths.drain(..)) {
                    match outcome {
                        Ok(added) => (sound, new) = (sound + 1, new + usize::from(added == Added::New)),
                        Err(error) => Origin { path: &path, warnings }.warn(error),
                    }
                }
                notices.clear();
                Ok::<(), Failure>(())
            };
        self.read(|message, origin| {
            match message {
                Ok(Message::Acceptance(acceptance)) => acceptances.push((acceptance, origin.path.into())),
                Ok(notice) if notice.is_notice() => {
                    notices.push(notice);
                    paths.push(origin.path.into());
                }
                _ => {}
            }
            if notices.len() == BATCH { flush(&mut notices, &mut paths, origin.warnings) } else { Ok(()) }
        })?;
        flush(&mut notices, &mut paths, &mut self.warnings)?;
        self.acceptances = acceptances;
        if new > 0 {
            let enrolled = counted(register.enrolled(), "member");
            output::note(format_args!("recorded {}; {enrolled} ever enrolled", counted(new, "notice")));
        }
        Ok(sound)
    }

    /// The aggregator's reading of the files: enrolments and acceptances first, then the reports of the rounds
    /// that it `wants`.
    pub fn for_aggregator(
        &mut self,
        aggregator: &mut Aggregator,
        wants: impl Fn(u32) -> bool,
    ) -> Result<Tallies, Failure> {
        if let Some(register) = aggregator.register() {
            self.enrol(register)?;
        }
        let mut accepting = BTreeSet::new();
        for (acceptance, path) in &self.acceptances {
            match aggregator.note(acceptance) {
                Ok(()) => _ = accepting.insert(acceptance.keeper()),
                Err(refusal) => Origin { path, warnings: &mut self.warnings }.warn(refusal),
            }
        }
        let found = self.tally(aggregator.intake(), |round| aggregator.tally(round), wants)?;
        Ok(Tallies { accepting, ..found })
    }

    /// Adds up the reports and partial sums, in the order of the files.
    pub fn tally(
        &mut self,
        intake: &Intake,
        start: impl Fn(u32) -> Result<Tally, NoSuchRound>,
        wants: impl Fn(u32) -> bool,
    ) -> Result<Tallies, Failure> {
        let (mut all, mut repeats) = (Tallies::default(), 0u64);
        let own = intake.cohort().id().short();
        let (mut liars, mut file) = (Liars::default(), (PathBuf::new(), Timestamp::MIN));
        self.read_verified(intake, &wants, |message, verdict, origin| {
            let (round, ours) = match &message {
                Ok(whole @ Message::Report(report)) => (report.round(), whole.cohort() == own),
                Ok(whole @ Message::Partial(partial)) => (partial.round(), whole.cohort() == own),
                Ok(Message::Answer(answer)) => {
                    all.answers.entry(answer.round()).or_default().push(answer.clone());
                    return Ok(());
                }
                Ok(_) => return Ok(()),
                Err(damage) => damage.report.map_or((0, false), |(_, round)| (round, true)),
            };
            if ours && !wants(round) {
                return Ok(());
            }
            // A message that names no round of this cohort is offered to a spare tally, which says why not.
            let mut spare;
            let tally = match all.rounds.entry(round) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => match start(round) {
                    Ok(tally) if ours => entry.insert(tally),
                    _ => {
                        spare = start(intake.cohort().plan().rounds().start)?;
                        &mut spare
                    }
                },
            };
            let outcome: Result<Added, Rejection> = match &message {
                Ok(Message::Report(report)) => verdict.and_then(|()| tally.add_checked(report)),
                Ok(Message::Partial(partial)) => tally.add_partial(partial),
                Ok(_) => return Ok(()),
                Err(damage) => {
                    all.incomplete = true;
                    origin.warn(damage.describe(|member| intake.name(member)));
                    return Ok(());
                }
            };
            match outcome {
                Ok(Added::Again) => repeats += 1,
                Ok(_) => {
                    if file.0.as_os_str() != origin.path.as_os_str() {
                        file = (origin.path.into(), arrival(origin.path));
                    }
                    let newest = all.newest.entry(round).or_insert(file.1);
                    *newest = file.1.max(*newest);
                }
                Err(rejection) => {
                    all.overlap |= matches!(rejection.fault, Fault::Overlap(_));
                    all.incomplete |= rejection.fault != Fault::Conflict;
                    if let (Fault::BadProof, Ok(Message::Report(report))) = (&rejection.fault, &message) {
                        liars.add(report.member());
                    }
                    origin.warn(rejection);
                }
            }
            Ok(())
        })?;
        self.warnings.total("messages were turned away");
        liars.tell(TERMINAL, &|member| intake.name(member));
        if repeats > 0 {
            output::note(format_args!("{} counted once", counted(repeats, "identical duplicate")));
        }
        Ok(all)
    }
}

impl Tallies {
    /// Whether no report at all was counted.
    pub fn is_empty(&self) -> bool {
        self.rounds.values().all(|tally| tally.count() == 0)
    }
}

/// The file that a message came from.
pub struct Origin<'a> {
    path: &'a Path,
    warnings: &'a mut Warnings<'static>,
}

impl Origin<'_> {
    /// Warns about the message, under its file's name.
    pub fn warn(&mut self, fault: impl Display) {
        self.warnings.add(format_args!("{}: {fault}", self.path.display()));
    }
}

/// When a file came here. A copy may keep the time at which its sender wrote it, which is then too early. What comes
/// through a pipe is new.
fn arrival(path: &Path) -> Timestamp {
    let file = path.metadata().ok().filter(|file| file.is_file() && !files::is_standard(path));
    #[cfg(unix)]
    let time =
        file.and_then(|file| Timestamp::from_second(std::os::unix::fs::MetadataExt::ctime(&file)).ok());
    #[cfg(not(unix))]
    let time = file.and_then(|file| file.created().ok().max(file.modified().ok())?.try_into().ok());
    time.unwrap_or_else(Timestamp::now)
}

fn spool(path: &Path) -> io::Result<NamedTempFile> {
    let mut source: Box<dyn Read> =
        if files::is_standard(path) { Box::new(io::stdin().lock()) } else { Box::new(File::open(path)?) };
    let mut copy = NamedTempFile::new()?;
    io::copy(&mut source, &mut copy)?;
    Ok(copy)
}
