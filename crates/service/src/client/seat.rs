//! A member's place in one cohort, and whether the service agrees with its journal.

use std::fs;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use hushsum::{Cohort, FileError, FileFault, Member, Message, Report};
use zeroize::Zeroizing;

use super::Client;
use super::error::ClientError;
use super::outbox::{Outbox, set_aside};
use super::sent::Sent;
use crate::api::{Code, Digest, Reported};
use crate::lock::locked;

pub(super) struct Seat {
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
        let waiting = seat.own_reports(outbox)?;
        locked(&seat.member).check_journal(waiting.iter().map(|(_, it)| (it.round(), it.digest())))?;
        Ok(seat)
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
        let Some(Reported { reports, .. }) = client.record(&path, &credential, None)? else {
            return Ok(Vec::new());
        };
        let read = |Digest { round, digest }| Some((round, hex::decode(digest).ok()?.try_into().ok()?));
        let record: Option<_> = reports.into_iter().map(read).collect();
        record.ok_or_else(|| client.transport.strange("a damaged record of reports"))
    }

    /// Reports made on a stale journal must not leave even once the right one is back. A second value is destroyed.
    fn hold_back(&self, outbox: &Outbox, record: &[(u32, [u8; 12])]) -> Result<(), FileError> {
        for (path, report) in self.own_reports(outbox)? {
            if record.iter().any(|&(round, digest)| round == report.round() && digest != report.digest()) {
                fs::remove_file(&path).map_err(FileError::at(&path))?;
            } else {
                set_aside(&path)?;
            }
        }
        Ok(())
    }

    /// Several members may share an outbox.
    fn own_reports(&self, outbox: &Outbox) -> Result<Vec<(PathBuf, Report)>, FileError> {
        // A report is put in the outbox under this lock, so none is on its way there.
        let _member = locked(&self.member);
        let mut own = Vec::new();
        for path in outbox.waiting()? {
            // Another member's flush may have taken the file since it was listed.
            let message = fs::read(&path).ok().and_then(|bytes| Message::from_bytes(&bytes).ok());
            if let Some(Message::Report(report)) =
                message.filter(|it| it.cohort() == self.cohort.id().short())
                && report.member() == self.number
            {
                own.push((path, report));
            }
        }
        Ok(own)
    }
}
