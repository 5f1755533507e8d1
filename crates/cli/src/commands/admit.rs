//! `hushsum admit`: the owner takes members into a cohort with keepers.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use hushsum::identity::PublicIdentity;
use hushsum::words::counted;
use hushsum::{Cohort, Identity, Journal, Owner};
use hushsum_client::Client;
use hushsum_table::{Cell, Format};

use super::tickets;
use crate::error::Refusal;
use crate::files::{self, Sink};
use crate::network::OwnerServer;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, typed};
use crate::roster;

/// As owner of a cohort with keepers, take members in and write their invitations
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum admit fleet/cohort.toml --new 20 --owner owner.id\n  hushsum admit study/cohort.toml alice.pub bob.pub --owner owner.id -o invitations"
)]
pub struct Args {
    /// The cohort
    cohort: PathBuf,
    /// The members' public files, or folders of them. With none, it only tells the service who is admitted
    #[arg(conflicts_with = "new", requires = "output", value_name = "MEMBER")]
    members: Vec<PathBuf>,
    /// Make secret one-line invitations that need no public file: this many more, or one for each name in a file
    #[arg(long, value_name = "N|FILE")]
    new: Option<PathBuf>,
    /// How long those invitations can wait for their first use [default: 30d]
    #[arg(long, value_name = "TIME", requires = "new", value_parser = hushsum_client::parse_period)]
    expires: Option<Duration>,
    /// The identity that signed the cohort. Its record of admissions is kept beside it
    #[arg(long, value_name = "FILE.id")]
    owner: PathBuf,
    /// The folder for the invitations, NAME.invitation [default with --new: they are printed]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    server: OwnerServer,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
}

/// The owner, with its record for this cohort: `FILE.id.FINGERPRINT.journal`.
pub fn owner_of(cohort: &Cohort, path: &Path) -> Result<Owner, Failure> {
    if cohort.keepers().is_empty() {
        return Err(Refusal::WithoutKeepers(
            "its roster is fixed; `hushsum renew` makes a successor with another",
        )
        .into());
    }
    let identity = Identity::load(path)?;
    let real = path.canonicalize().map_err(hushsum::error::FileError::at(path))?;
    Ok(Owner::new(
        &identity,
        cohort,
        Journal::at(real.with_added_extension(format!("{:.16}.journal", cohort.id()))),
    )?)
}

/// Lets new members follow the successors that are published already.
fn carry_into_successors(client: &Client, owner: &mut Owner, identity: &Path) -> Result<(), Failure> {
    // Invitations may be made before the service runs. If it is only away, the owner has been warned above.
    for successor in client.successors(owner.cohort()).unwrap_or_default() {
        let mut next = owner_of(&successor, identity)?;
        let invitations = next.carry_over(owner)?;
        client.publish_invitations(&next, &invitations)?;
        output::note(format_args!("they are also admitted to the successor {}", successor.id()));
    }
    Ok(())
}

/// Lists the members with their numbers.
pub fn run(args: Args) -> Outcome {
    let members = roster::identities(&args.members)?;
    let mut owner = owner_of(&Cohort::load(&args.cohort)?, &args.owner)?;
    let service = args.server.of(&args.cohort)?;
    if let Some((client, _)) = service.as_ref().filter(|_| owner.admitted().is_ok_and(|count| count > 0))
        && let Err(error) = client.inform(&mut owner)
    {
        output::warn(format_args!(
            "the service does not say who has left, or which successors wait: {error}"
        ));
    }
    if args.new.is_some() || members.is_empty() {
        let (client, url) = service.as_ref().ok_or(tickets::Refused::NoService)?;
        let Some(new) = &args.new else {
            client.publish_admitted(&mut owner)?;
            output::note(format_args!(
                "the service knows of {}",
                counted(owner.admitted()?, "admitted member")
            ));
            return carry_into_successors(client, &mut owner, &args.owner).map(|()| ExitCode::SUCCESS);
        };
        tickets::issue(&mut owner, new, args.expires, url, args.output.as_deref(), args.format)?;
    } else {
        admit_public(&args, &mut owner, &members)?;
    }
    if let Some((client, url)) = &service {
        if client.publish_admitted(&mut owner).is_err() {
            output::warn(format_args!(
                "the service could not be told how many are admitted, which decides how long a round waits\n\
                 help: once it runs, tell it with\n  hushsum admit {} --owner {} --server {url}",
                typed(&args.cohort),
                typed(&args.owner)
            ));
        }
        carry_into_successors(client, &mut owner, &args.owner)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn admit_public(args: &Args, owner: &mut Owner, members: &[PublicIdentity]) -> Result<(), Failure> {
    let folder = args.output.clone().unwrap_or_default();
    let invitations = owner.admit(members)?;
    let mut rows = Vec::new();
    for (member, invitation) in members.iter().zip(&invitations) {
        let number = invitation.member().map_or(0, |(number, _)| number);
        let path = folder.join(files::file_name(member.name(), number, "invitation"));
        Sink::for_invitation(&path)?.fill([format!("{invitation}\n")])?;
        rows.push([
            Cell::number(number),
            Cell::text(member.name()),
            Cell::text(member.fingerprint()),
            Cell::text(path.display()),
        ]);
    }
    let cohort = typed(&args.cohort);
    output::next(format_args!(
        "send each member {cohort} and, by a way that nobody can alter, its invitation. It runs\n  \
         hushsum join {cohort} --identity NAME.id --invitation NAME.invitation -o NAME.key"
    ));
    let mut printer = output::printer(args.format, &["number", "member", "fingerprint", "invitation"])?;
    rows.iter().try_for_each(|row| printer.row(row))?;
    printer.finish()?;
    Ok(())
}
