//! A keeper checks reports, and stands in for the missing.

use std::path::PathBuf;

use hushsum::keeper::KeeperError;
use hushsum::wire::Answer;
use hushsum::words::rounds_named;
use hushsum::{Keeper, Message, Register};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

use crate::error::Error;
use crate::files::Sink;
use crate::inbox::Inbox;

/// The options of [`answer`](crate::answer()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct AnswerOptions {
    /// Files or folders of requests, enrolments and departures; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The keeper's key. Its journal is kept beside it
    #[arg(long)]
    pub key: PathBuf,
    /// The file for the answers; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Also answer for rounds that closed with a member's report before the aggregator knew that it had left
    #[arg(long)]
    pub count_leavers: bool,
}

/// What [`answer`] has done.
pub struct Answered {
    /// How many answers it has written.
    pub answers: usize,
    /// Whether any is to a check, so that its round needs another exchange.
    pub has_checks: bool,
    /// Whether no message was turned away.
    pub is_complete: bool,
}

/// Writes an answer to each sound request that is for this keeper, and says why it refuses any other.
pub fn answer(options: &AnswerOptions, observer: &dyn Observer) -> Result<Answered, Error> {
    let mut keeper = Keeper::load(&options.key)?;
    if options.count_leavers {
        keeper.count_leavers();
    }
    let inbox = Inbox::new(&options.paths, observer)?;
    let sink = Sink::for_messages(&options.output)?;
    inbox.enrol(keeper.register())?;
    let (mut answers, mut for_others) = (Vec::new(), Vec::new());
    for found in inbox.messages() {
        let (Message::Request(request), path) = found? else { continue };
        match keeper.answer(&request) {
            Ok(answer) => answers.push(answer),
            Err(KeeperError::NotAsked { round }) => for_others.push(round),
            Err(KeeperError::Journal(error)) => return Err(error.into()),
            Err(refusal) => inbox.warn(path, refusal),
        }
    }
    let is_complete = inbox.sum_up("messages were turned away");
    for_others.sort_unstable();
    if !for_others.is_empty() {
        observer.note(format_args!("passed over {}, which other keepers answer", rounds_named(&for_others)));
    }
    if !answers.is_empty() {
        sink.fill(answers.iter().map(Answer::as_bytes))?;
        save_cache(keeper.register(), observer);
    } else if for_others.is_empty() {
        return Err(Error::Nothing("request"));
    } else {
        observer.note("there is no answer to send, so nothing was written");
    }
    let has_checks = answers.iter().any(|answer| !answer.is_last());
    Ok(Answered { answers: answers.len(), has_checks, is_complete })
}

/// Saves the running sum of seeds. Without it the next run is slower, and no less right.
pub fn save_cache(register: &Register, observer: &dyn Observer) {
    if let Err(error) = register.save_cache() {
        observer.warn(error);
    }
}
