//! The lines of a file that grows, and that may be emptied or replaced.

use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::line::{Lines, MAX_LEN};

/// So many of the last bytes that were read tell a file from one that was emptied and has grown again.
const TAIL_LEN: usize = 256;

/// The end of the last whole line that was read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    inode: u64,
    offset: u64,
    tail: Vec<u8>,
    lines: Lines,
}

pub enum Found<'a> {
    Line(&'a [u8], &'a mut Lines),
    /// What follows is from the top of another file, or of the same one after it was emptied.
    Top,
    /// The file that the last run read is gone, with any lines that were added to it since.
    Lost,
}

pub struct GrowingFile {
    pub path: PathBuf,
    file: Option<File>,
    pub position: Option<Position>,
    /// The lines of the file that was lost, for their header.
    lost: Lines,
}

impl GrowingFile {
    pub fn new(path: &Path, position: Option<Position>) -> GrowingFile {
        GrowingFile { path: path.to_owned(), file: None, position, lost: Lines::default() }
    }

    /// Hands on every whole line that has been added since the last call.
    pub fn poll(&mut self, take: &mut impl FnMut(Found<'_>)) -> io::Result<()> {
        if let (None, Some(position)) = (&self.file, &self.position) {
            self.file = find(&self.path, position);
            if self.file.is_none() {
                self.lost = self.position.take().unwrap_or_default().lines;
                take(Found::Lost);
            }
        }
        // A writer keeps to a renamed file until it opens the new one. So look at that first, and change over only
        // once it has something.
        let named = match fs::metadata(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            named => Some(named?).filter(|named| named.is_file() && named.len() > 0),
        };
        self.read(take)?;
        if named.is_some_and(|named| self.position.as_ref().is_none_or(|it| it.inode != inode(&named))) {
            let file = match File::open(&self.path) {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
                file => file?,
            };
            let lines = self.position.as_ref().map_or(&self.lost, |it| &it.lines).of_next_file();
            self.position = Some(Position { inode: inode(&file.metadata()?), lines, ..Position::default() });
            self.file = Some(file);
            take(Found::Top);
            self.read(take)?;
        }
        Ok(())
    }

    fn read(&mut self, take: &mut impl FnMut(Found<'_>)) -> io::Result<()> {
        let (Some(file), Some(position)) = (&mut self.file, &mut self.position) else { return Ok(()) };
        if !position.is_in(file)? {
            *position = Position {
                inode: position.inode,
                lines: position.lines.of_next_file(),
                ..Position::default()
            };
            take(Found::Top);
        }
        file.seek(SeekFrom::Start(position.offset))?;
        let added = file.metadata()?.len().saturating_sub(position.offset);
        let mut input = BufReader::new(file.take(added));
        loop {
            let (mut line, mut tail, mut length) = (Vec::new(), position.tail.clone(), 0);
            // Of a line that is too long, only the first piece is kept.
            while length == 0 || !tail.ends_with(b"\n") {
                let mut piece = Vec::new();
                if input.by_ref().take(MAX_LEN as u64 + 1).read_until(b'\n', &mut piece)? == 0 {
                    // A half-written line is read again when it is whole.
                    return Ok(());
                }
                length += piece.len() as u64;
                tail.extend(&piece);
                tail.drain(..tail.len().saturating_sub(TAIL_LEN));
                // A writer that keeps its place in an emptied file leaves zeros before its next line.
                if line.is_empty() {
                    line = piece.split_off(piece.iter().take_while(|&&byte| byte == 0).count());
                } else if line.len() <= MAX_LEN {
                    line.append(&mut piece);
                }
            }
            (position.offset, position.tail) = (position.offset + length, tail);
            take(Found::Line(&line, &mut position.lines));
        }
    }
}

impl Position {
    /// Whether the file still has what was last read, where it was.
    fn is_in(&self, file: &mut File) -> io::Result<bool> {
        file.seek(SeekFrom::Start(self.offset.saturating_sub(self.tail.len() as u64)))?;
        let mut found = Vec::new();
        file.take(self.tail.len() as u64).read_to_end(&mut found)?;
        Ok(found == self.tail)
    }
}

/// The file that a position is in, under its old name or under another in the same folder.
fn find(path: &Path, position: &Position) -> Option<File> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let others = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    std::iter::once(path.to_owned()).chain(others).find_map(|path| {
        fs::metadata(&path).ok().filter(|found| found.is_file() && inode(found) == position.inode)?;
        let mut file = File::open(path).ok()?;
        position.is_in(&mut file).ok()?.then_some(file)
    })
}

#[cfg(unix)]
fn inode(file: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::ino(file)
}

#[cfg(not(unix))]
fn inode(file: &Metadata) -> u64 {
    let age = file.created().ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    age.map_or(0, |age| age.as_nanos() as u64)
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;

    use super::*;

    fn append(path: &Path, text: &str) {
        File::options().append(true).create(true).open(path).unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn poll(growing: &mut GrowingFile) -> String {
        let mut seen = String::new();
        let mut take = |found: Found<'_>| match found {
            Found::Line(line, _) if line.len() > MAX_LEN => seen.push_str("long "),
            Found::Line(line, _) => seen.push_str(&String::from_utf8_lossy(line).replace('\n', " ")),
            Found::Top => seen.push('^'),
            Found::Lost => seen.push('?'),
        };
        growing.poll(&mut take).unwrap();
        seen
    }

    #[test]
    fn every_whole_line_is_read_once() {
        let folder = tempfile::tempdir().unwrap();
        let [log, old] = ["log", "log.1"].map(|name| folder.path().join(name));
        let mut growing = GrowingFile::new(&log, None);
        assert_eq!(poll(&mut growing), "");
        append(&log, "1\n2");
        assert_eq!(poll(&mut growing), "^1 ");
        append(&log, &format!("5\n{}\n3\n", "9".repeat(3 * MAX_LEN)));
        assert_eq!(poll(&mut growing), "25 long 3 ");

        fs::write(&log, "4\n").unwrap();
        assert_eq!(poll(&mut growing), "^4 ");
        fs::write(&log, "\0\0\x005\n6\n").unwrap();
        assert_eq!(poll(&mut growing), "^5 6 ");

        fs::rename(&log, &old).unwrap();
        append(&log, "");
        assert_eq!(poll(&mut growing), "");
        append(&old, "7\n");
        append(&log, "8\n");
        assert_eq!(poll(&mut growing), "7 ^8 ");
        assert_eq!(poll(&mut growing), "");
    }

    #[test]
    fn a_restart_finds_its_place_or_says_that_it_is_lost() {
        let folder = tempfile::tempdir().unwrap();
        let [log, old] = ["log", "log.1"].map(|name| folder.path().join(name));
        let mut position = None;
        let mut run = || {
            let mut growing = GrowingFile::new(&log, position.take());
            let seen = poll(&mut growing);
            position = growing.position;
            seen
        };
        append(&log, "1\n2");
        assert_eq!(run(), "^1 ");
        append(&log, "\n");
        assert_eq!(run(), "2 ");
        append(&log, "3\n");
        fs::rename(&log, &old).unwrap();
        append(&log, "4\n");
        assert_eq!(run(), "3 ^4 ");
        fs::write(&log, "5\n6\n").unwrap();
        assert_eq!(run(), "?^5 6 ");
    }
}
