//! `hushsum encrypt --for-device`: a key and a journal for a microcontroller.

use std::path::Path;
use std::process::ExitCode;

use hushsum::Journal;
use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberKey;

use super::args::Args;
use crate::files;
use crate::outcome::Outcome;
use crate::output::{self, TERMINAL, typed};

/// Opens the files first, so that a bad path costs no rounds.
pub(super) fn hand_over(args: &Args, path: &Path, key: &MemberKey, first: Option<u32>) -> Outcome {
    let count = args.rounds.ok_or(
        "a device needs its number of rounds, since they can never be taken back\n\
         help: pass --rounds, like --rounds 720. Until those have run, neither the device nor a keeper can be \
         replaced without losing this member's readings",
    )?;
    if files::is_standard(path) {
        Err(
            "a device's key comes with a journal, so it cannot go to standard output\nhelp: give -o a file's name",
        )?;
    }
    let journal_path = path.with_added_extension("journal");
    let is_taken = |path: &&Path| path.symlink_metadata().is_ok();
    if let Some(path) = [path, &journal_path].into_iter().find(is_taken) {
        return Err(FileError::at(path)(FileFault::Exists).into());
    }
    files::make_parent(path)?;
    let (key_file, journal_file) = (NewFile::secret(path)?, NewFile::secret(&journal_path)?);
    hushsum_study::warn_about(key.cohort().plan(), TERMINAL);

    let handover = key.hand_to_device(Journal::beside(&args.key)?, first, count.get())?;
    journal_file.holding(handover.journal().as_flattened())?.create()?;
    key_file.holding(handover.key())?.create()?;
    if key.cohort().owner().is_some() && handover.rounds().end == key.cohort().plan().rounds().end {
        output::warn(
            "the device has the cohort's last rounds, so this member cannot follow a successor that starts early\n\
             help: to leave room for replacing a keeper, hand over fewer at a time with --rounds",
        );
    }
    output::next(format_args!(
        "put {} and {} on one device, once, and delete them here. Rounds {} to {} are now that device's alone",
        typed(path),
        typed(&journal_path),
        handover.rounds().start,
        handover.rounds().end - 1,
    ));
    Ok(ExitCode::SUCCESS)
}
