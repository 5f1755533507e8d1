//! A journal's file: its header, its lock, and the mark in its key.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::atomic::{NewFile, sync_folder_of};
use super::holder::{Holder, Origin};
use super::marks::{check_markable, mark, marks_in};
use super::records::{Record, replay};
use crate::error::{FileError, FileFault, FormatError};

#[derive(Debug)]
pub(super) struct JournalFile {
    pub path: PathBuf,
    /// The key or identity that it marks.
    pub key: Option<PathBuf>,
    header: Vec<u8>,
    /// How much of the file has been replayed.
    offset: u64,
    /// Whether that much is known to be on disk.
    durable: bool,
    /// Whether no secret depends on it. It then marks no key, is never synced, and mends itself.
    is_expendable: bool,
}

const PIECE_LEN: u64 = 1 << 20;

/// The file while no other process can use it.
pub(super) struct Held {
    file: File,
    /// The records that wait for the commit.
    pending: Vec<u8>,
    /// Whether a crash has left part of a record at its end.
    is_torn: bool,
}

impl JournalFile {
    pub fn new(path: PathBuf, key: Option<PathBuf>) -> JournalFile {
        JournalFile { path, key, header: Vec::new(), offset: 0, durable: true, is_expendable: false }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn assign(&mut self, holder: Holder, subject: &[u8; 32], origin: &Origin) {
        self.header = holder.header(subject);
        self.key = self.key.take().or_else(|| origin.0.clone());
    }

    pub fn make_expendable(&mut self) {
        self.is_expendable = true;
    }

    pub fn is_lost(&self) -> Result<bool, FileError> {
        // Read the mark first. It is made after the journal, so a first use between the two reads is not taken for a
        // loss.
        Ok(!self.is_expendable && self.is_marked()? && !self.is_started())
    }

    pub fn is_started(&self) -> bool {
        self.path.metadata().is_ok_and(|file| file.len() >= Holder::HEADER_LEN as u64)
    }

    pub fn has_own_header(&self) -> bool {
        let mut found = [0; Holder::HEADER_LEN];
        self.is_started()
            && File::open(&self.path).and_then(|mut file| file.read_exact(&mut found)).is_ok()
            && found == self.header[..]
    }

    fn is_marked(&self) -> Result<bool, FileError> {
        let marks = self.marks()?;
        if self.header.is_empty() {
            // An identity also has marks for the journals that it keeps as an owner. Those are other files.
            let is_own = |mark: &Vec<u8>| Holder::from_header(mark).is_ok_and(|(of, _)| of != Holder::Owner);
            return Ok(marks.iter().any(is_own));
        }
        Ok(marks.contains(&self.header))
    }

    pub fn marks(&self) -> Result<Vec<Vec<u8>>, FileError> {
        self.key.as_ref().map_or(Ok(Vec::new()), |key| marks_in(key))
    }

    pub fn add_marks(&self, marks: &[Vec<u8>]) -> Result<(), FileError> {
        self.key.as_ref().map_or(Ok(()), |key| mark(key, marks))
    }

    pub fn check_markable(&self) -> Result<(), FileError> {
        self.key.as_deref().map_or(Ok(()), check_markable)
    }

    pub fn restart(&self, records: &[(Record, Vec<u8>)]) -> Result<(), FileError> {
        let mut bytes = self.header.clone();
        records.iter().for_each(|(kind, data)| kind.write(0, data, 0, &mut bytes));
        NewFile::secret(&self.path)?.holding(&bytes)?.replace()
    }

    /// Takes the lock, and hands `apply` every record that this handle has not seen or written. Only an expendable
    /// journal gives `None`, if it cannot be written.
    pub fn hold(
        &mut self,
        apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<Option<Held>, FileError> {
        if self.is_expendable {
            return self.hold_if_possible(apply);
        }
        let mut file = match self.offset {
            0 => self.open_first()?,
            _ => open_locked(&self.path, false).map_err(FileError::at(&self.path))?,
        };
        let len = self.replay_unseen(&mut file, apply).map_err(FileError::at(&self.path))?;
        Ok(Some(Held { file, pending: Vec::new(), is_torn: len > self.offset }))
    }

    /// Only another key's journal is an error. That is a slip in a path, and the file must stay as it is.
    fn hold_if_possible(
        &mut self,
        apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<Option<Held>, FileError> {
        let writable = open_locked(&self.path, true).ok();
        let is_writable = writable.is_some();
        let Some(mut file) = writable.or_else(|| File::open(&self.path).ok()) else { return Ok(None) };
        match self.replay_sound_part(&mut file, apply) {
            Ok(len) => {
                Ok(is_writable.then(|| Held { file, pending: Vec::new(), is_torn: len > self.offset }))
            }
            Err(fault @ FileFault::OtherJournal) => Err(FileError::at(&self.path)(fault)),
            Err(_) => Ok(None),
        }
    }

    /// Reads up to the first flaw, and gives the file's length. If the file is not as it was left, `apply` gets its
    /// records a second time.
    fn replay_sound_part(
        &mut self,
        file: &mut File,
        mut apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<u64, FileFault> {
        if self.offset > 0 && self.replay_unseen(file, &mut apply).is_ok_and(|len| len == self.offset) {
            return Ok(self.offset);
        }
        self.offset = 0;
        self.mend_header(file)?;
        self.offset = Holder::HEADER_LEN as u64;
        _ = self.replay_unseen(file, apply);
        Ok(file.metadata()?.len())
    }

    /// Starts the file afresh unless it has a sound header.
    fn mend_header(&self, file: &mut File) -> Result<(), FileFault> {
        let mut found = Vec::new();
        file.rewind()?;
        Read::by_ref(file).take(Holder::HEADER_LEN as u64).read_to_end(&mut found)?;
        // A slip in a path must not destroy some other file.
        let is_journal = found.is_empty() || self.path.extension().is_some_and(|it| it == "journal");
        match Holder::from_header(&found) {
            Ok(_) if found == self.header => Ok(()),
            Ok(_) => Err(FileFault::OtherJournal),
            Err(error) if !is_journal => Err(error.into()),
            Err(_) => {
                file.set_len(0)?;
                file.rewind()?;
                Ok(file.write_all(&self.header)?)
            }
        }
    }

    /// Takes the lock for the first time. A journal is started only if its key takes the mark, since nothing else
    /// tells a first use from a lost journal.
    fn open_first(&mut self) -> Result<File, FileError> {
        // The mark is read first, as in `is_lost`.
        let is_marked = self.is_marked()?;
        if !self.is_started() {
            if is_marked {
                return Err(FileError::at(&self.path)(FileFault::LostJournal));
            }
            self.check_markable()?;
        }
        let mut file = open_locked(&self.path, true).map_err(FileError::at(&self.path))?;
        let is_new = self.start(&mut file).map_err(FileError::at(&self.path))?;
        if !is_marked {
            // A mark is made only once the journal's name is on disk.
            sync_folder_of(&self.path).map_err(FileError::at(&self.path))?;
            let marked = self.add_marks(std::slice::from_ref(&self.header));
            // An existing journal may go on without a mark. So a new one that cannot be marked must not be left behind.
            if marked.is_err() && is_new && !self.is_marked()? {
                file.set_len(0).map_err(FileError::at(&self.path))?;
                marked?;
            }
        }
        self.offset = Holder::HEADER_LEN as u64;
        Ok(file)
    }

    /// Checks the header, or writes it if the file is new or was cut off while it was made. Says if it wrote.
    fn start(&self, file: &mut File) -> Result<bool, FileFault> {
        let mut found = Vec::new();
        Read::by_ref(file).take(Holder::HEADER_LEN as u64).read_to_end(&mut found)?;
        if found == self.header {
            return Ok(false);
        }
        let is_unfinished = self.header.starts_with(&found) || found.iter().all(|&byte| byte == 0);
        if file.metadata()?.len() > Holder::HEADER_LEN as u64 || !is_unfinished {
            return Err(match Holder::from_header(&found) {
                Ok(_) => FileFault::OtherJournal,
                Err(error @ FormatError::Version(_)) => error.into(),
                Err(_) => FileFault::DamagedJournal(0),
            });
        }
        // A header is on disk before its mark is made, so if there is a mark, no crash cut this file short.
        if self.is_marked().map_err(|error| error.fault)? {
            return Err(FileFault::LostJournal);
        }
        file.rewind()?;
        file.write_all(&self.header)?;
        file.sync_all()?;
        Ok(true)
    }

    /// Gives the file's length.
    fn replay_unseen(
        &mut self,
        file: &mut File,
        mut apply: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<u64, FileFault> {
        let len = file.seek(SeekFrom::End(0))?;
        if len == self.offset {
            return Ok(len);
        }
        if len < self.offset {
            return Err(FileFault::DamagedJournal(len));
        }
        file.seek(SeekFrom::Start(self.offset))?;
        // Their writer may have died between writing these records and syncing them.
        self.durable = false;
        // A keeper's journal is about as large as all else that it holds, so it is read a piece at a time.
        let mut unseen = Vec::new();
        while Read::by_ref(file).take(PIECE_LEN).read_to_end(&mut unseen)? > 0 {
            let start = self.offset;
            replay(&unseen, &mut self.offset, &mut apply)
                .map_err(|_| FileFault::DamagedJournal(self.offset))?;
            unseen.drain(..(self.offset - start) as usize);
        }
        Ok(len)
    }

    pub fn append(&self, held: &mut Held, kind: Record, number: u32, data: &[u8]) {
        kind.write(number, data, self.offset, &mut held.pending);
    }

    pub fn commit(&mut self, Held { mut file, pending, is_torn }: Held) -> Result<(), FileError> {
        if pending.is_empty() && self.durable {
            return Ok(());
        }
        let mut write = || -> io::Result<()> {
            if is_torn {
                file.set_len(self.offset)?;
            }
            file.seek(SeekFrom::Start(self.offset))?;
            file.write_all(&pending)?;
            if self.is_expendable { Ok(()) } else { file.sync_data() }
        };
        if let Err(error) = write() {
            // If this fails too, the records stand and their rounds count as used, which is the safe side.
            let _ = file.set_len(self.offset);
            return if self.is_expendable { Ok(()) } else { Err(FileError::at(&self.path)(error)) };
        }
        self.offset += pending.len() as u64;
        self.durable = true;
        Ok(())
    }
}

fn open_locked(path: &Path, create: bool) -> Result<File, FileFault> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = match options.read(true).write(true).create(create).truncate(false).open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && !create => {
            return Err(FileFault::LostJournal);
        }
        opened => opened?,
    };
    file.lock()?;
    Ok(file)
}
