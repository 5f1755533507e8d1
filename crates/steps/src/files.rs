//! The paths that steps read and write.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use hushsum::Invitation;
use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault, FileKind, FormatError};

use crate::error::{Error, Usage};

/// Whether the path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the path names a file that is there, and no pipe.
pub fn is_stored(path: &Path) -> bool {
    !is_standard(path) && path.is_file()
}

/// Refuses a path at which there is anything, even a broken link.
pub(crate) fn check_unused(path: &Path) -> Result<(), FileError> {
    if path.symlink_metadata().is_ok() { Err(FileError::at(path)(FileFault::Exists)) } else { Ok(()) }
}

/// A path as it would be typed in a shell.
pub fn typed(path: &Path) -> String {
    let text = path.to_string_lossy();
    let plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+%@".contains(c));
    if plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Reads an invitation from its line or its link, or from a file.
pub(crate) fn invitation(given: &Path) -> Result<Invitation, Error> {
    if let Some(line) = given.to_str().filter(|line| Invitation::is_line_or_link(line)) {
        return Ok(line.parse()?);
    }
    let text = hushsum_readings::decode_text(&given.to_string_lossy(), &hushsum::disk::read_file(given)?);
    Ok(text.unwrap_or_default().parse().map_err(FileError::at::<FormatError>(given))?)
}

/// What a file claims to be.
pub fn kind_of(path: &Path) -> Result<Option<FileKind>, FileError> {
    // The kind stands before any secret: binary files name it in their first nine bytes.
    let mut head = Vec::new();
    let mut file = File::open(path).map_err(FileError::at(path))?;
    for more in [12, 1012] {
        (&mut file).take(more).read_to_end(&mut head).map_err(FileError::at(path))?;
        if let Some(kind) = FileKind::of(&head) {
            return Ok(Some(kind));
        }
    }
    Ok(None)
}

/// The refusal for a file that is not what the step needs.
pub(crate) fn other_kind(path: &Path, found: Option<FileKind>, needed: &'static str) -> Error {
    let found = found.map_or_else(|| "not one of hushsum's files".into(), |kind| kind.to_string());
    Error::OtherKind { path: path.into(), found, needed }
}

/// The files in a folder and its subfolders, by name. Hidden ones, and links to folders, are passed over.
pub(crate) fn walk(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let listed = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = listed.map_err(FileError::at(folder))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries {
        let path = entry.path();
        if entry.file_type().map_err(FileError::at(&path))?.is_dir() {
            files.extend(walk(&path)?);
        } else if path.is_file() {
            files.push(path);
        }
    }
    Ok(files)
}

/// Makes the folder that a new file goes in.
pub(crate) fn make_parent(path: &Path) -> Result<(), FileError> {
    path.parent().map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(FileError::at(folder)))
}

/// A file name for a party, which cannot leave its folder or pass for an option. Different names give
/// different file names; `number` tells apart those that are too long.
pub(crate) fn file_name(name: &str, number: u32, extension: &str) -> String {
    let mut stem = String::new();
    for (at, c) in name.char_indices() {
        if stem.len() > 200 {
            return format!("{stem}~{number}.{extension}");
        }
        if c.is_alphanumeric() || "_@+ ".contains(c) || (at > 0 && ".-".contains(c)) {
            stem.push(c);
        } else {
            stem.extend(c.encode_utf8(&mut [0; 4]).bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    format!("{stem}.{extension}")
}

/// Where a step's product goes. It is opened before the work, so that a bad path costs nothing.
pub enum Sink {
    /// A file, which appears whole or not at all.
    File(NewFile),
    /// Standard output, a pipe or a device.
    Stream(Box<dyn Write>),
}

impl Sink {
    /// For reports and other messages. It replaces only a file of messages.
    pub(crate) fn for_messages(path: &Path) -> Result<Sink, Error> {
        if is_standard(path) && io::stdout().is_terminal() {
            return Err(Usage::BinaryToTerminal.into());
        }
        Sink::open(path, "messages", |kind| kind == Some(FileKind::Messages))
    }

    /// For an invitation. It replaces only an invitation.
    pub(crate) fn for_invitation(path: &Path) -> Result<Sink, Error> {
        Sink::open(path, "an invitation", |kind| kind == Some(FileKind::Invitation))
    }

    /// For a picture. It replaces only a file that is named like one.
    pub fn for_picture(path: &Path) -> Result<Sink, Error> {
        let named = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        if !named && path.extension().is_some() {
            return Err(Usage::NotSvg(path.into()).into());
        }
        Sink::open(path, "a picture", |kind| kind.is_none() && named)
    }

    fn open(
        path: &Path,
        holds: &'static str,
        replaces: impl Fn(Option<FileKind>) -> bool,
    ) -> Result<Sink, Error> {
        if is_standard(path) {
            return Ok(Sink::Stream(Box::new(io::stdout())));
        }
        match fs::metadata(path) {
            Ok(found) if !found.is_file() => {
                let stream = File::options().write(true).open(path).map_err(FileError::at(path))?;
                return Ok(Sink::Stream(Box::new(stream)));
            }
            Ok(found) if found.len() > 0 => match kind_of(path)? {
                kind if replaces(kind) => {}
                Some(kind) => return Err(Error::WouldOverwrite { path: path.into(), kind }),
                None => return Err(Error::Occupied { path: path.into(), holds }),
            },
            _ => make_parent(path)?,
        }
        // A link is written through, not replaced.
        Ok(Sink::File(NewFile::public(path.canonicalize().as_deref().unwrap_or(path))?))
    }

    /// Writes these parts end to end, and finishes.
    pub fn fill<B: AsRef<[u8]>>(self, parts: impl IntoIterator<Item = B>) -> Result<(), Error> {
        let mut parts = parts.into_iter();
        match self {
            Sink::File(mut file) => {
                parts.try_for_each(|part| file.write(part.as_ref()))?;
                Ok(file.replace()?)
            }
            Sink::Stream(stream) => {
                let mut stream = io::BufWriter::new(stream);
                parts.try_for_each(|part| stream.write_all(part.as_ref()))?;
                Ok(stream.flush()?)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_never_leaves_its_folder() {
        let names = ["alice", "Zoë B.", "../x", "/etc/x", "-rf", "a\\b", "%2F", ".."];
        let expected = ["alice", "Zoë B.", "%2E.%2Fx", "%2Fetc%2Fx", "%2Drf", "a%5Cb", "%252F", "%2E."];
        assert_eq!(names.map(|name| file_name(name, 1, "key")), expected.map(|stem| format!("{stem}.key")));
        let long = file_name(&"/".repeat(120), 7, "key");
        assert!(long.len() < 230 && long.ends_with("~7.key"));
    }
}
