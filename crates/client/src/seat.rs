//! A member's place in one cohort, and whether the service agrees with its journal.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::{Cohort, Member, Message, Reading, Report};
use zeroize::Zeroizing;

use crate::Client;
use crate::api::{Code, Digest, Reported};
use crate::error::ClientError;
use crate::lock::locked;
use crate::outbox::{Outbox, set_aside};
use crate::sent::Sent;
use crate::stored;

pub(crate) struct Seat {
    pub member: Mutex<Member>,
    pub cohort: Cohort,
    pub number: u32,
    pub sent: Mutex<Sent>,
    /// What it hands in whenever the service does not know it.
    enrolment: Option<Message>,
    /// Whether its journal has been compared with the service's record.
    compared: AtomicBool,
}

impl Seat {
    /// It refuses a journal that lacks one of the member's reports in the outbox.
    pub fn new(member: Member, enrolment: Option<Message>, outbox: &Outbox) -> Result<Seat, FileError> {
        let (cohort, number) = (member.cohort().clone(), member.number());
        let sent = Sent::of(&member, outbox.sent_folder()).into();
        let seat =
            Seat { member: Mutex::new(member), cohort, number, sent, enrolment, compared: false.into() };
        let waiting = seat.own_reports(outbox.waiting()?);
        locked(&seat.member).check_journal(waiting.iter().map(|(_, it)| (it.round(), it.digest())))?;
        seat.finish_drafts(outbox)?;
        Ok(seat)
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

    pub fn first_round(&self) -> u32 {
        locked(&self.member).first_round()
    }

    /// Has the journal compared again before anything more is sent.
    pub fn doubt(&self) {
        self.compared.store(false, Ordering::Release);
    }

    /// Compares the journal with the service's record, unless that has been done.
    pub fn compare(&self, client: &Client, outbox: &Outbox) -> Result<(), ClientError> {
        if self.compared.load(Ordering::Acquire) {
            return Ok(());
        }
        let record = match (self.record(client), &self.enrolment) {
            (Err(ClientError::Refused(problem)), Some(enrolment)) if problem.code == Code::NotEnrolled => {
                if let Some(refusal) = client.send(std::slice::from_ref(enrolment))?.refused.pop() {
                    return Err(ClientError::NotEnrolled(refusal.to_string()));
                }
                self.record(client)?
            }
            (record, _) => record?,
        };
        let checked = locked(&self.member).check_journal(record.iter().copied());
        if checked.as_ref().is_err_and(|error| matches!(error.fault, FileFault::StaleJournal(_))) {
            self.hold_back(outbox, &record)?;
        }
        checked?;
        self.compared.store(true, Ordering::Release);
        Ok(())
    }

    /// The round and the digest of each report that the service has on record.
    fn record(&self, client: &Client) -> Result<Vec<(u32, [u8; 12])>, ClientError> {
        let path = format!("/v1/cohorts/{}/members/{}/reported", self.cohort.id(), self.number);
        let credential = Zeroizing::new(hex::encode(locked(&self.member).credential().expose()));
        let Reported { reports, .. } = client.record(&path, &credential, None)?;
        let read = |Digest { round, digest }| Some((round, hex::decode(digest).ok()?.try_into().ok()?));
        let record: Option<_> = reports.into_iter().map(read).collect();
        record.ok_or_else(|| client.transport.strange("a damaged record of reports"))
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
            |report: &Report| report.member() == self.number && report.cohort() == self.cohort.id().short();
        // Another member's flush may have taken a file since it was listed.
        let read = |path: PathBuf| stored::read(&path).ok()?.filter(is_own).map(|report| (path, report));
        files.into_iter().filter_map(read).collect()
    }
}
