//! A key and a journal for a microcontroller.

use std::ops::Range;
use std::path::Path;

use hushsum::Journal;
use hushsum::disk::NewFile;
use hushsum::member::MemberKey;
use hushsum_study::Observer;

use super::options::EncryptOptions;
use crate::error::Error;
use crate::files;

/// Gives the device's rounds. It opens the files first, so that a bad path costs none.
pub(super) fn hand_over(
    options: &EncryptOptions,
    path: &Path,
    first: Option<u32>,
    observer: &dyn Observer,
) -> Result<Range<u32>, Error> {
    let (key, count) = (MemberKey::load(&options.key)?, options.rounds.ok_or(Error::NoDeviceRounds)?);
    if files::is_standard(path) {
        return Err(Error::DeviceToStream);
    }
    let cell = options.set.cell(&key.cohort().plan().terms().statistic.table())?;
    let journal_path = path.with_added_extension("journal");
    files::check_unused(path)?;
    files::check_unused(&journal_path)?;
    files::make_parent(path)?;
    let (key_file, journal_file) = (NewFile::secret(path)?, NewFile::secret(&journal_path)?);
    hushsum_study::warn_about(key.cohort().plan(), observer);

    let handover = key.hand_to_device_in(cell, Journal::beside(&options.key)?, first, count.get())?;
    journal_file.holding(handover.journal().as_flattened())?.create()?;
    key_file.holding(handover.key())?.create()?;
    if key.cohort().owner().is_some() && handover.rounds().end == key.cohort().plan().rounds().end {
        observer.warn(
            "the device has the cohort's last rounds, so this member cannot follow a successor that starts early\n\
             help: to leave room for replacing a keeper, hand over fewer at a time with --rounds",
        );
    }
    Ok(handover.rounds())
}
