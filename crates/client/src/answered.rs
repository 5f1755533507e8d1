//! The requests that a keeper has answered lately. Its journal has only their hashes.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use hushsum::wire::Request;

/// How many rounds' requests are kept.
const KEPT: usize = 2048;

/// A folder with a file for each round. It serves only to mend a restored store, so losing it endangers nothing.
pub(crate) struct AnsweredRequests(PathBuf);

impl AnsweredRequests {
    pub fn beside(journal: &Path) -> AnsweredRequests {
        AnsweredRequests(journal.with_extension("requests"))
    }

    fn path(&self, round: u32) -> PathBuf {
        self.0.join(format!("{round:010}"))
    }

    pub fn keep(&self, request: &Request) -> Result<(), FileError> {
        fs::create_dir_all(&self.0).map_err(FileError::at(&self.0))?;
        NewFile::public(self.path(request.round()))?.holding(request.as_bytes())?.replace()
    }

    pub fn get(&self, round: u32) -> Option<Request> {
        Request::from_bytes(&fs::read(self.path(round)).ok()?).ok().filter(|request| request.round() == round)
    }

    /// Deletes all but the latest.
    pub fn prune(&self) {
        let mut paths: Vec<_> =
            fs::read_dir(&self.0).into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.sort_unstable();
        paths.iter().rev().skip(KEPT).for_each(|path| _ = fs::remove_file(path));
    }
}
