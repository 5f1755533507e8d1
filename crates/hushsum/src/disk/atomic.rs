//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use crate::error::{FileError, FileFault};
use crate::wire::Writer;

/// No key or cohort is larger, so a wrong path to a huge file or a device is refused.
const MAX_FILE_LEN: usize = 1 << 30;

/// A file in the making. It takes its name only once it is complete and on disk.
#[derive(Debug)]
pub struct NewFile {
    path: PathBuf,
    file: BufWriter<NamedTempFile>,
}

impl NewFile {
    /// Starts a file that only its owner can read (mode 0600).
    pub fn secret(path: impl AsRef<Path>) -> Result<NewFile, FileError> {
        // Without a buffer, no copy of the secret is left behind.
        NewFile::start(path.as_ref(), 0o600, 0)
    }

    /// Starts a file with the usual permissions.
    pub fn public(path: impl AsRef<Path>) -> Result<NewFile, FileError> {
        NewFile::start(path.as_ref(), 0o666, 1 << 16)
    }

    #[cfg_attr(not(unix), expect(unused_variables))]
    fn start(path: &Path, mode: u32, buffer: usize) -> Result<NewFile, FileError> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
        // The error would name the temporary file, which the user never asked for.
        let file = builder.prefix(".hushsum-").tempfile_in(folder_of(path));
        let file = file.map_err(|error| FileError::at(path)(io::Error::from(error.kind())))?;
        Ok(NewFile { path: path.into(), file: BufWriter::with_capacity(buffer, file) })
    }

    /// Takes the owner and the permissions of the file that it will replace, so that the same users can read it.
    pub(super) fn owned_like(self, old: &std::fs::Metadata) -> Result<NewFile, FileError> {
        let file = self.file.get_ref().as_file();
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            fchown(file, Some(old.uid()), Some(old.gid())).map_err(FileError::at(&self.path))?;
        }
        file.set_permissions(old.permissions()).map_err(FileError::at(&self.path))?;
        Ok(self)
    }

    /// Adds bytes.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.file.write_all(bytes).map_err(FileError::at(&self.path))
    }

    /// Adds bytes, for a file that is written in one go.
    pub fn holding(mut self, bytes: &[u8]) -> Result<NewFile, FileError> {
        self.write(bytes).map(|()| self)
    }

    /// Names the file, unless that name is taken.
    pub fn create(self) -> Result<(), FileError> {
        self.finish(|file, path| file.persist_noclobber(path))
    }

    /// Names the file, in place of any other.
    pub fn replace(self) -> Result<(), FileError> {
        self.finish(|file, path| file.persist(path))
    }

    fn finish(
        self,
        name: impl FnOnce(NamedTempFile, &Path) -> Result<File, tempfile::PersistError>,
    ) -> Result<(), FileError> {
        let steps = || -> io::Result<()> {
            let file = self.file.into_inner()?;
            file.as_file().sync_all()?;
            name(file, &self.path)?;
            sync_folder_of(&self.path)
        };
        steps().map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => FileError::at(&self.path)(FileFault::Exists),
            _ => FileError::at(&self.path)(error),
        })
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a file's name as durable as its contents.
pub(super) fn sync_folder_of(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder_of(path))?.sync_all() } else { Ok(()) }
}

/// Reads a whole file of up to 1 GiB into memory that is wiped afterwards.
pub fn read_file(path: impl AsRef<Path>) -> Result<Zeroizing<Vec<u8>>, FileError> {
    let steps = || -> io::Result<_> {
        let mut file = File::open(&path)?;
        let (mut whole, mut chunk) = (Writer::default(), Zeroizing::new([0; 8192]));
        let stated_len = file.metadata()?.len();
        while stated_len.max(whole.as_bytes().len() as u64) <= MAX_FILE_LEN as u64 {
            match file.read(&mut *chunk) {
                Ok(0) => return Ok(whole.finish()),
                Ok(len) => _ = whole.bytes(&chunk[..len]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::ErrorKind::FileTooLarge.into())
    };
    steps().map_err(FileError::at(path.as_ref()))
}
