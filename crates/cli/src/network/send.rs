//! `hushsum send`: uploads files of reports.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::Message;
use hushsum::words::{counted, grouped};
use hushsum_client::api::{MAX_BATCH, MAX_BODY, Receipt};
use hushsum_client::{Client, ClientError, parse_duration};
use hushsum_study::Warnings;

use super::connection::{Connection, PATIENCE};
use super::error::Fault;
use crate::inbox::Inbox;
use crate::outcome::Outcome;
use crate::output::{self, TERMINAL};

/// Upload reports, enrolments and departures to a service
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum send http://127.0.0.1:8470 reports/\n\n\
    The exit status is 0 only when everything is stored. Sending the same files again is safe.")]
pub struct Args {
    #[command(flatten)]
    connection: Connection,
    /// Files or folders of reports; - is standard input
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
    /// How long to keep trying while the service is out of reach or busy
    #[arg(long, value_name = "TIME", default_value = PATIENCE, value_parser = parse_duration)]
    retry_for: Duration,
}

/// Messages on their way out, a batch at a time.
struct Sender {
    client: Client,
    batch: Vec<Message>,
    batch_len: usize,
    stored: u64,
    repeated: u64,
    refused: u64,
}

impl Sender {
    fn add(&mut self, message: Message, warnings: &mut Warnings) -> Result<(), ClientError> {
        self.batch_len += message.as_bytes().len();
        self.batch.push(message);
        if self.batch.len() < MAX_BATCH && self.batch_len < MAX_BODY { Ok(()) } else { self.flush(warnings) }
    }

    fn flush(&mut self, warnings: &mut Warnings) -> Result<(), ClientError> {
        let Receipt { stored, repeated, refused, .. } = self.client.send(&self.batch)?;
        refused.iter().for_each(|refusal| warnings.add(refusal));
        self.stored += stored as u64;
        self.repeated += repeated as u64;
        self.refused += refused.len() as u64;
        (self.batch, self.batch_len) = (Vec::new(), 0);
        Ok(())
    }
}

/// Sends the enrolments and departures first, so that their members' reports can be checked.
pub fn run(args: Args) -> Outcome {
    let client = args.connection.client()?.with_patience(args.retry_for);
    let mut sender = Sender { client, batch: Vec::new(), batch_len: 0, stored: 0, repeated: 0, refused: 0 };
    let (mut inbox, mut warnings) = (Inbox::new(&args.paths)?, Warnings::new(TERMINAL));
    inbox.read(|message, _| match message {
        Ok(notice) if notice.is_notice() => Ok(sender.add(notice, &mut warnings)?),
        _ => Ok(()),
    })?;
    inbox.read(|message, origin| {
        match message {
            Ok(notice) if notice.is_notice() => return Ok(()),
            Ok(report @ Message::Report(_)) => return Ok(sender.add(report, &mut warnings)?),
            Ok(Message::Acceptance(_)) => origin.warn(
                "a keeper's acceptance is not for `hushsum send`\n\
                 help: by files, pass it to `hushsum close`; with a service, `hushsum keeper` sends its own",
            ),
            Ok(other) => origin.warn(format_args!(
                "the service takes no {}\nhelp: send the members' own reports; `hushsum keeper` sends answers",
                other.noun()
            )),
            Err(damage) => origin.warn(damage),
        }
        sender.refused += 1;
        Ok(())
    })?;
    sender.flush(&mut warnings)?;

    let Sender { stored, repeated, refused, .. } = sender;
    if stored + repeated > 0 {
        let before =
            if repeated > 0 { format!(", {} of them already", grouped(repeated)) } else { String::new() };
        output::note(format_args!("{} stored{before}", counted(stored + repeated, "message")));
    }
    match refused {
        0 if stored + repeated == 0 => Err(Fault::NothingToSend.into()),
        0 => Ok(ExitCode::SUCCESS),
        _ => Err(Fault::NotStored(counted(refused, "message")).into()),
    }
}
