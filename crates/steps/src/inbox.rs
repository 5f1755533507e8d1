//! The messages in the files and folders that a step is given.

use std::cell::RefCell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hushsum::error::{FileError, FileKind};
use hushsum::intake::Added;
use hushsum::wire::{Acceptance, Damage};
use hushsum::words::counted;
use hushsum::{Message, Messages, Register};
use hushsum_study::{Observer, Warnings};
use tempfile::NamedTempFile;

use crate::error::Error;
use crate::files;

/// Enrolments and proofs are checked this many at a time, on all cores.
pub const BATCH: usize = 4096;

/// Something that was read, with its file.
type Found<'a, T> = Result<(T, &'a Path), FileError>;

/// The keepers' acceptances, each with its file.
type Acceptances<'a> = Vec<(Acceptance, &'a Path)>;

/// Files of messages, which can be read more than once.
pub struct Inbox<'a> {
    /// Each file's name, and a copy of it if it is a pipe.
    files: Vec<(PathBuf, Option<NamedTempFile>)>,
    warnings: RefCell<Warnings<'a>>,
    pub observer: &'a dyn Observer,
}

impl<'a> Inbox<'a> {
    /// Lists the files. In a folder, hushsum's other files are passed over.
    pub fn new(paths: &[PathBuf], observer: &'a dyn Observer) -> Result<Inbox<'a>, Error> {
        let mut found = Vec::new();
        for path in paths {
            if path.is_dir() {
                for file in files::walk(path)? {
                    if matches!(files::kind_of(&file)?, None | Some(FileKind::Messages)) {
                        found.push((file, None));
                    }
                }
            } else if files::is_stored(path) {
                let needed = "files or folders of reports and other messages";
                match files::kind_of(path)? {
                    None | Some(FileKind::Messages) => found.push((path.clone(), None)),
                    other => return Err(files::other_kind(path, other, needed)),
                }
            } else {
                found.push((path.clone(), Some(spool(path).map_err(FileError::at(path))?)));
            }
        }
        Ok(Inbox { files: found, warnings: Warnings::new(observer).into(), observer })
    }

    /// What an earlier run has left at an output's path, if anything.
    pub fn left_at(output: &Path, observer: &'a dyn Observer) -> Result<Inbox<'a>, Error> {
        Inbox::new(files::is_stored(output).then(|| output.into()).as_slice(), observer)
    }

    /// Each message or stretch of damage, in the order of the files.
    pub fn contents(&self) -> impl Iterator<Item = Found<'_, Result<Message, Damage>>> {
        self.files.iter().flat_map(|(path, copy)| {
            let (messages, failed) =
                match File::open(copy.as_ref().map_or(path.as_path(), NamedTempFile::path)) {
                    Ok(file) => (Some(Messages::new(file)), None),
                    Err(error) => (None, Some(Err(error))),
                };
            let all = messages.into_iter().flatten().chain(failed);
            all.map(move |read| Ok((read.map_err(FileError::at(path))?, path.as_path())))
        })
    }

    /// Each message. Damage gets a warning.
    pub fn messages(&self) -> impl Iterator<Item = Found<'_, Message>> {
        self.contents().filter_map(|found| {
            let sound = |(read, path): (Result<Message, Damage>, _)| {
                Some((read.map_err(|damage| self.warn(path, damage)).ok()?, path))
            };
            found.map(sound).transpose()
        })
    }

    /// Warns about a message, under its file's name.
    pub fn warn(&self, path: &Path, fault: impl Display) {
        self.warnings.borrow_mut().add(format_args!("{}: {fault}", path.display()));
    }

    /// Says how many warnings there were, if some went unsaid, and gives whether there were none.
    pub fn sum_up(&self, what: &str) -> bool {
        self.warnings.borrow().total(what);
        self.warnings.borrow().is_empty()
    }

    /// Records every enrolment and departure. It gives how many were sound, and the acceptances that it came across.
    pub fn enrol(&self, register: &mut Register) -> Result<(usize, Acceptances<'_>), Error> {
        let (mut sound, mut new, mut acceptances) = (0, 0, Vec::new());
        let (mut contents, mut notices, mut paths) = (self.contents().peekable(), Vec::new(), Vec::new());
        while let Some(found) = contents.next() {
            match found? {
                (Ok(Message::Acceptance(acceptance)), path) => acceptances.push((acceptance, path)),
                (Ok(notice), path) if notice.is_notice() => {
                    notices.push(notice);
                    paths.push(path);
                }
                _ => {}
            }
            if notices.len() == BATCH || contents.peek().is_none() {
                for (outcome, path) in register.enrol(&notices)?.into_iter().zip(paths.drain(..)) {
                    match outcome {
                        Ok(added) => (sound, new) = (sound + 1, new + usize::from(added == Added::New)),
                        Err(error) => self.warn(path, error),
                    }
                }
                notices.clear();
            }
        }
        if new > 0 {
            let enrolled = counted(register.enrolled(), "member");
            self.observer.note(format_args!("recorded {}; {enrolled} ever enrolled", counted(new, "notice")));
        }
        Ok((sound, acceptances))
    }
}

fn spool(path: &Path) -> io::Result<NamedTempFile> {
    let mut source: Box<dyn Read> =
        if files::is_standard(path) { Box::new(io::stdin().lock()) } else { Box::new(File::open(path)?) };
    let mut copy = NamedTempFile::new()?;
    io::copy(&mut source, &mut copy)?;
    Ok(copy)
}
