//! `hushsum admit --new`: invitations that need nothing from their members.

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::disk::NewFile;
use hushsum::words::counted;
use hushsum::{Owner, Ticket};
use hushsum_table::{Cell, Format};
use jiff::Timestamp;

use crate::outcome::Outcome;
use crate::output;
use crate::{files, roster};

/// More at once are more likely a slip than a fleet, and all would be held in memory.
const MOST_AT_ONCE: u32 = 1_000_000;

/// Why no invitations are made.
#[derive(Debug, thiserror::Error)]
pub enum Refused {
    #[error(
        "these invitations hold the service's address, and it is not known\nhelp: pass it with --server URL"
    )]
    NoService,
    #[error(
        "{0} invitations cannot be made at once\nhelp: ask for 1 to {MOST_AT_ONCE}, and run this again for more"
    )]
    Count(u32),
}

/// Prints an invitation for each new member, or writes each to a file of its own in `folder`.
pub fn issue(
    owner: &mut Owner,
    new: &Path,
    lifetime: Option<Duration>,
    service: &str,
    folder: Option<&Path>,
    format: Option<Format>,
) -> Outcome {
    let names = match roster::size(&[new.into()]) {
        Some(count @ 1..=MOST_AT_ONCE) => owner.unused_names(count)?,
        Some(count) => return Err(Refused::Count(count).into()),
        None => roster::names(new)?,
    };
    if names.is_empty() {
        return Err(Refused::Count(0).into());
    }
    let now = Timestamp::now();
    let expires = now.checked_add(lifetime.unwrap_or(Ticket::LIFETIME)).unwrap_or(Timestamp::MAX);
    let tickets = owner.invite(&names, Some(expires))?;
    // One that is given again keeps its time, which no longer matters if it has been used.
    let soonest = tickets.iter().filter_map(|it| it.invitation().expires()).filter(|&time| time > now).min();
    let mut printer = output::printer(format, &["number", "member", "invitation"])?;
    for (name, ticket) in names.iter().zip(tickets) {
        let (number, line) =
            (ticket.invitation().member().map_or(0, |(number, _)| number), ticket.at(service).to_line());
        let shown = match folder {
            None => Cell::text(&*line),
            Some(folder) => {
                let path = folder.join(files::file_name(name, number, "invitation"));
                // This refuses to replace anything but an invitation.
                drop(files::Sink::for_invitation(&path)?);
                NewFile::secret(&path)?.holding(line.as_bytes())?.holding(b"\n")?.replace()?;
                Cell::text(path.display())
            }
        };
        printer.row(&[Cell::number(number), Cell::text(name), shown])?;
    }
    printer.finish()?;
    if let Some(time) = soonest {
        output::note(format_args!(
            "an invitation that is not used expires, the first of these at {time}. \
             `admit --new FILE`, with the member's name in the file, then makes a fresh one"
        ));
    }
    output::next(format_args!(
        "hand out the {}, by a way that nobody else can read. Each serves one member, who runs\n  \
         hushsum member INVITATION",
        counted(names.len(), "invitation")
    ));
    Ok(ExitCode::SUCCESS)
}
