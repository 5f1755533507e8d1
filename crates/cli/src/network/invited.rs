//! What an agent is started with: a service's address and a key, or else one line of invitation.

use std::path::Path;

use hushsum::Invitation;
use hushsum::error::{FileError, FileKind, FormatError};
use hushsum_steps::files;

use crate::outcome::Failure;

/// Why an agent cannot start from what it was given.
#[derive(Debug, thiserror::Error)]
pub enum Unusable {
    #[error(
        "this invitation names no service\n\
         help: ask the owner for one made with --server URL, or use `hushsum join` with it"
    )]
    Serviceless,
    #[error(
        "this invitation is cut short, or is not one that starts a member\n\
         help: copy the whole line. The owner makes such lines with `hushsum admit --new`"
    )]
    NoTicket,
    #[error(
        "this is neither an invitation nor comes with a key\nhelp: pass an invitation's line or file, or an address and --key"
    )]
    NoKey,
    #[error(
        "a keeper needs its identity\nhelp: pass the file whose public half the owner has, like --identity north.id"
    )]
    NoIdentity,
}

/// The line of an invitation, if that or its file is what was given.
pub fn line(given: &str) -> Result<Option<String>, Failure> {
    let path = Path::new(given);
    if given.trim_start().starts_with("hushsum1:") {
        return Ok(Some(given.trim().into()));
    }
    if !path.is_file() {
        return Ok(None);
    }
    let kind = files::kind_of(path)?;
    let text = hushsum_readings::decode_text(given, &hushsum::disk::read_file(path)?).unwrap_or_default();
    if !text.contains("hushsum1:") || kind.is_some_and(|kind| kind != FileKind::Invitation) {
        return Err(FileError::at(path)(FormatError::Unknown { expected: FileKind::Invitation }).into());
    }
    Ok(Some(text.trim_start_matches('\u{feff}').trim().into()))
}

/// The address that an invitation holds.
pub fn service(invitation: &Invitation) -> Result<&str, Unusable> {
    invitation.service().ok_or(Unusable::Serviceless)
}
