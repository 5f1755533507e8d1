//! Uploads files of reports and notices.

use std::path::PathBuf;

use hushsum::words::{counted, grouped};
use hushsum::{Message, Report};
use hushsum_client::Client;
use hushsum_client::api::{MAX_BATCH, MAX_BODY, Outranked};
use hushsum_study::{Observer, Warnings};

use crate::error::Error;
use crate::inbox::Inbox;

/// Uploads the messages in these files and folders, and fails unless the service has stored them all,
/// or has another report of the same member that stands.
///
/// Enrolments and departures go first, so that their members' reports can be checked.
pub fn send(client: &Client, paths: &[PathBuf], observer: &dyn Observer) -> Result<(), Error> {
    let (inbox, mut refusals) = (Inbox::new(paths, observer)?, Warnings::new(observer));
    let (mut found, mut stored, mut repeated) = (0, 0, 0);
    let (mut standing, mut outranked, mut corrected) = (Warnings::new(observer), 0, 0);
    let mut upload = |batch: Vec<Message>| {
        let receipt = client.send(&batch)?;
        for Outranked { index, revision } in receipt.outranked.iter().copied() {
            if let Some(Message::Report(report)) = batch.get(index) {
                if report.stamp().is_some_and(|own| own.revision < revision) {
                    corrected += 1u64;
                } else {
                    standing.add(which_stands(report, revision));
                }
                outranked += 1;
            }
        }
        receipt.refused.iter().for_each(|refusal| refusals.add(refusal));
        stored += receipt.stored + receipt.repeated;
        repeated += receipt.repeated as u64;
        Ok::<(), Error>(())
    };
    let (mut batch, mut batch_len) = (Vec::new(), 0);
    for notices in [true, false] {
        for read in inbox.contents() {
            let (read, path) = read?;
            if read.as_ref().is_ok_and(Message::is_notice) != notices {
                continue;
            }
            found += 1;
            match read {
                Ok(message) if notices || matches!(message, Message::Report(_)) => {
                    batch_len += message.as_bytes().len();
                    batch.push(message);
                }
                Ok(Message::Acceptance(_)) => inbox.warn(
                    path,
                    "a keeper's acceptance is not for `hushsum send`\n\
                     help: by files, pass it to `hushsum close`; with a service, `hushsum keeper` sends its own",
                ),
                Ok(other) => inbox.warn(path, format_args!(
                    "the service takes no {}\nhelp: send the members' own reports; `hushsum keeper` sends answers",
                    other.noun()
                )),
                Err(damage) => inbox.warn(path, damage),
            }
            if batch.len() == MAX_BATCH || batch_len >= MAX_BODY {
                upload(std::mem::take(&mut batch))?;
                batch_len = 0;
            }
        }
    }
    upload(batch)?;

    if stored > 0 {
        let before =
            if repeated > 0 { format!(", {} of them already", grouped(repeated)) } else { String::new() };
        observer.note(format_args!("{} stored{before}", counted(stored, "message")));
    }
    if corrected > 0 {
        observer.note(format_args!(
            "set aside {} for which a later correction stands",
            counted(corrected, "report")
        ));
    }
    standing.total("reports were outranked");
    match found - stored - outranked {
        0 if found == 0 => Err(Error::NothingToSend),
        0 => Ok(()),
        refused => Err(Error::NotStored(refused)),
    }
}

/// Says that the service has another report of this `revision`, as after a lost journal.
fn which_stands(report: &Report, revision: u32) -> String {
    let other = if revision == 0 { "report" } else { "correction" };
    format!(
        "the report of member {} for round {} does not count: an earlier {other} stands\n\
         help: if that one is wrong, replace it with `hushsum encrypt --correct` while the round is open",
        report.member(),
        report.round()
    )
}
