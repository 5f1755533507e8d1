//! `hushsum renew`: a successor cohort, from the same identities.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::budget::Unfollowed;
use hushsum::identity::PublicIdentity;
use hushsum::setup::Parties;
use hushsum::units::Quorum;
use hushsum::wire::CohortId;
use hushsum::words::counted;
use hushsum::{Cohort, Identity, KeeperTerms, Plan, Setup};
use jiff::{SignedDuration, Timestamp};

use super::admit::owner_of;
use super::init::founding;
use crate::error::{Refusal, Usage};
use crate::network::OwnerServer;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, typed};
use crate::roster;

/// As owner, follow a cohort with one on the same terms, for more rounds, another keeper or a changed roster
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum renew street/cohort.toml street-2 --owner owner.id --members roster/ --from-round 48\n  \
                  hushsum renew fleet/cohort.toml fleet-2 --owner owner.id --replace-keeper north hill.pub\n\n\
                  A cohort with keepers and a service is published there, with all its members. Running this again\n\
                  finishes a publishing that failed."
)]
pub struct Args {
    /// The cohort to follow
    cohort: PathBuf,
    /// The folder for the new cohort's files
    dir: PathBuf,
    /// The identity that signed the cohort
    #[arg(long, value_name = "FILE.id")]
    owner: PathBuf,
    /// The public files of the whole new roster, or their folder. With keepers, the new size
    #[arg(long, value_name = "FILE|N", num_args = 1..)]
    members: Vec<PathBuf>,
    /// The new cohort's first round [default: after the old one's last; with a new keeper and a clock, soon]
    #[arg(long, value_name = "R")]
    from_round: Option<u32>,
    /// How many rounds it has [default: those that the old one has left]
    #[arg(long, value_name = "R")]
    rounds: Option<u32>,
    /// With keepers, the new quorum [default: as before]
    #[arg(long, value_name = "N|P%")]
    quorum: Option<Quorum>,
    /// Have its reports prove their range. Members must accept that change, with --accept
    #[arg(long)]
    prove: bool,
    /// Put the keeper with this public file in the place of the one with this name
    #[arg(long, num_args = 2, value_names = ["NAME", "FILE.pub"])]
    replace_keeper: Vec<String>,
    #[command(flatten)]
    server: OwnerServer,
}

/// Time for the other keepers to vouch for a new one.
const NOTICE: SignedDuration = SignedDuration::from_hours(1);

/// Why a successor cannot be made.
#[derive(Debug, thiserror::Error)]
#[error("no single keeper is called {name:?}\nhelp: the keepers are {known}")]
struct NoSuchKeeper {
    name: String,
    known: String,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "members move to the successor {successor} in round {first}, and cannot then follow one that starts earlier\n\
     help: renew that successor, from round {first} or later"
)]
struct Renewed {
    successor: CohortId,
    first: u32,
}

/// Writes the successor. If there is a service, it is published there.
pub fn run(args: Args) -> Outcome {
    let (old, owner) = (Cohort::load(&args.cohort)?, Identity::load(&args.owner)?);
    let service = args.server.of(&args.cohort)?;
    let Some((client, url)) = service.as_ref().filter(|_| !old.keepers().is_empty()) else {
        let (plan, parties) = terms_of(&args, &old, &owner)?;
        let url = service.as_ref().map(|(_, url)| url.as_str());
        founding::tell_next(&args.dir, &founding::found(&args.dir, &owner, plan, &parties, url)?, false);
        return Ok(ExitCode::SUCCESS);
    };
    let (client, mut before) =
        (client.clone().with_patience(Duration::from_secs(5)), owner_of(&old, &args.owner)?);
    let (plan, parties) = terms_of(&args, &old, &owner)?;
    client.inform(&mut before)?;
    let is_this_one = |written: &Cohort| {
        let starts_right = args.from_round.is_none_or(|round| round == written.plan().rounds().start);
        let lasts_right = args.rounds.is_none_or(|rounds| rounds == written.plan().terms().rounds);
        old.is_followed_by(written) && written.keepers() == parties.keepers && starts_right && lasts_right
    };
    let successor = match Cohort::load(args.dir.join("cohort.toml")).ok().filter(is_this_one) {
        Some(written) => written,
        None => {
            let waiting =
                client.reachable_successors(&old)?.pop().map(|last| (*last.id(), last.plan().rounds().start));
            if let Some((successor, first)) = waiting.filter(|&(_, first)| first > plan.rounds().start) {
                return Err(Renewed { successor, first }.into());
            }
            founding::found(&args.dir, &owner, plan, &parties, Some(url))?
        }
    };
    let mut after = owner_of(&successor, &args.owner)?;
    let invitations = after.carry_over(&mut before)?;
    client.publish(&before, &successor)?;
    client.publish_invitations(&after, &invitations)?;
    output::note(format_args!("published, with {}", counted(invitations.len(), "member")));
    if let expired @ [first, ..] = &before.expired()?[..] {
        output::warn(format_args!(
            "left out: {} that expired unused, like that of {first:?}\n\
             help: for fresh ones, put the members' names in a file, and run\n  hushsum admit {} --new FILE --owner {}",
            counted(expired.len(), "invitation"),
            typed(&args.cohort),
            typed(&args.owner)
        ));
    }
    tell_next(&args, &old, &successor);
    Ok(ExitCode::SUCCESS)
}

fn tell_next(args: &Args, old: &Cohort, successor: &Cohort) {
    let (id, first) = (successor.id(), successor.plan().rounds().start);
    match old.check_successor(successor, &[]) {
        Ok(()) => output::next(format_args!(
            "nothing. Agents follow it from round {first}, as far as their budgets allow"
        )),
        Err(Unfollowed::Unvouched { needed, .. }) => output::next(format_args!(
            "before round {first}, start each new keeper, and have {needed} of the present ones vouch:\n  \
             hushsum keeper {} --identity NEW.id\n  hushsum keeper INVITATION --identity NAME.id --vouch {id}",
            typed(&args.dir.join("invitation"))
        )),
        Err(reason) => {
            output::next(format_args!("{reason}, so each member must be started with\n  --accept {id}"))
        }
    }
}

fn replace_keepers(keepers: &mut [PublicIdentity], pairs: &[String]) -> Result<(), Failure> {
    for [name, file] in pairs.as_chunks().0 {
        let known = keepers.iter().map(PublicIdentity::name).collect::<Vec<_>>().join(", ");
        let mut named =
            keepers.iter_mut().filter(|keeper| keeper.name() == name || keeper.fingerprint() == *name);
        let (Some(place), None) = (named.next(), named.next()) else {
            return Err(NoSuchKeeper { name: name.clone(), known }.into());
        };
        *place = PublicIdentity::load(file)?;
    }
    Ok(())
}

/// The successor's plan and parties.
fn terms_of(args: &Args, old: &Cohort, owner: &Identity) -> Result<(Plan, Parties), Failure> {
    let aggregator = old.aggregator().filter(|_| old.owner() == Some(&owner.public()));
    let mut parties = Parties::new(aggregator.ok_or_else(|| Refusal::NotOwner(owner.name().into()))?.clone());
    parties.keepers = old.keepers().to_vec();
    if parties.keepers.is_empty() && !args.replace_keeper.is_empty() {
        return Err(Refusal::WithoutKeepers("there is none to replace").into());
    }
    replace_keepers(&mut parties.keepers, &args.replace_keeper)?;
    parties.follows = Some(*old.series());

    let (mut terms, end) = (old.plan().terms().clone(), old.plan().rounds().end);
    match (&mut terms.setup, roster::size(&args.members)) {
        (Setup::Keepers(_), None) if !args.members.is_empty() => return Err(Usage::SizeNeeded.into()),
        (Setup::Keepers(KeeperTerms { quorum, .. }), size) => {
            *quorum = args.quorum.unwrap_or(*quorum);
            terms.members = size.unwrap_or(terms.members);
        }
        _ if args.quorum.is_some() => return Err(Refusal::WithoutKeepers("it has no quorum").into()),
        (_, None) if !args.members.is_empty() => {
            parties.members = roster::identities(&args.members)?;
            terms.members = u32::try_from(parties.members.len()).unwrap_or(u32::MAX);
        }
        _ => return Err(Usage::RosterNeeded.into()),
    }
    if args.prove {
        (terms.prove, terms.scheme) = (true, hushsum::plan::SchemeName::Ristretto);
    }
    let soon = terms.clock.as_ref().filter(|_| !args.replace_keeper.is_empty()).map(|clock| {
        let next = clock.round_at(Timestamp::now() + NOTICE).map_or(0, |round| round.saturating_add(1));
        next.clamp(terms.first_round, end)
    });
    terms.first_round = args.from_round.or(soon).unwrap_or(end);
    let left = end.checked_sub(terms.first_round).filter(|&left| left > 0);
    terms.rounds = args.rounds.or(left).ok_or(Refusal::NoRoundsLeft(end - 1))?;
    // A total budget is not handed out afresh: each round costs what it did.
    Ok((terms.plan_after(old.plan())?, parties))
}
