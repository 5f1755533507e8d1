//! `hushsum admit --new`: invitations that need nothing from their members.

use std::path::Path;
use std::process::ExitCode;

use hushsum::{NewFile, Owner};
use hushsum_table::{Cell, Format};

use crate::outcome::Outcome;
use crate::output::{self, counted};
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
    let tickets = owner.invite(&names)?;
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
    output::next(format_args!(
        "hand out the {}, by a way that nobody else can read. Each serves one member, who runs\n  \
         hushsum member INVITATION",
        counted(names.len(), "invitation")
    ));
    Ok(ExitCode::SUCCESS)
}
