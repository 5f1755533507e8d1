//! Adds reports up without opening them.

use std::path::PathBuf;

use hushsum::intake::Added;
use hushsum::{Intake, Message, Partial, Tally};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

use crate::error::Error;
use crate::files::Sink;
use crate::inbox::Inbox;
use crate::tallies::Tallies;

/// The options of [`combine`](crate::combine()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct CombineOptions {
    /// Files or folders of reports and partial sums; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// An intake key. It checks reports and cannot open them; its holder is trusted not to alter them
    #[arg(long)]
    pub key: PathBuf,
    /// The file for the partial sums; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}

/// What [`combine`] has written.
pub struct Combined {
    /// How many reports count.
    pub reports: u64,
    /// How many partial sums hold them: one for each round.
    pub partial_sums: usize,
    /// Whether no input was damaged or foreign.
    pub is_complete: bool,
}

/// Writes the partial sums. Inputs that would count a report twice give none.
pub fn combine(options: &CombineOptions, observer: &dyn Observer) -> Result<Combined, Error> {
    let intake = Intake::load(&options.key)?;
    let inbox = Inbox::new(&options.paths, observer)?;
    let sink = Sink::for_messages(&options.output)?;
    let found = Tallies::for_gateway(&inbox, &intake)?;
    if found.overlap {
        return Err(Error::Overlap);
    }
    if found.is_empty() {
        return Err(Error::Nothing("report"));
    }
    // A gateway may hold no other copy of an earlier output, so that is replaced only by sums that contain it.
    let output = Inbox::left_at(&options.output, observer)?;
    let old = Tallies::for_gateway(&output, &intake)?;
    let is_kept =
        |(round, old): (&u32, &Tally)| found.rounds.get(round).is_some_and(|new| contains(new, old));
    if old.incomplete || !old.rounds.iter().all(is_kept) {
        return Err(Error::WouldLose(options.output.clone()));
    }
    let tallies = found.rounds.values().filter(|tally| tally.count() > 0);
    let partials = tallies.map(Tally::to_partial).collect::<Result<Vec<_>, _>>()?;
    // An earlier sum with a report that has since been corrected stays too, since its round may have closed with that.
    let mut earlier = Vec::new();
    for message in output.messages() {
        let (Message::Partial(partial), _) = message? else { continue };
        let outcome = found.rounds.get(&partial.round()).map(|new| new.clone().add_partial(&partial));
        earlier.extend((outcome == Some(Ok(Added::Outranked))).then_some(partial));
    }
    sink.fill(earlier.iter().chain(&partials).map(Partial::as_bytes))?;
    let reports = partials.iter().map(|partial| u64::from(partial.member_count())).sum();
    Ok(Combined { reports, partial_sums: partials.len(), is_complete: !found.incomplete })
}

/// Whether a tally has all of another's members, and none of them with an earlier revision.
fn contains(new: &Tally, old: &Tally) -> bool {
    // Tallies that share members merge only in a scheme with revisions, and then the later ones win.
    let mut both = new.clone();
    old.members().without(&new.members()).is_empty()
        && (both.merge(old).is_err() || both.to_partial() == new.to_partial())
}
