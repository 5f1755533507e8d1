//! Reading a journal without changing it.

use std::path::Path;

use super::atomic::read_file;
use super::holder::Holder;
use super::journal::Journal;
use super::records::{Record, replay};
use crate::error::{FileError, FileFault};
use crate::wire::{CohortId, Reader};

/// What a journal holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JournalSummary {
    /// Whose it is.
    pub holder: Holder,
    /// Its cohort. An identity's journal has none.
    pub cohort: Option<CohortId>,
    /// The rounds that were reported, closed or answered, in ascending order.
    pub rounds: Vec<u32>,
    /// How many enrolments, departures, admissions or memberships it records.
    pub notices: usize,
    /// The round from which a successor cohort has taken over.
    pub retired_from: Option<u32>,
    /// A round that it was found to lack. Its holder then refuses to use it.
    pub stopped_at: Option<u32>,
    /// The rounds that were handed to devices.
    pub on_devices: Vec<std::ops::Range<u32>>,
}

impl Journal {
    /// Reads a journal without changing it.
    pub fn summary(path: impl AsRef<Path>) -> Result<JournalSummary, FileError> {
        Journal::survey(path.as_ref(), |_| {})
    }

    /// Sums a journal up, and shows `registered` each enrolment and departure on the way.
    pub(crate) fn survey(
        path: &Path,
        mut registered: impl FnMut(&[u8]),
    ) -> Result<JournalSummary, FileError> {
        let bytes = read_file(path)?;
        let (header, records) = bytes.split_at(Holder::HEADER_LEN.min(bytes.len()));
        let (holder, subject) = Holder::from_header(header).map_err(FileError::at(path))?;
        let cohort = Some(CohortId(subject)).filter(|_| holder != Holder::Identity);
        let mut summary = JournalSummary {
            holder,
            cohort,
            rounds: Vec::new(),
            notices: 0,
            retired_from: None,
            stopped_at: None,
            on_devices: Vec::new(),
        };
        let mut offset = Holder::HEADER_LEN as u64;
        let replayed = replay(records, &mut offset, |kind, number, data| {
            match kind {
                Record::Reported | Record::Closed => summary.rounds.push(number),
                Record::Retired if holder == Holder::Owner => summary.notices += 1,
                Record::Retired => {
                    summary.retired_from = Some(summary.retired_from.unwrap_or(number).min(number))
                }
                Record::Begun | Record::Vouched | Record::Frozen | Record::Placed => {}
                Record::Lent => summary.on_devices.push(number..Reader(data).u32()?),
                Record::Stopped => summary.stopped_at = Some(number),
                Record::Registered | Record::Admitted | Record::Joined => summary.notices += 1,
            }
            if kind == Record::Registered {
                registered(data);
            }
            Ok(())
        });
        replayed.map_err(|_| FileError::at(path)(FileFault::DamagedJournal(offset)))?;
        summary.rounds.sort_unstable();
        summary.rounds.dedup();
        Ok(summary)
    }
}
