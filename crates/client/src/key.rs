//! A member's key for one cohort, whose journal and outbox must agree wherever the process stops.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;

use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::wire::{CohortId, Enrolment};
use hushsum::{Member, Reading, Report};

use crate::lock::locked;
use crate::outbox::{Outbox, set_aside};
use crate::rules::Membership;
use crate::sent::Sent;
use crate::stored;

pub(crate) struct LoadedKey {
    member: Mutex<Member>,
    pub cohort: CohortId,
    number: u32,
    pub sent: Mutex<Sent>,
}

impl LoadedKey {
    /// It refuses a journal that lacks one of the member's reports in the outbox.
    pub fn new(member: Member, outbox: &Outbox) -> Result<LoadedKey, FileError> {
        let (cohort, number) = (*member.cohort().id(), member.number());
        let sent = Sent::of(&member, outbox.sent_folder()).into();
        let key = LoadedKey { member: Mutex::new(member), cohort, number, sent };
        let waiting = key.own_reports(outbox.waiting()?);
        locked(&key.member).check_journal(waiting.iter().map(|(_, it)| (it.round(), it.digest())))?;
        key.finish_drafts(outbox)?;
        Ok(key)
    }

    pub fn membership(&self, enrolment: Option<Enrolment>) -> Membership {
        Membership::new(&locked(&self.member), enrolment)
    }

    /// Makes a report in three steps: its draft is written, its round is journalled, and the draft is renamed. So
    /// wherever this stops, a round that is used up has its report, and no report leaves before that.
    pub fn report(&self, round: u32, reading: Reading<'_>, outbox: &Outbox) -> Result<(), MemberError> {
        let (mut member, mut draft) = (locked(&self.member), None);
        let report = member.report_kept(round, reading, |report| {
            // Sending it again would show the service that a second value equals the first.
            if !outbox.knows(report) {
                draft = Some(outbox.put_draft(report)?);
            }
            Ok(())
        })?;
        Ok(draft.map_or(Ok(()), |draft| outbox.promote(&draft, &report))?)
    }

    /// Takes the last two steps for any report that a crash or a failed write has left as a draft.
    pub fn finish_drafts(&self, outbox: &Outbox) -> Result<(), FileError> {
        for (draft, report) in self.own_reports(outbox.drafts()?) {
            let recorded = locked(&self.member).record(&report);
            match recorded {
                Ok(()) => outbox.promote(&draft, &report)?,
                Err(MemberError::Journal(error)) => return Err(error),
                // The round has since gone to another value, or to a successor.
                Err(_) => fs::remove_file(&draft).map_err(FileError::at(&draft))?,
            }
        }
        Ok(())
    }

    pub fn last_reported(&self) -> Option<u32> {
        locked(&self.member).last_reported()
    }

    /// Compares the journal with the round and the digest of each report that the service has on record.
    pub fn check_journal(&self, record: &[(u32, [u8; 12])], outbox: &Outbox) -> Result<(), FileError> {
        let checked = locked(&self.member).check_journal(record.iter().copied());
        if checked.as_ref().is_err_and(|error| matches!(error.fault, FileFault::StaleJournal(_))) {
            self.hold_back(outbox, record)?;
        }
        checked
    }

    /// Reports made on a stale journal must not leave even once the right one is back. A second value is destroyed.
    fn hold_back(&self, outbox: &Outbox, record: &[(u32, [u8; 12])]) -> Result<(), FileError> {
        let files = {
            // A report is put in the outbox under this lock, so none is on its way there.
            let _member = locked(&self.member);
            [outbox.waiting()?, outbox.drafts()?].concat()
        };
        for (path, report) in self.own_reports(files) {
            if record.iter().any(|&(round, digest)| round == report.round() && digest != report.digest()) {
                fs::remove_file(&path).map_err(FileError::at(&path))?;
            } else {
                set_aside(&path)?;
            }
        }
        Ok(())
    }

    /// Several members may share an outbox. A damaged file says nothing of any journal, and a flush deals with it.
    fn own_reports(&self, files: Vec<PathBuf>) -> Vec<(PathBuf, Report)> {
        let is_own =
            |report: &Report| report.member() == self.number && report.cohort() == self.cohort.short();
        // Another member's flush may have taken a file since it was listed.
        let read = |path: PathBuf| stored::read(&path).ok()?.filter(is_own).map(|report| (path, report));
        files.into_iter().filter_map(read).collect()
    }
}
