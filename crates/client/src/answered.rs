//! The requests that a keeper has answered lately. Its journal has only their hashes.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use hushsum::wire::Request;

/// How many rounds' requests are kept, and in how many bytes. One with nonces has eight for each member.
const KEPT: usize = 2048;
const KEPT_BYTES: u64 = 1 << 30;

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
        self.prune_to(KEPT, KEPT_BYTES);
    }

    /// The very latest stays, whatever its length.
    fn prune_to(&self, count: usize, bytes: u64) {
        let mut paths: Vec<_> =
            fs::read_dir(&self.0).into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.sort_unstable();
        let mut len = 0;
        for (place, path) in paths.iter().rev().enumerate() {
            len += path.metadata().map_or(0, |file| file.len());
            if place >= count || (place > 0 && len > bytes) {
                _ = fs::remove_file(path);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_stay_within_both_bounds() {
        for (count, bytes, kept) in [(9, 900, 8..13), (3, 900, 10..13), (9, 250, 11..13), (9, 1, 12..13)] {
            let folder = tempfile::tempdir().unwrap();
            let answered = AnsweredRequests(folder.path().into());
            (8..13).for_each(|round| fs::write(answered.path(round), [0; 100]).unwrap());
            answered.prune_to(count, bytes);
            assert!((8..13).filter(|&round| answered.path(round).exists()).eq(kept), "{count} {bytes}");
        }
    }
}
