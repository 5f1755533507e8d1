//! Marks in a key's or an identity's file, which tell "never used" from "its journal is lost".

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::atomic::{NewFile, read_file};
use crate::error::{FileError, FileFault, FileKind};
use crate::wire::{seal_marked, unseal_marked};

/// A key or an identity that has started a journal, and could not be marked as used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{} has started a journal, and cannot be marked as used: {reason}\n\
     help: if it was used before, stop and find that journal. A lost journal is noticed only for a writable \
     file with one name",
    path.display()
)]
#[non_exhaustive]
pub struct Unmarked {
    /// The key or the identity.
    pub path: PathBuf,
    reason: String,
}

/// The marks in a file. One that has gone, or is no key, has none.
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
pub(super) fn mark(path: &Path, wanted: &[Vec<u8>]) -> Result<(), Unmarked> {
    let unmarked = |reason: String| Unmarked { path: path.into(), reason };
    let failed = |error: FileError| unmarked(error.fault.to_string().lines().take(1).collect());
    let (_lock, found) = lock(path).map_err(|error| unmarked(error.to_string()))?;
    let bytes = read_file(path).map_err(failed)?;
    let unsealed = FileKind::of(&bytes).and_then(|kind| Some((kind, unseal_marked(kind, &bytes).ok()?)));
    let (kind, (mut marks, body)) = unsealed.ok_or_else(|| unmarked("it is not a key".into()))?;
    let missing: Vec<_> = wanted.iter().filter(|mark| !marks.contains(mark)).cloned().collect();
    if missing.is_empty() {
        return Ok(());
    }
    if found.permissions().readonly() {
        return Err(unmarked("it is read-only".into()));
    }
    // The other names would keep the file without its marks.
    if has_other_links(&found) {
        return Err(unmarked("it has other hard links".into()));
    }
    marks.extend(missing);
    let marked = seal_marked(kind, &marks, |out| _ = out.bytes(body.0));
    NewFile::secret(path).and_then(|new| new.owned_like(&found)?.holding(&marked)?.replace()).map_err(failed)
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
