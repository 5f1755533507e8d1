//! What an agent is started with: a service's address and a key, or else one line of invitation.

use std::path::Path;

use hushsum::Invitation;
use hushsum::error::{FileError, FileKind, FormatError};
use hushsum_steps::files;

use super::error::Fault;
use crate::outcome::Failure;

/// The line or link of an invitation, if that or its file is what was given. Parsing takes either.
pub fn line(given: &str) -> Result<Option<String>, Failure> {
    let path = Path::new(given);
    if Invitation::is_line_or_link(given) {
        return Ok(Some(given.trim().into()));
    }
    if !path.is_file() {
        return Ok(None);
    }
    let kind = files::kind_of(path)?;
    let text = hushsum_readings::decode_text(given, &hushsum::disk::read_file(path)?).unwrap_or_default();
    let has_one = text.contains("hushsum1:") || Invitation::is_line_or_link(&text);
    if !has_one || kind.is_some_and(|kind| kind != FileKind::Invitation) {
        return Err(FileError::at(path)(FormatError::Unknown { expected: FileKind::Invitation }).into());
    }
    Ok(Some(text.trim_start_matches('\u{feff}').trim().into()))
}

/// The address that an invitation holds.
pub fn service(invitation: &Invitation) -> Result<&str, Fault> {
    invitation.service().ok_or(Fault::Serviceless)
}
