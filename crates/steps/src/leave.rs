//! Notice that a member takes no further part.

use std::path::PathBuf;

use hushsum::Identity;
use hushsum::error::SetupError;
use hushsum::wire::Departure;
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

use crate::admit::owner_of;
use crate::connection::{Trust, fetch_cohort, hand_in};
use crate::error::{Error, Usage};
use crate::files::{self, Sink};
use crate::rounds::round_at;

/// The options of [`leave`](crate::leave()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct LeaveOptions {
    /// The cohort. A member can leave it out if it gives --server
    pub cohort: Option<PathBuf>,
    /// The secret identity of the member, or of the owner
    #[arg(long, value_name = "FILE.id")]
    pub identity: PathBuf,
    /// As a member: its invitation
    #[arg(long)]
    pub invitation: Option<PathBuf>,
    /// As the owner: the member to dismiss
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
    /// The first round without the member
    #[arg(long, value_name = "R")]
    pub from_round: Option<u32>,
    /// The same as a date or a time in the cohort's zone, or `now`: the first round that begins then or later
    #[arg(long, value_name = "TIME")]
    pub from: Option<String>,
    /// The file for the signed notice
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Fetch the cohort from this service, and hand the enrolment or the departure in there
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Which certificates to believe.
    #[command(flatten)]
    pub trust: Trust,
}

/// Writes the notice, or hands it in. Nobody else's key changes.
pub fn leave(options: &LeaveOptions, observer: &dyn Observer) -> Result<(), Error> {
    Usage::Missing("--output, or --server").when(options.output.is_none() && options.server.is_none())?;
    Usage::Conflict("--invitation", "--member")
        .when(options.invitation.is_some() && options.member.is_some())?;
    Usage::Conflict("--from", "--from-round").when(options.from.is_some() && options.from_round.is_some())?;
    let client = options.trust.for_notices(options.server.as_deref())?;
    let invitation = options.invitation.as_deref().map(files::invitation).transpose()?;
    let cohort = fetch_cohort(options.cohort.as_deref(), client.as_ref(), invitation.as_ref())?;
    if cohort.keepers().is_empty() {
        return Err(Error::WithoutKeepers(
            "it needs every member; its owner can make a successor with `hushsum renew`",
        ));
    }
    let from_round = match (&options.from, cohort.plan()) {
        (None, _) => options.from_round.ok_or(Usage::Missing("--from-round, or --from"))?,
        (Some(time), plan) => {
            let (round, time) = round_at(plan, time, None)?;
            let has_begun = plan.time_of(round) != Some(time);
            let first = round.saturating_add(has_begun.into()).max(plan.rounds().start);
            observer.note(format_args!("the first round without the member is {first}"));
            first
        }
    };
    let departures = match (&invitation, &options.member) {
        (Some(invitation), _) => {
            vec![Identity::load(&options.identity)?.departure(&cohort, invitation, from_round)?]
        }
        (None, Some(name)) => owner_of(&cohort, &options.identity)?.dismiss_all(name, from_round)?,
        (None, None) => return Err(Usage::Missing("--invitation, or as the owner --member").into()),
    };
    if let Some(path) = &options.output {
        Sink::for_messages(path)?.fill(departures.iter().map(|it| it.as_bytes()))?;
    }
    let Some(client) = client else { return Ok(()) };
    let hand_in =
        |all: Vec<Departure>| all.into_iter().try_for_each(|it| hand_in(&client, it.into(), observer));
    hand_in(departures)?;

    // A successor that is published already would take a dismissed member back in.
    let Some(name) = &options.member else { return Ok(()) };
    for successor in client.successors(&cohort)?.iter().filter(|it| from_round < it.plan().rounds().end) {
        let first = from_round.max(successor.plan().rounds().start);
        match owner_of(successor, &options.identity)?.dismiss_all(name, first) {
            Err(SetupError::NotAdmitted(_)) => {}
            departures => {
                observer.note(format_args!("it also leaves the successor {}", successor.id()));
                hand_in(departures?)?;
            }
        }
    }
    Ok(())
}
