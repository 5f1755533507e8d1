//! A party's durable record of what it has promised.

use std::path::Path;

#[cfg(feature = "files")]
use super::file::{Held, JournalFile};
use super::holder::{Holder, Origin};
#[cfg(not(feature = "files"))]
use super::nofile::{Held, JournalFile};
use super::records::Record;
use crate::error::{FileError, FileFault, FormatError};

/// Where a member records its rounds, and a keeper its answers, before they leave.
///
/// The file only grows, and is locked while it is used, so several processes can share it. It holds no
/// reading and no key.
///
/// On first use it marks the file that its key or identity was loaded from. From then on that file is refused
/// without its journal, with [`FileFault::LostJournal`]. A file that cannot take the mark starts no journal, with
/// [`FileFault::Unmarkable`].
///
/// None of that holds for a member of a `pads` cohort, whose journal only notices a second value. It marks nothing, is
/// not synced, and may be lost, damaged, restored or read-only.
#[derive(Debug)]
pub struct Journal {
    file: Option<JournalFile>,
    /// If it was found to have forgotten a round, that round. It is then never used again.
    stopped_at: Option<u32>,
}

impl Journal {
    /// A journal that ends with the process. Except for a member of a `pads` cohort, it is safe only for a key that ends
    /// with it too.
    pub fn in_memory() -> Journal {
        Journal { file: None, stopped_at: None }
    }

    /// The file, unless it is in memory.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(JournalFile::path)
    }

    /// Ties the journal to one party of one cohort. Any other's file is then refused.
    pub(crate) fn of(mut self, holder: Holder, subject: &[u8; 32], origin: &Origin) -> Journal {
        if let Some(file) = &mut self.file {
            file.assign(holder, subject, origin);
        }
        self
    }

    /// Makes it a journal on which no secret depends: its holder goes on with as much of it as can be read or written.
    /// A record may then be replayed more than once.
    pub(crate) fn expendable(mut self) -> Journal {
        self.file.iter_mut().for_each(JournalFile::make_expendable);
        self
    }

    /// Whether its file is there, and was started by the party and for the cohort that it is tied to.
    pub(crate) fn has_own_header(&self) -> bool {
        self.file.as_ref().is_some_and(JournalFile::has_own_header)
    }

    /// Takes the lock, and hands `apply` every record that this handle has not seen or written.
    #[inline]
    pub(crate) fn lock(
        &mut self,
        mut apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<Locked<'_>, FileError> {
        let stopped_at = &mut self.stopped_at;
        let note = |kind: Record, number: u32, data: &[u8]| match kind {
            Record::Stopped => {
                *stopped_at = Some(number);
                Ok(())
            }
            _ => apply(kind, number, data),
        };
        let held = self.file.as_mut().map(|file| file.hold(note)).transpose()?.flatten();
        if let Some(round) = self.stopped_at {
            return Err(self.fault(FileFault::StaleJournal(round)));
        }
        Ok(Locked { journal: self, held })
    }

    #[cold]
    pub(crate) fn fault(&self, fault: FileFault) -> FileError {
        FileError::at(self.path().unwrap_or(Path::new("the journal in memory")))(fault)
    }
}

#[cfg(feature = "files")]
impl Journal {
    /// The journal at this path, which is made on first use. Its loss is noticed only for a key that was loaded from
    /// a file.
    pub fn at(path: impl Into<std::path::PathBuf>) -> Journal {
        Journal { file: Some(JournalFile::new(path.into(), None)), stopped_at: None }
    }

    /// The journal of a key file: its real path with `.journal` added, so all symbolic links to it share one.
    pub fn beside(key: impl AsRef<Path>) -> Result<Journal, FileError> {
        let key = key.as_ref().canonicalize().map_err(FileError::at(key.as_ref()))?;
        Ok(Journal {
            file: Some(JournalFile::new(key.with_added_extension("journal"), Some(key))),
            stopped_at: None,
        })
    }

    /// Whether its key has been used with a journal, and that is missing or empty.
    pub fn is_lost(&self) -> Result<bool, FileError> {
        self.file.as_ref().map_or(Ok(false), JournalFile::is_lost)
    }

    /// Whether the file is there, with its whole header.
    pub fn is_started(&self) -> bool {
        self.file.as_ref().is_some_and(JournalFile::is_started)
    }

    /// The marks in its key's file.
    pub(crate) fn marks(&self) -> Result<Vec<Vec<u8>>, FileError> {
        self.file.as_ref().map_or(Ok(Vec::new()), JournalFile::marks)
    }

    /// Adds marks to its key's file, if that can be done. The journal holds the same facts.
    pub(crate) fn add_marks(&self, marks: &[Vec<u8>]) {
        _ = self.file.as_ref().map(|file| file.add_marks(marks));
    }

    /// Refuses a key whose file could not take a mark, and so may not start a journal.
    pub(crate) fn check_markable(&self) -> Result<(), FileError> {
        self.file.as_ref().map_or(Ok(()), JournalFile::check_markable)
    }

    /// Starts a journal that is lost again, with these records. They must forbid all that the lost one forbade.
    pub(crate) fn restart(&self, records: &[(Record, Vec<u8>)]) -> Result<(), FileError> {
        self.file.as_ref().map_or(Ok(()), |file| file.restart(records))
    }
}

/// A journal that no other process can use until this is dropped.
pub(crate) struct Locked<'a> {
    journal: &'a mut Journal,
    held: Option<Held>,
}

impl Locked<'_> {
    #[inline]
    pub fn append(&mut self, kind: Record, number: u32, data: &[u8]) {
        if let (Some(file), Some(held)) = (&self.journal.file, &mut self.held) {
            file.append(held, kind, number, data);
        }
    }

    /// Records that the journal lacks a round, so that no process uses it again, and gives the refusal.
    pub fn stop(mut self, round: u32) -> FileError {
        self.append(Record::Stopped, round, &[]);
        self.journal.stopped_at = Some(round);
        let refusal = self.journal.fault(FileFault::StaleJournal(round));
        // If this fails, the next comparison finds the same gap.
        _ = self.commit();
        refusal
    }

    /// Returns once every record seen or appended is on disk. Only then may anything rely on them. An expendable
    /// journal promises nothing.
    #[inline]
    pub fn commit(self) -> Result<(), FileError> {
        self.journal.file.as_mut().zip(self.held).map_or(Ok(()), |(file, held)| file.commit(held))
    }
}
