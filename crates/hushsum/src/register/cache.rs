//! The running sum of seeds, saved beside a journal. It only saves time.

use std::path::PathBuf;

use super::members::Register;
use super::running::Running;
use crate::disk::{NewFile, read_file};
use crate::error::{FileError, FileKind};
use crate::wire::{MemberSet, seal, unseal};

impl Register {
    /// Saves the running sum of seeds beside the journal, so that the next process starts from it.
    pub fn save_cache(&self) -> Result<(), FileError> {
        let Some(path) = self.cache_path() else { return Ok(()) };
        let bytes = seal(FileKind::Cache, |body| {
            body.block(&self.cache_holder());
            self.sums.iter().for_each(|sum| _ = body.block(&sum.members.to_bytes()).block(&sum.key.export()));
        });
        NewFile::secret(path)?.holding(&bytes)?.replace()
    }

    /// A cache that is missing, damaged or somebody else's is passed over.
    pub(super) fn load_cache(&mut self) {
        if let Some(cached) = self.cached() {
            self.sums = cached;
        }
    }

    fn cached(&self) -> Option<Vec<Running>> {
        let bytes = read_file(self.cache_path()?).ok()?;
        let mut body = unseal(FileKind::Cache, &bytes).ok()?;
        let is_own = body.block().ok()? == self.cache_holder();
        let next_sum = |_| {
            let members = MemberSet::from_bytes(body.block().ok()?).ok()?;
            let key = self.cohort().suite().import_key(body.block().ok()?).ok()?;
            let all_enrolled = self.state.stranger_among(&members).is_none();
            (is_own && all_enrolled).then_some(Running { members, key })
        };
        self.sums.iter().map(next_sum).collect()
    }

    /// With `pads` there is no running sum.
    fn cache_path(&self) -> Option<PathBuf> {
        self.journal()
            .path()
            .filter(|_| self.state.pads.is_none())
            .map(|path| path.with_added_extension("cache"))
    }

    fn cache_holder(&self) -> Vec<u8> {
        [&self.cohort().id().0[..], &self.checker().party().to_le_bytes()].concat()
    }
}
