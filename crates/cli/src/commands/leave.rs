//! `hushsum leave`: notice that a member takes no further part.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hushsum::error::SetupError;
use hushsum::{Cohort, Identity, Invitation, Plan};
use hushsum_client::Client;
use jiff::Timestamp;

use crate::error::{Refusal, Usage};
use crate::files::Sink;
use crate::network;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, typed};

/// Leave a cohort with keepers or, as its owner, dismiss a member
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum leave cohort.toml --identity bob.id --invitation bob.invitation --from-round 9 -o bob.departure\n  \
                        hushsum leave cohort.toml --identity owner.id --member bob --from-round 9 -o bob.departure"
)]
pub struct Args {
    /// The cohort. A member can leave it out if it gives --server
    #[arg(required_unless_present_all = ["server", "invitation"])]
    cohort: Option<PathBuf>,
    /// The secret identity of the member, or of the owner
    #[arg(long, value_name = "FILE.id")]
    identity: PathBuf,
    /// As a member: its invitation
    #[arg(long, required_unless_present = "member", conflicts_with = "member")]
    invitation: Option<PathBuf>,
    /// As the owner: the member to dismiss
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
    /// The first round without the member
    #[arg(long, value_name = "R", required_unless_present = "from", conflicts_with = "from")]
    from_round: Option<u32>,
    /// The same as a date or a time in the cohort's zone, or `now`: the first round that begins then or later
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// The file for the signed notice
    #[arg(short, long, value_name = "FILE", required_unless_present = "server")]
    output: Option<PathBuf>,
    #[command(flatten)]
    server: network::ServerArgs,
}

/// Writes the notice. Nobody else's key changes.
pub fn run(args: Args) -> Outcome {
    let (client, invitation) =
        (args.server.client()?, args.invitation.as_deref().map(super::join::invitation).transpose()?);
    let id = invitation.as_ref().map(Invitation::cohort);
    let cohort = network::fetch_cohort(args.cohort.as_ref(), client.as_ref(), id)?;
    if cohort.keepers().is_empty() {
        return Err(Refusal::WithoutKeepers(
            "it needs every member; its owner can make a successor with `hushsum renew`",
        )
        .into());
    }
    let from_round = match &args.from {
        Some(time) => first_round_from(cohort.plan(), time)?,
        None => args.from_round.unwrap_or_default(),
    };
    let departure = match &invitation {
        Some(invitation) => Identity::load(&args.identity)?.departure(&cohort, invitation, from_round)?,
        None => super::admit::owner_of(&cohort, &args.identity)?
            .dismiss(args.member.as_deref().unwrap_or_default(), from_round)?,
    };
    if let Some(path) = &args.output {
        Sink::for_messages(path)?.fill([departure.as_bytes()])?;
    }
    match client {
        Some(client) => {
            network::hand_in(&client, departure.into())?;
            if let Some(name) = &args.member {
                dismiss_from_successors(&client, &cohort, &args.identity, name, from_round)?;
            }
        }
        None => {
            let notice = typed(&args.output.unwrap_or_default());
            output::next(format_args!(
                "send {notice} to the aggregator first, and then to every keeper, who run\n  hushsum enrol --key KEY {notice}"
            ));
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// A successor that is published already would take the member back in.
fn dismiss_from_successors(
    client: &Client,
    cohort: &Cohort,
    owner: &Path,
    name: &str,
    from_round: u32,
) -> Result<(), Failure> {
    for successor in client.successors(cohort)?.iter().filter(|it| from_round < it.plan().rounds().end) {
        let first = from_round.max(successor.plan().rounds().start);
        match super::admit::owner_of(successor, owner)?.dismiss(name, first) {
            Err(SetupError::NotAdmitted(_)) => {}
            departure => {
                output::note(format_args!("it also leaves the successor {}", successor.id()));
                network::hand_in(client, departure?.into())?;
            }
        }
    }
    Ok(())
}

fn first_round_from(plan: &Plan, time: &str) -> Result<u32, Failure> {
    let clock = plan.terms().clock.as_ref().ok_or(Usage::NoClock)?;
    let time =
        if time == "now" { Timestamp::now() } else { hushsum_readings::parse_time(time, &clock.zone)? };
    let round = clock.round_at(time).ok_or(Refusal::OutsideClock { time, start: clock.start })?;
    let first = round.saturating_add((clock.time_of(round) != Some(time)).into()).max(plan.rounds().start);
    output::note(format_args!("the first round without the member is {first}"));
    Ok(first)
}
