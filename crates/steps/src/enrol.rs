//! The aggregator or a keeper records who takes part.

use std::path::{Path, PathBuf};

use hushsum::error::FileKind;
use hushsum::wire::Acceptance;
use hushsum::{Aggregator, Keeper, Message, Register};
use hushsum_study::Observer;

use crate::error::{Error, Usage};
use crate::files::{self, Sink};
use crate::inbox::Inbox;

/// The options of [`enrol`](crate::enrol()).
#[derive(Debug, Default, clap::Args)]
pub struct EnrolOptions {
    /// Files or folders of enrolments and departures; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The aggregator's or a keeper's key. Its journal is kept beside it
    #[arg(long)]
    pub key: PathBuf,
    /// As a keeper, add its acceptance to this file: it tells the aggregator whom a request may name
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

/// What [`enrol`] has done.
pub struct Enrolled {
    /// Whether the key is a keeper's, and not the aggregator's.
    pub is_keeper: bool,
    /// Whether every notice was sound.
    pub is_complete: bool,
}

/// Records the sound notices, and names the others.
pub fn enrol(options: &EnrolOptions, observer: &dyn Observer) -> Result<Enrolled, Error> {
    let record = |register: &mut Register| {
        let inbox = Inbox::new(&options.paths, observer)?;
        let (sound, _) = inbox.enrol(register)?;
        // This pass warns of damage.
        inbox.messages().try_for_each(|found| found.map(drop))?;
        let is_complete = inbox.sum_up("notices were turned away");
        // An acceptance is written even if every notice was refused, since that is what the aggregator must learn.
        if sound == 0 && (is_complete || options.output.is_none()) {
            return Err(Error::Nothing("enrolment or departure"));
        }
        Ok(is_complete)
    };
    let kind = files::kind_of(&options.key)?;
    let is_complete = match (kind, &options.output) {
        (Some(FileKind::KeeperKey), Some(output)) => {
            let (mut keeper, sink) = (Keeper::load(&options.key)?, Sink::for_messages(output)?);
            let mut acceptances = earlier_acceptances(output, observer)?;
            let is_complete = record(keeper.register())?;
            acceptances.extend(Some(keeper.acceptance()).filter(|latest| !acceptances.contains(latest)));
            sink.fill(acceptances.iter().map(Acceptance::as_bytes))?;
            is_complete
        }
        (Some(FileKind::KeeperKey), None) => record(Keeper::load(&options.key)?.register())?,
        (Some(FileKind::AggregatorKey), Some(_)) => return Err(Usage::AcceptanceOfAggregator.into()),
        (Some(FileKind::AggregatorKey), None) => {
            record(Aggregator::load(&options.key)?.register().ok_or(Error::WithoutKeepers("nobody enrols"))?)?
        }
        (other, _) => {
            return Err(files::other_kind(&options.key, other, "the aggregator's or a keeper's key"));
        }
    };
    Ok(Enrolled { is_keeper: kind == Some(FileKind::KeeperKey), is_complete })
}

/// An acceptance names only the members that its own run refused, so those in the file are kept.
fn earlier_acceptances(output: &Path, observer: &dyn Observer) -> Result<Vec<Acceptance>, Error> {
    let acceptance = |message| match message {
        Message::Acceptance(acceptance) => Ok(acceptance),
        _ => Err(Error::Occupied { path: output.into(), holds: "acceptances" }),
    };
    Inbox::left_at(output, observer)?.messages().map(|found| acceptance(found?.0)).collect()
}
