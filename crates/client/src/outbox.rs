//! A member's reports, on disk until the service has them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use hushsum::wire::CohortId;
use hushsum::{Message, Report};

use crate::Client;
use crate::api::{Code, MAX_BATCH, Refusal};
use crate::error::ClientError;
use crate::pace::Pace;
use crate::rules::{Fate, Flushed};
use crate::{sent, stored};

const WAITING: &str = "report";
/// A report that its journal may not have yet. Its file is hidden, so that `hushsum send` passes over it too.
const DRAFT: &str = "draft";
const REFUSED: &str = "refused";

/// A folder with a file for each report that has not been acknowledged.
#[derive(Clone, Debug)]
pub struct Outbox(PathBuf);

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
        NewFile::public(self.path_of(report))?.holding(report.as_bytes())?.replace()
    }

    /// Whether this very report waits, or has been acknowledged lately.
    pub(crate) fn knows(&self, report: &Report) -> bool {
        // A flush moves a file from the first place to the second.
        [self.path_of(report), sent::path_of(&self.sent_folder(), report)]
            .iter()
            .any(|path| fs::read(path).is_ok_and(|bytes| bytes == report.as_bytes()))
    }

    /// Keeps a report that must not leave yet. It is on disk when this returns.
    pub(crate) fn put_draft(&self, report: &Report) -> Result<PathBuf, FileError> {
        let path = self.0.join(format!(".{}.{DRAFT}", stored::name(report)));
        NewFile::public(&path)?.holding(report.as_bytes())?.replace().map(|()| path)
    }

    /// Lets a draft leave. If a power cut undoes this, the draft is still there.
    pub(crate) fn promote(&self, draft: &Path, report: &Report) -> Result<(), FileError> {
        let path = self.path_of(report);
        match fs::rename(draft, &path) {
            // Another process with this key has been quicker.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            renamed => renamed.map_err(FileError::at(&path)),
        }
    }

    fn path_of(&self, report: &Report) -> PathBuf {
        self.0.join(format!("{}.{WAITING}", stored::name(report)))
    }

    /// The files of the reports that wait, with the earliest round first.
    pub fn waiting(&self) -> Result<Vec<PathBuf>, FileError> {
        self.files(WAITING)
    }

    /// Those of them whose rounds may leave.
    pub(crate) fn leaving(&self, pace: &Pace) -> Result<Vec<PathBuf>, FileError> {
        let mut paths = self.waiting()?;
        paths.retain(|path| stored::round_of(path).is_none_or(|round| pace.may_leave(round)));
        Ok(paths)
    }

    pub(crate) fn drafts(&self) -> Result<Vec<PathBuf>, FileError> {
        self.files(DRAFT)
    }

    /// One member's reports among these files, since several may share an outbox. A damaged file says nothing of any
    /// journal, and a flush deals with it.
    pub(crate) fn reports_in(files: Vec<PathBuf>, cohort: &CohortId, member: u32) -> Vec<(PathBuf, Report)> {
        let is_own = |report: &Report| report.member() == member && report.cohort() == cohort.short();
        // Another member's flush may have taken a file since it was listed.
        let read = |path: PathBuf| stored::read(&path).ok()?.filter(is_own).map(|report| (path, report));
        files.into_iter().filter_map(read).collect()
    }

    /// Sets aside the reports of a key whose journal has failed. Nothing says that each is its round's only one.
    pub(crate) fn withdraw(&self, cohort: &CohortId, member: u32) -> Result<(), FileError> {
        Outbox::reports_in(self.waiting()?, cohort, member).iter().try_for_each(|(path, _)| set_aside(path))
    }

    fn files(&self, kind: &str) -> Result<Vec<PathBuf>, FileError> {
        let listed =
            fs::read_dir(&self.0).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = listed.map_err(FileError::at(&self.0))?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == kind));
        paths.sort_unstable();
        Ok(paths)
    }

    /// Sends all that waits. After an error, whatever was not acknowledged is still there.
    pub fn flush(&self, client: &Client) -> Result<Flushed, ClientError> {
        self.send(client, &self.waiting()?, None)
    }

    /// The folder beside it, where a member keeps what has been acknowledged.
    pub(crate) fn sent_folder(&self) -> PathBuf {
        self.0.with_added_extension("sent")
    }

    /// Sends these files. What is acknowledged moves to the folder `kept`, if that can be written.
    pub(crate) fn send(
        &self,
        client: &Client,
        paths: &[PathBuf],
        kept: Option<&Path>,
    ) -> Result<Flushed, ClientError> {
        let mut flushed = Flushed::default();
        for (index, path) in self.drafts()?.iter().enumerate() {
            if matches!(stored::read(path), Ok(None)) {
                flushed.refused.push(refuse_damaged(index, path)?);
            }
        }
        for paths in paths.chunks(MAX_BATCH) {
            let mut sound = Vec::new();
            for (index, path) in paths.iter().enumerate() {
                match stored::read(path)? {
                    Some(report) => sound.push((path, report)),
                    None => flushed.refused.push(refuse_damaged(index, path)?),
                }
            }
            let reports: Vec<_> = sound.iter().map(|(_, report)| Message::from(report.clone())).collect();
            let receipt = client.send(&reports)?;
            let mut refusals = receipt.refused.into_iter().peekable();
            let mut outranked = receipt.outranked.into_iter().peekable();
            for (index, (path, report)) in sound.into_iter().enumerate() {
                let fate = match outranked.next_if(|it| it.index == index) {
                    Some(standing) => flushed.count_outranked(&report, standing.revision),
                    None => flushed.count(refusals.next_if(|refusal| refusal.index == index)),
                };
                match fate {
                    Fate::Sent if kept.is_some_and(|folder| sent::keep(path, folder, &report)) => {}
                    Fate::Sent => fs::remove_file(path).map_err(FileError::at(path))?,
                    Fate::Kept => {}
                    Fate::Refused => set_aside(path)?,
                }
            }
        }
        Ok(flushed)
    }
}

/// "No reading" cannot take its place: the report may have left already, and two would reveal their difference.
fn refuse_damaged(index: usize, path: &Path) -> Result<Refusal, FileError> {
    let detail = format!("{} is damaged\nhelp: give the member that round's value again", path.display());
    set_aside(path).map(|()| Refusal { index, code: Code::Malformed, detail: Some(detail) })
}

pub(crate) fn set_aside(path: &Path) -> Result<(), FileError> {
    fs::rename(path, path.with_extension(REFUSED)).map_err(FileError::at(path))
}
