//! `hushsum enrol`: the aggregator or a keeper records who takes part.

use std::path::{Path, PathBuf};

use hushsum::error::FileKind;
use hushsum::wire::Acceptance;
use hushsum::{Aggregator, Keeper, Message, Register};

use crate::error::{Refusal, Usage};
use crate::files::{self, Sink};
use crate::inbox::Inbox;
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, typed};

/// As the aggregator or a keeper, record members' enrolments and departures
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum enrol --key keeper.key -o keeper.acceptance enrolments/")]
pub struct Args {
    /// Files or folders of enrolments and departures; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The aggregator's or a keeper's key. Its journal is kept beside it
    #[arg(long)]
    key: PathBuf,
    /// As a keeper, add its acceptance to this file: it tells the aggregator whom a request may name
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// What became of the notices.
struct Recorded {
    any_sound: bool,
    any_refused: bool,
}

/// Records the sound notices, and names the others.
pub fn run(args: Args) -> Outcome {
    match (files::kind_of(&args.key)?, &args.output) {
        (Some(FileKind::KeeperKey), Some(output)) => accept(Keeper::load(&args.key)?, &args.paths, output),
        (Some(FileKind::KeeperKey), None) => record(Keeper::load(&args.key)?.register(), &args.paths)?.finish(
            "run this with -o FILE to write an acceptance for the aggregator, and answer requests with `hushsum answer`",
        ),
        (Some(FileKind::AggregatorKey), Some(_)) => Err(Usage::AcceptanceOfAggregator.into()),
        (Some(FileKind::AggregatorKey), None) => {
            let mut aggregator = Aggregator::load(&args.key)?;
            let register = aggregator.register().ok_or(Refusal::WithoutKeepers("nobody enrols"))?;
            record(register, &args.paths)?
                .finish("close rounds with `hushsum close`, and pass it the keepers' acceptances with the reports")
        }
        (other, _) => Err(files::other_kind(&args.key, other, "the aggregator's or a keeper's key")),
    }
}

fn record(register: &mut Register, paths: &[PathBuf]) -> Result<Recorded, Failure> {
    let mut inbox = Inbox::new(paths)?;
    let sound = inbox.enrol(register)?;
    inbox.read(|message, origin| {
        message.err().inspect(|damage| origin.warn(damage));
        Ok(())
    })?;
    inbox.warnings.total("notices were turned away");
    Ok(Recorded { any_sound: sound > 0, any_refused: !inbox.warnings.is_empty() })
}

impl Recorded {
    fn finish(self, next: &str) -> Outcome {
        if !self.any_sound {
            return Err(Refusal::Nothing("enrolment or departure").into());
        }
        output::next(next);
        Ok(status(!self.any_refused))
    }
}

/// Writes the acceptance even if every notice was refused, since that is what the aggregator must learn.
fn accept(mut keeper: Keeper, paths: &[PathBuf], output: &Path) -> Outcome {
    let sink = Sink::for_messages(output)?;
    let mut acceptances = earlier_acceptances(output)?;
    let Recorded { any_sound, any_refused } = record(keeper.register(), paths)?;
    if !any_sound && !any_refused {
        return Err(Refusal::Nothing("enrolment or departure").into());
    }
    let latest = keeper.acceptance();
    if !acceptances.contains(&latest) {
        acceptances.push(latest);
    }
    sink.fill(acceptances.iter().map(Acceptance::as_bytes))?;
    let file = typed(output);
    output::next(format_args!(
        "send {file} to the aggregator, who passes it whenever it closes a round:\n  \
         hushsum close --key KEY -o requests {file} OTHER-ACCEPTANCES REPORTS"
    ));
    Ok(status(!any_refused))
}

/// An acceptance names only the members that its own run refused, so those in the file are kept.
fn earlier_acceptances(output: &Path) -> Result<Vec<Acceptance>, Failure> {
    let mut found = Vec::new();
    if files::is_standard(output) || !output.is_file() {
        return Ok(found);
    }
    Inbox::new(&[output.into()])?.read(|message, origin| {
        match message {
            Ok(Message::Acceptance(acceptance)) => found.push(acceptance),
            Ok(_) => return Err(Refusal::Occupied { path: output.into(), holds: "acceptances" }.into()),
            Err(damage) => origin.warn(damage),
        }
        Ok(())
    })?;
    Ok(found)
}
