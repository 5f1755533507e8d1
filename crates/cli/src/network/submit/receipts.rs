//! Sees a report to the service, and keeps its figures so that a later run can say what stands.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::disk::{NewFile, read_file};
use hushsum::error::FileError;
use hushsum_client::api::Code;
use hushsum_client::{ClientError, Flushed, RemoteMember};
use hushsum_form::{Receipt, Review, Round, Rounds, moment};
use jiff::Timestamp;

use super::error::{Stop, explained};
use crate::outcome::Failure;
use crate::output;

/// A member with its folder, where each round has `ROUND.receipt`.
pub struct Receipts<'a> {
    member: &'a RemoteMember,
    folder: &'a Path,
    /// The receipt of a report that waits in the outbox. It has no code yet.
    unsent: PathBuf,
}

fn load(path: &Path) -> Option<Receipt> {
    serde_json::from_slice(&read_file(path).ok()?).ok()
}

fn save(path: &Path, receipt: &Receipt) -> Result<(), Failure> {
    Ok(NewFile::secret(path)?.holding(&serde_json::to_vec(receipt)?)?.replace()?)
}

impl<'a> Receipts<'a> {
    pub fn new(member: &'a RemoteMember, folder: &'a Path) -> Receipts<'a> {
        Receipts { member, folder, unsent: folder.join("unsent.receipt") }
    }

    fn path(&self, round: u32) -> PathBuf {
        self.folder.join(format!("{round}.receipt"))
    }

    /// A round, as the service has it now.
    pub fn round(&self, number: u32) -> Result<Option<Round>, Failure> {
        let records = self.member.records().map_err(explained)?;
        let records: Vec<_> =
            records.iter().map(|(membership, record)| (membership, record.clone())).collect();
        Ok(Rounds::named(&records, Timestamp::now().as_millisecond(), number))
    }

    /// The receipt for the report that the service holds, if it was sent from this folder.
    pub fn standing(&self, round: &Round) -> Option<Receipt> {
        // The service forgets the digests of old rounds.
        let stands = |it: &Receipt| round.code.as_ref().map_or(!round.is_open, |code| *code == it.code);
        load(&self.path(round.number)).filter(stands)
    }

    /// Follows any successor, and sends what an earlier run had to leave waiting.
    pub fn catch_up(&self) -> Result<(), Failure> {
        let flushed = self.flush(if self.unsent.exists() { Stop::StillWaiting } else { Stop::Down })?;
        if let Some(receipt) = load(&self.unsent) {
            match self.settle(receipt, &flushed) {
                Ok((round, _)) => output::note(format_args!(
                    "the figures that were waiting for {} are now sent",
                    round.name
                )),
                Err(refusal) => output::warn(format_args!("of the figures that were waiting: {refusal}")),
            }
        }
        Ok(())
    }

    /// Sends the report that has just been made.
    pub fn send(&self, round: u32, review: Review) -> Result<(Round, Receipt), Failure> {
        let receipt = Receipt { round, code: String::new(), sent: String::new(), review };
        save(&self.unsent, &receipt)?;
        self.settle(receipt, &self.flush(Stop::Waiting)?)
    }

    fn flush(&self, untaken: fn(String) -> Stop) -> Result<Flushed, Failure> {
        let flushed = self.member.flush();
        self.member.events().into_iter().for_each(output::note);
        let first_line = |cause: String| untaken(cause.lines().next().unwrap_or_default().into());
        let flushed = flushed.map_err(|error| match error {
            ClientError::Unreachable { .. } | ClientError::Deferred { .. } => {
                first_line(error.to_string()).into()
            }
            other => explained(other),
        })?;
        match flushed.kept.first() {
            Some(refusal) => Err(first_line(refusal.to_string()).into()),
            None => Ok(flushed),
        }
    }

    /// Gives a receipt its code, but only if the service has taken that very report.
    fn settle(&self, mut receipt: Receipt, flushed: &Flushed) -> Result<(Round, Receipt), Failure> {
        fs::remove_file(&self.unsent).map_err(FileError::at(&self.unsent))?;
        match flushed.refused.last() {
            Some(refusal) if refusal.code == Code::Late => {
                return Err(Stop::Closed(format!("round {}", receipt.round)).into());
            }
            Some(refusal) => return Err(Stop::Refused(refusal.to_string()).into()),
            None if !flushed.outranked.is_empty() => return Err(Stop::Stands.into()),
            None => {}
        }
        let round = self.round(receipt.round).ok().flatten().filter(|_| flushed.sent > 0);
        let (code, round) = round.and_then(|it| Some((it.code.clone()?, it))).ok_or(Stop::Unconfirmed)?;
        let sent = moment(self.member.cohort_of(receipt.round).plan(), Timestamp::now().as_millisecond());
        (receipt.code, receipt.sent) = (code, sent);
        save(&self.path(receipt.round), &receipt)?;
        Ok((round, receipt))
    }
}
