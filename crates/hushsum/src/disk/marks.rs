//! Marks in a key's or an identity's file, which tell "never used" from "its journal is lost".

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use super::atomic::{NewFile, read_file};
use crate::error::{FileError, FileFault, FileKind, FormatError};
use crate::wire::{seal_marked, unseal_marked};

/// The marks in a file. A file that is missing, or is not a key, has none.
pub(super) fn marks_in(path: &Path) -> Result<Vec<Vec<u8>>, FileError> {
    let bytes = match read_file(path) {
        Err(FileError { fault: FileFault::Io(error), .. }) if error.kind() == io::ErrorKind::NotFound => {
            return Ok(Vec::new());
        }
        read => read?,
    };
    let unsealed = FileKind::of(&bytes).and_then(|kind| unseal_marked(kind, &bytes).ok());
    Ok(unsealed.map(|(marks, _)| marks).unwrap_or_default())
}

/// Adds the marks that a file lacks. A crash leaves the old file or the new one.
pub(super) fn mark(path: &Path, wanted: &[Vec<u8>]) -> Result<(), FileError> {
    let steps = || -> Result<(), FileError> {
        let (_lock, found) = lock(path).map_err(FileError::at(path))?;
        let bytes = read_file(path)?;
        let kind = FileKind::of(&bytes).ok_or(FormatError::Damaged).map_err(FileError::at(path))?;
        let (mut marks, body) = unseal_marked(kind, &bytes).map_err(FileError::at(path))?;
        let missing: Vec<_> = wanted.iter().filter(|mark| !marks.contains(mark)).cloned().collect();
        if missing.is_empty() {
            return Ok(());
        }
        marks.extend(missing);
        let marked = seal_marked(kind, &marks, |out| _ = out.bytes(body.0));
        replacement(path, &found)?.holding(&marked)?.replace()
    };
    steps().map_err(unmarkable)
}

/// Refuses a file that could not take a mark. It changes nothing.
pub(super) fn check_markable(path: &Path) -> Result<(), FileError> {
    let found = path.metadata().map_err(FileError::at(path))?;
    replacement(path, &found).map(drop).map_err(unmarkable)
}

/// Starts the file that will take this one's place.
fn replacement(path: &Path, found: &Metadata) -> Result<NewFile, FileError> {
    let refusal = |reason: &str| FileError::at(path)(FileFault::Unmarkable(reason.into()));
    // Whoever has made it read-only may put it back as it was, without its marks.
    if found.permissions().readonly() {
        return Err(refusal("it is read-only"));
    }
    // The other names would keep the file without its marks.
    if has_other_links(found) {
        return Err(refusal("it has other hard links"));
    }
    File::options().write(true).open(path).map_err(FileError::at(path))?;
    NewFile::secret(path)?.owned_like(found)
}

/// Says what a failure to write the file means for its journal.
fn unmarkable(error: FileError) -> FileError {
    match error.fault {
        FileFault::Io(cause) => FileError::at(&error.path)(FileFault::Unmarkable(cause.to_string())),
        _ => error,
    }
}

/// Locks the file that is at this path now. Another process may have replaced the one that was opened.
fn lock(path: &Path) -> io::Result<(File, Metadata)> {
    loop {
        let file = File::open(path)?;
        file.lock()?;
        let found = file.metadata()?;
        if is_same_file(&found, &path.metadata()?) {
            return Ok((file, found));
        }
    }
}

cfg_select! {
    unix => {
        use std::os::unix::fs::MetadataExt;

        fn has_other_links(file: &Metadata) -> bool {
            file.nlink() > 1
        }

        fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
            (a.dev(), a.ino()) == (b.dev(), b.ino())
        }
    }
    _ => {
        fn has_other_links(_: &Metadata) -> bool {
            false
        }

        /// Marking only ever makes a file longer.
        fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
            a.len() == b.len()
        }
    }
}
