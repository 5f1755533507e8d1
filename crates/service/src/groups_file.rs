//! The operator's file of groups, which is read again whenever it has changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use hushsum_readings::{GroupsFile, ReadError, Source};

use crate::error::first_line;
use crate::lock::locked;
use crate::tasks::compute;

/// A file is read only once it has stayed the same for this long, since half of a table can look like a whole one.
const SETTLING: Duration = Duration::from_secs(1);

/// What tells one version of a file from the next: its time and its length. A file that cannot be opened has neither.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    // Opening a pipe would wait for its writer.
    path.is_file().then_some(())?;
    let file = fs::File::open(path).ok()?.metadata().ok()?;
    Some((file.modified().ok()?, file.len()))
}

pub(crate) struct WatchedGroups {
    pub path: PathBuf,
    state: Mutex<State>,
}

struct State {
    /// The last version that was sound.
    file: Arc<GroupsFile>,
    /// What is wrong with the version after that, if there is one.
    fault: Option<String>,
    /// The last version that was read, sound or not.
    stamp: Stamp,
}

impl WatchedGroups {
    pub fn open(path: &Path) -> Result<WatchedGroups, ReadError> {
        let (stamp, file) = (stamp(path), GroupsFile::read(&Source::path(path))?.into());
        Ok(WatchedGroups { path: path.into(), state: State { file, fault: None, stamp }.into() })
    }

    /// The table in use, and why that is not the file as it now stands.
    pub fn latest(&self) -> (Arc<GroupsFile>, Option<String>) {
        let state = locked(&self.state);
        (state.file.clone(), state.fault.clone())
    }

    /// Returns once a new version of the file is in use.
    pub async fn changed(self: &Arc<Self>) {
        let mut seen = locked(&self.state).stamp;
        loop {
            tokio::time::sleep(SETTLING).await;
            let watched = self.clone();
            let is_new;
            (seen, is_new) = compute(move || watched.look(seen)).await;
            if is_new {
                return;
            }
        }
    }

    /// Reads the file if it is new, and as it was last `seen`. Gives how it is now, and whether the table is new.
    fn look(&self, seen: Stamp) -> (Stamp, bool) {
        let (before, known) = (stamp(&self.path), locked(&self.state).stamp);
        if before != seen || before == known {
            return (before, false);
        }
        let (read, after) = (GroupsFile::read(&Source::path(&self.path)), stamp(&self.path));
        if after != before {
            return (after, false);
        }
        let mut state = locked(&self.state);
        let fault = read.as_ref().err().map(ToString::to_string);
        if let Some(fault) = &fault {
            tracing::error!(error = first_line(fault), "kept the old groups");
        }
        (state.stamp, state.fault) = (after, fault);
        (after, read.map(|file| state.file = file.into()).is_ok())
    }
}
