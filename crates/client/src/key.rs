//! A member's key for one cohort, whose journal and outbox must agree wherever the process stops.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;

use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::wire::{CohortId, Enrolment, Stamp};
use hushsum::{Member, Reading, Report};

use crate::lock::locked;
use crate::outbox::{Outbox, set_aside};
use crate::rules::{Membership, is_forgetful};
use crate::sent::Sent;

pub(crate) struct LoadedKey {
    member: Mutex<Member>,
    pub cohort: CohortId,
    number: u32,
    /// Whether a report must be in the journal before it leaves.
    needs_journal: bool,
    pub sent: Mutex<Sent>,
}

impl LoadedKey {
    /// It refuses a journal that lacks one of the member's reports in the outbox. With `pads` it adds them.
    pub fn new(member: Member, outbox: &Outbox) -> Result<LoadedKey, FileError> {
        let (cohort, number) = (*member.cohort().id(), member.number());
        let sent = Sent::of(&member, outbox.sent_folder()).into();
        let needs_journal = !member.cohort().plan().keepers_check();
        let key = LoadedKey { member: Mutex::new(member), cohort, number, needs_journal, sent };
        let waiting = key.own_reports(outbox.waiting()?);
        if !needs_journal {
            // Of two for one round, the service picks.
            waiting.iter().for_each(|(_, report)| _ = locked(&key.member).record(report));
        }
        locked(&key.member).check_journal(waiting.iter().map(|(_, it)| (it.round(), it.digest())))?;
        key.finish_drafts(outbox)?;
        Ok(key)
    }

    pub fn membership(&self, enrolment: Option<Enrolment>) -> Membership {
        Membership::new(&locked(&self.member), enrolment)
    }

    /// Makes a report in three steps: its draft is written, its round is journalled, and the draft is renamed. So
    /// wherever this stops, a round that is used up has its report, and no report leaves before that.
    ///
    /// With `pads` it may leave at any time, and needs no draft.
    pub fn report(&self, round: u32, reading: Reading<'_>, outbox: &Outbox) -> Result<(), MemberError> {
        let (mut member, mut draft) = (locked(&self.member), None);
        let report = member.report_kept(round, reading, |report| {
            // Sending it again would show the service that a second value equals the first.
            match outbox.knows(report) {
                true => {}
                false if self.needs_journal => draft = Some(outbox.put_draft(report)?),
                false => outbox.put(report)?,
            }
            Ok(())
        })?;
        Ok(draft.map_or(Ok(()), |draft| outbox.promote(&draft, &report))?)
    }

    /// Makes a correction with a revision above this one, and above any on record.
    pub fn correct(
        &self,
        round: u32,
        reading: Reading<'_>,
        above: u32,
        outbox: &Outbox,
    ) -> Result<Option<Stamp>, MemberError> {
        let report = locked(&self.member).correct_above(round, above, reading)?;
        outbox.put(&report)?;
        Ok(report.stamp())
    }

    /// Deletes its waiting reports for rounds that have gone to a successor instead.
    pub fn discard(&self, rounds: &[u32], outbox: &Outbox) -> Result<(), FileError> {
        let mut waiting = self.own_reports(outbox.waiting()?);
        waiting.retain(|(_, report)| rounds.contains(&report.round()));
        waiting.iter().try_for_each(|(path, _)| fs::remove_file(path).map_err(FileError::at(path)))
    }

    /// Leaves its waiting reports to be sent only if its journal is sound.
    pub fn close(&self, outbox: &Outbox) -> Result<(), FileError> {
        match locked(&self.member).check_journal([]) {
            Err(error) if is_forgetful(&error) => outbox.withdraw(&self.cohort, self.number),
            _ => Ok(()),
        }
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

    fn own_reports(&self, files: Vec<PathBuf>) -> Vec<(PathBuf, Report)> {
        Outbox::reports_in(files, &self.cohort, self.number)
    }
}
