//! Without the feature `files` no journal has a file, so none of this can be reached.

use std::path::Path;

use super::holder::{Holder, Origin};
use super::records::Record;
use crate::error::{FileError, FormatError};

#[derive(Debug)]
pub(super) enum JournalFile {}

pub(super) enum Held {}

impl JournalFile {
    pub fn path(&self) -> &Path {
        match *self {}
    }

    pub fn assign(&mut self, _: Holder, _: &[u8; 32], _: &Origin) {}

    pub fn make_expendable(&mut self) {}

    pub fn has_own_header(&self) -> bool {
        match *self {}
    }

    pub fn hold(
        &mut self,
        _: impl FnMut(Record, u32, &[u8]) -> Result<(), FormatError>,
    ) -> Result<Option<Held>, FileError> {
        match *self {}
    }

    pub fn append(&self, _: &mut Held, _: Record, _: u32, _: &[u8]) {}

    pub fn commit(&mut self, held: Held) -> Result<(), FileError> {
        match held {}
    }
}
