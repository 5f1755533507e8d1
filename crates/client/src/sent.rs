//! A member's acknowledged reports, kept in case the service's store is put back to an older state.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use hushsum::{Member, Message, Report};

use crate::Client;
use crate::api::{Code, Digest, Reported};
use crate::error::ClientError;
use crate::rules::Request;

/// A backup may be from before a round opened, so a report is kept for this long even if it has.
const KEPT_FOR: Duration = Duration::from_hours(7 * 24);
/// The most that one member keeps. The service's record covers a few more rounds than this.
const MOST_KEPT: usize = 2000;
/// While all goes well, the service's record is read no more often than this.
const CHECK_EVERY: Duration = Duration::from_secs(30);

/// Several members may share the folder, so each file's name starts with its cohort and its member.
fn prefix(cohort: [u8; 8], member: u32) -> String {
    format!("{}-{member}-", hex::encode(cohort))
}

/// Where a report is kept in `folder`.
pub(crate) fn path_of(folder: &Path, report: &Report) -> PathBuf {
    folder.join(format!("{}{}", prefix(report.cohort(), report.member()), report.round()))
}

/// Moves an acknowledged report's file to its [place](path_of), unless one is there that outranks it. Says whether it did.
pub(crate) fn keep(file: &Path, folder: &Path, report: &Report) -> bool {
    let place = path_of(folder, report);
    let is_outranked = report.stamp().is_some_and(|stamp| {
        read(&place).and_then(|kept| kept.stamp()).is_some_and(|kept| kept.revision >= stamp.revision)
    });
    !is_outranked && fs::create_dir_all(folder).and_then(|()| fs::rename(file, place)).is_ok()
}

fn read(path: &Path) -> Option<Report> {
    Report::from_bytes(&fs::read(path).ok()?).ok()
}

/// One member's part of the folder.
pub(crate) struct Sent {
    folder: PathBuf,
    prefix: String,
    record: Request,
    /// The first round that the next check asks about. A restore that lost an earlier report has lost this one too.
    from: u32,
    checked: Option<Instant>,
    /// Whether a report may be a correction, whose loss leaves an earlier one on record.
    has_corrections: bool,
}

impl Sent {
    pub fn of(member: &Member, folder: PathBuf) -> Sent {
        let prefix = prefix(member.cohort().id().short(), member.number());
        let (record, has_corrections) = (Request::record(member), member.cohort().plan().keepers_check());
        Sent { folder, prefix, record, from: 0, checked: None, has_corrections }
    }

    /// Makes a check due at once. A restore needs an outage.
    pub fn doubt(&mut self) {
        self.checked = None;
        // A correction may be newer than the reports for later rounds.
        if self.has_corrections {
            self.from = 0;
        }
    }

    /// If a check is due, sends again what the service no longer has. After a failure the check stays due.
    pub fn check(&mut self, client: &Client) {
        if self.checked.is_none_or(|checked| checked.elapsed() >= CHECK_EVERY) {
            self.checked = self.send_lost(client).ok().map(|()| Instant::now());
        }
    }

    fn send_lost(&mut self, client: &Client) -> Result<(), ClientError> {
        let files = self.files();
        let Some(&latest) = files.keys().next_back() else { return Ok(()) };
        let (mut lost, mut waiting) = self.compare(client, &files, self.from)?;
        if !lost.is_empty() && self.from > 0 {
            (lost, waiting) = self.compare(client, &files, 0)?;
        }
        let read = |round: &u32| Some((*round, Message::from(read(&files[round])?)));
        let (rounds, reports): (Vec<u32>, Vec<Message>) = lost.iter().filter_map(read).unzip();
        let refused = client.send(&reports)?.refused;
        self.from = latest;
        for refusal in refused {
            let round = rounds[refusal.index];
            // A round that has closed without it may yet go back to the set that its keepers answered for.
            if refusal.code.can_pass()
                || matches!(refusal.code, Code::Late | Code::Full | Code::UnknownCohort)
            {
                self.from = self.from.min(round);
            } else {
                _ = fs::remove_file(&files[&round]);
            }
        }
        for (newer, (round, path)) in files.iter().rev().enumerate() {
            if newer >= MOST_KEPT || (is_old(path) && !waiting.contains(round) && !lost.contains(round)) {
                _ = fs::remove_file(path);
            }
        }
        Ok(())
    }

    /// The rounds from this one on whose reports the service lacks and could use, and all the rounds that wait.
    fn compare(
        &self,
        client: &Client,
        files: &BTreeMap<u32, PathBuf>,
        from: u32,
    ) -> Result<(Vec<u32>, Vec<u32>), ClientError> {
        let request = Request { path: format!("{}?from={from}", self.record.path), ..self.record.clone() };
        let Reported { reports, waiting, settled } =
            client.transport.replies().record(client.call(&request))?;
        let lacks_correction = |Digest { round, digest }: &Digest| {
            let kept = files.get(round).filter(|_| self.has_corrections && waiting.contains(round));
            kept.and_then(|path| read(path)).is_some_and(|kept| {
                kept.stamp().is_some_and(|stamp| stamp.revision > 0) && hex::encode(kept.digest()) != *digest
            })
        };
        let on_record = reports.iter().filter(|report| !lacks_correction(report));
        let safe: HashSet<u32> = on_record.map(|report| report.round).chain(settled).collect();
        Ok((
            files.range(from..).map(|(&round, _)| round).filter(|round| !safe.contains(round)).collect(),
            waiting,
        ))
    }

    fn files(&self) -> BTreeMap<u32, PathBuf> {
        let own = |entry: fs::DirEntry| {
            Some((entry.file_name().to_str()?.strip_prefix(&self.prefix)?.parse().ok()?, entry.path()))
        };
        fs::read_dir(&self.folder).into_iter().flatten().flatten().filter_map(own).collect()
    }
}

fn is_old(path: &Path) -> bool {
    let written = path.metadata().and_then(|file| file.modified());
    written.is_ok_and(|written| written.elapsed().is_ok_and(|age| age > KEPT_FOR))
}
