//! `hushsum member`: a member that reports values as they come.
//!
//! A source (`stream`, or through `live` one of `follow`, `exec` and `mqtt`) gives text, `line` reads a value from
//! it, `gather` makes one of each round's values, `reporter` makes the report, and `sending` empties the outbox
//! as `pace` allows.

mod args;
mod error;
mod event;
mod exec;
mod folder;
mod follow;
mod gaps;
mod gather;
mod input;
mod line;
mod live;
mod mqtt;
mod reporter;
mod schedule;
mod sending;
mod start;
mod state;
mod stream;

use std::sync::{Arc, mpsc};
use std::time::Duration;

pub use args::Args;
use live::Live;
use reporter::Reporter;
use schedule::Schedule;
use sending::Sending;
use start::Started;
use stream::Stream;

use super::error::Fault;
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, counted, typed};

/// How long reading waits for the journal to be compared with the service's record. Sending always waits.
const FIRST_TRY: Duration = Duration::from_secs(3);

/// Reads on one thread and sends on another, so that an outage never holds the readings up.
pub fn run(args: Args) -> Outcome {
    let Started { member, outbox, folder, key } = start::start(&args)?;
    let schedule = Schedule::new(&member, &args.values)?;
    let member = Arc::new(member);
    let ((ring, bell), (tried, first_try)) = (mpsc::sync_channel(1), mpsc::channel::<()>());
    let mut reporter = Reporter::new(member.clone(), &schedule, &args.values, ring);
    let source = match args.values.is_live() {
        true => Source::Live(Live::open(&args.values, &schedule, &key, &mut reporter)?),
        false => Source::Stream(Stream::open(&args.values, &schedule, &key, &mut reporter)?),
    };
    let reader = std::thread::spawn(move || -> Result<bool, Failure> {
        _ = first_try.recv_timeout(FIRST_TRY);
        match source {
            Source::Live(live) => live.run(&mut reporter)?,
            Source::Stream(stream) => stream.run(&mut reporter)?,
        }
        Ok(reporter.has_skipped())
    });
    let sending = Sending { member: &member, outbox: &outbox, bell, idle: schedule.idle() };
    let (sent, refused) = sending.run(tried, args.retry_for)?;
    let skipped = reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    output::note(format_args!("{} sent", counted(sent, "report")));
    match outbox.waiting()?.len() {
        0 => Ok(status(!skipped && !refused)),
        left => Err(Fault::Unsent(counted(left, "report"), typed(&folder)).into()),
    }
}

#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Source {
    Live(Live),
    Stream(Stream),
}
