//! What can be wrong with a file.

use std::io;
use std::path::{Path, PathBuf};

use super::format::FormatError;
use super::terms::TermsError;

/// Something wrong with a file.
#[derive(Debug, thiserror::Error)]
#[error("{}: {fault}", path.display())]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// What is wrong.
    pub fault: FileFault,
}

/// What can be wrong with a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum FileFault {
    /// The system refused.
    #[error("{0}\nhelp: {help}", help = io_help(.0))]
    Io(#[from] io::Error),
    /// Its contents cannot be used.
    #[error(transparent)]
    Contents(#[from] LoadError),
    #[error("this exists, and hushsum never overwrites a key or a cohort\nhelp: choose another path")]
    Exists,
    #[error(
        "this journal belongs to another key\n\
         help: keep each key with its own journal, and give a new key a new file name"
    )]
    OtherJournal,
    #[error(
        "the journal is damaged at byte {0}, so it cannot tell what was already sent\n\
         help: restore a copy made after its last use; failing that, move on to a new cohort. Deleting it \
         could expose readings"
    )]
    DamagedJournal(u64),
    #[error(
        "this journal is missing or empty, and its key or identity has been used with it\n\
         help: put it back as it was last used. Without it nothing says what was already sent, and sending \
         again could expose a reading. If it is lost, the way on is a successor cohort (`hushsum renew`), or \
         a new one from a dealer"
    )]
    LostJournal,
    #[error(
        "this journal lacks what was sent in round {0}: it was put back to an older state, or a copy of its key \
         is in use\n\
         help: put back the journal as it was last used. Going on with this one could expose a reading. If that \
         is lost, the way on is a successor cohort (`hushsum renew`), or a new one from a dealer"
    )]
    StaleJournal(u32),
    /// A key or an identity without a journal, whose file cannot record that it has started one. This is the reason.
    #[error(
        "this has no journal, and cannot be marked as used: {0}\n\
         help: if it may have been used before, put its journal back: going on without that could expose a reading. \
         If it is new, make it writable for this user, with no other hard link, and run this once. It can be \
         read-only after that"
    )]
    Unmarkable(String),
}

/// Why a cohort, a key or an identity cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// It is damaged, or something else.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// It is well formed, and its terms are unsound.
    #[error(transparent)]
    Terms(#[from] TermsError),
}

impl FileFault {
    /// Whether a journal can no longer say what was sent.
    pub(crate) fn is_forgetful(&self) -> bool {
        use FileFault::{DamagedJournal, LostJournal, StaleJournal, Unmarkable};
        matches!(self, LostJournal | StaleJournal(_) | DamagedJournal(_) | Unmarkable(_))
    }
}

impl From<FormatError> for FileFault {
    fn from(error: FormatError) -> FileFault {
        FileFault::Contents(error.into())
    }
}

impl FileError {
    /// Turns a fault into an error that names `path`: `.map_err(FileError::at(path))`.
    pub fn at<F: Into<FileFault>>(path: &Path) -> impl Fn(F) -> FileError + '_ {
        move |fault| FileError { path: path.into(), fault: fault.into() }
    }
}

fn io_help(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => "check the path",
        io::ErrorKind::IsADirectory => "name a file, not a folder",
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "check the permissions of the file and of its folder"
        }
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "free some space, then try again",
        _ => "check the path and the disk, then try again",
    }
}
