//! `hushsum combine`: adds reports up without opening them.

use std::path::{Path, PathBuf};

use hushsum::words::counted;
use hushsum::{Intake, Partial, Tally};

use crate::error::Refusal;
use crate::files::{self, Sink};
use crate::inbox::{Inbox, Tallies};
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, typed};

/// Merge reports or partial sums into one partial sum for each round, without opening them
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum combine --key street/intake.key -o north.partial north/")]
pub struct Args {
    /// Files or folders of reports and partial sums; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// An intake key. It checks reports and cannot open them; its holder is trusted not to alter them
    #[arg(long)]
    key: PathBuf,
    /// The file for the partial sums; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

/// Writes the partial sums. Overlapping inputs give none, and damaged or foreign ones exit status 3.
pub fn run(args: Args) -> Outcome {
    let intake = Intake::load(&args.key)?;
    let mut inbox = Inbox::new(&args.paths)?;
    let sink = Sink::for_messages(&args.output)?;
    let found = inbox.tally(&intake, |round| intake.tally(round), |_| true)?;
    if found.overlap {
        return Err(Refusal::Overlap.into());
    }
    if found.is_empty() {
        return Err(Refusal::Nothing("report").into());
    }
    check_covers(&args.output, &intake, &found)?;
    let tallies = found.rounds.values().filter(|tally| tally.count() > 0);
    let partials = tallies.map(Tally::to_partial).collect::<Result<Vec<_>, _>>()?;
    sink.fill(partials.iter().map(Partial::as_bytes))?;
    let reports: u64 = partials.iter().map(|partial| u64::from(partial.member_count())).sum();
    output::next(format_args!(
        "send {} to the aggregator: {} in {}",
        typed(&args.output),
        counted(reports, "report"),
        counted(partials.len(), "partial sum")
    ));
    Ok(status(!found.incomplete))
}

/// A gateway may hold no other copy of an earlier output, so that is replaced only by sums that contain it.
fn check_covers(output: &Path, intake: &Intake, new: &Tallies) -> Result<(), Failure> {
    if files::is_standard(output) || !output.is_file() {
        return Ok(());
    }
    let old = Inbox::new(&[output.into()])?.tally(intake, |round| intake.tally(round), |_| true)?;
    let is_kept = |(round, tally): (&u32, &Tally)| {
        new.rounds.get(round).is_some_and(|new| tally.members().without(&new.members()).is_empty())
    };
    if !old.incomplete && old.rounds.iter().all(is_kept) {
        Ok(())
    } else {
        Err(Refusal::WouldLose(output.into()).into())
    }
}
