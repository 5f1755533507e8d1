//! A member's reports, on disk until the service has them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use hushsum::{FileError, Message, NewFile, Report};

use super::Client;
use super::error::ClientError;
use super::sent;
use crate::api::{Code, MAX_BATCH, Refusal};

const WAITING: &str = "report";
const REFUSED: &str = "refused";

/// A folder with a file for each report that has not been acknowledged.
#[derive(Clone, Debug)]
pub struct Outbox(PathBuf);

/// What one attempt to empty an [`Outbox`] came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Flushed {
    /// How many reports the service now has. Their files have left the outbox.
    pub sent: usize,
    /// Those that it may take later. They stay.
    pub kept: Vec<Refusal>,
    /// Those that it will never take. Their files are renamed to `.refused`.
    pub refused: Vec<Refusal>,
}

impl Outbox {
    /// The outbox in this folder, which is made if need be.
    pub fn at(folder: impl Into<PathBuf>) -> Result<Outbox, FileError> {
        let folder = folder.into();
        let make = || -> io::Result<()> {
            fs::create_dir_all(&folder)?;
            // The folder's own name must outlive a power cut too.
            if cfg!(unix) { fs::File::open(folder.join(".."))?.sync_all() } else { Ok(()) }
        };
        make().map_err(FileError::at(&folder))?;
        Ok(Outbox(folder))
    }

    /// Keeps a report. It is on disk when this returns.
    pub fn put(&self, report: &Report) -> Result<(), FileError> {
        // A report's header names its cohort and its member, so several members can share a folder.
        let name =
            format!("{:010}-{}.{WAITING}", report.round(), &blake3::hash(report.as_bytes()).to_hex()[..16]);
        NewFile::public(self.0.join(name))?.holding(report.as_bytes())?.replace()
    }

    /// The files of the reports that wait, with the earliest round first.
    pub fn waiting(&self) -> Result<Vec<PathBuf>, FileError> {
        let listed =
            fs::read_dir(&self.0).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = listed.map_err(FileError::at(&self.0))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == WAITING));
        paths.sort_unstable();
        Ok(paths)
    }

    /// Sends all that waits. After an error, whatever was not acknowledged is still there.
    pub fn flush(&self, client: &Client) -> Result<Flushed, ClientError> {
        self.flush_into(client, None)
    }

    /// The folder beside it, where a member keeps what has been acknowledged.
    pub(super) fn sent_folder(&self) -> PathBuf {
        self.0.with_added_extension("sent")
    }

    /// The same as [`Outbox::flush`], but what is acknowledged moves to a folder, if that can be written.
    pub(super) fn flush_into(&self, client: &Client, kept: Option<&Path>) -> Result<Flushed, ClientError> {
        let mut flushed = Flushed::default();
        for paths in self.waiting()?.chunks(MAX_BATCH) {
            let (mut sound, mut reports) = (Vec::new(), Vec::new());
            for (index, path) in paths.iter().enumerate() {
                if let Ok(report) = Report::from_bytes(&hushsum::read_file(path)?) {
                    sound.push(path);
                    reports.push(Message::from(report));
                } else {
                    let detail = format!(
                        "{} is damaged\nhelp: give the member that round's value again",
                        path.display()
                    );
                    flushed.refused.push(Refusal { index, code: Code::Malformed, detail: Some(detail) });
                    set_aside(path)?;
                }
            }
            let mut refusals = client.send(&reports)?.refused.into_iter().peekable();
            for (index, path) in sound.into_iter().enumerate() {
                match refusals.next_if(|refusal| refusal.index == index) {
                    None => {
                        if !kept.is_some_and(|folder| sent::keep(folder, path, &reports[index])) {
                            fs::remove_file(path).map_err(FileError::at(path))?;
                        }
                        flushed.sent += 1;
                    }
                    // A wrong address, or a service that has yet to be given the cohort, must lose nothing.
                    Some(refusal) if refusal.code.can_pass() || refusal.code == Code::UnknownCohort => {
                        flushed.kept.push(refusal)
                    }
                    Some(refusal) => {
                        set_aside(path)?;
                        flushed.refused.push(refusal);
                    }
                }
            }
        }
        Ok(flushed)
    }
}

pub(super) fn set_aside(path: &Path) -> Result<(), FileError> {
    fs::rename(path, path.with_extension(REFUSED)).map_err(FileError::at(path))
}
