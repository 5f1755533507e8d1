//! `hushsum answer`: a keeper stands in for the missing.

use std::path::PathBuf;

use hushsum::keeper::KeeperError;
use hushsum::wire::Answer;
use hushsum::words::{counted, rounds_named};
use hushsum::{Keeper, Message, Register};

use crate::error::Refusal;
use crate::files::Sink;
use crate::inbox::Inbox;
use crate::outcome::{Outcome, status};
use crate::output::{self, typed};

/// As a keeper, answer the aggregator's requests: one set of members for each round, ever
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum answer --key keeper.key -o answers enrolments/ requests")]
pub struct Args {
    /// Files or folders of requests, enrolments and departures; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The keeper's key. Its journal is kept beside it
    #[arg(long)]
    key: PathBuf,
    /// The file for the answers; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also answer for rounds that closed with a member's report before the aggregator knew that it had left
    #[arg(long)]
    count_leavers: bool,
}

/// Writes an answer to each sound request that is for this keeper, and says why it refuses any other.
pub fn run(args: Args) -> Outcome {
    let mut keeper = Keeper::load(&args.key)?;
    if args.count_leavers {
        keeper.count_leavers();
    }
    let mut inbox = Inbox::new(&args.paths)?;
    let sink = Sink::for_messages(&args.output)?;
    inbox.enrol(keeper.register())?;
    let (mut answers, mut for_others) = (Vec::new(), Vec::new());
    inbox.read(|message, origin| {
        match message {
            Ok(Message::Request(request)) => match keeper.answer(&request) {
                Ok(answer) => answers.push(answer),
                Err(KeeperError::NotAsked { round }) => for_others.push(round),
                Err(KeeperError::Journal(error)) => return Err(error.into()),
                Err(refusal) => origin.warn(refusal),
            },
            Ok(_) => {}
            Err(damage) => origin.warn(damage),
        }
        Ok(())
    })?;
    inbox.warnings.total("messages were turned away");
    for_others.sort_unstable();
    if !for_others.is_empty() {
        output::note(format_args!("passed over {}, which other keepers answer", rounds_named(&for_others)));
    }
    if answers.is_empty() {
        if for_others.is_empty() {
            return Err(Refusal::Nothing("request").into());
        }
        output::note("there is no answer to send, so nothing was written");
        return Ok(status(inbox.warnings.is_empty()));
    }
    sink.fill(answers.iter().map(Answer::as_bytes))?;
    save_cache(keeper.register());
    let file = typed(&args.output);
    output::next(format_args!(
        "send {file} ({}) to the aggregator, who runs\n  hushsum aggregate --key KEY REPORTS {file} OTHER-ANSWERS",
        counted(answers.len(), "answer")
    ));
    Ok(status(inbox.warnings.is_empty()))
}

/// Saves the running sum of seeds. Without it the next run is slower, and no less right.
pub fn save_cache(register: &Register) {
    if let Err(error) = register.save_cache() {
        output::warn(error);
    }
}
