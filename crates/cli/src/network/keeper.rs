//! `hushsum keeper`: a keeper that answers a service.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::identity::PublicIdentity;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Invitation};
use hushsum_client::{Backoff, ClientError, KeeperPass, RemoteKeeper, SeriesKeeper, parse_period};

use super::connection::Trust;
use super::invited::{self, Unusable};
use super::logs::LogArgs;
use crate::outcome::{Outcome, status};
use crate::{output, rows};

const SHORTEST_REST: Duration = Duration::from_millis(40);

/// As a keeper, fetch enrolments and requests from a service, and answer them
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum keeper hushsum1:...@https://sums.example.org --identity north.id\n  \
    hushsum keeper https://sums.example.org --key keeper.key\n\n\
    It listens on no port, waits out any outage, and may be stopped at any moment. Started from an\n\
    invitation, it also serves each successor that lists it."
)]
pub struct Args {
    /// The cohort's invitation, as a line or a file. With --key, the service's address
    #[arg(value_name = "INVITATION|URL")]
    url: String,
    #[command(flatten)]
    trust: Trust,
    /// The keeper's secret identity
    #[arg(long, env = "HUSHSUM_IDENTITY", value_name = "FILE.id")]
    identity: Option<PathBuf>,
    /// The folder for its keys and journals [default: FILE.id.keys]
    #[arg(long, env = "HUSHSUM_DIR", requires = "identity")]
    dir: Option<PathBuf>,
    /// Vouch that the keepers of this successor can be trusted, so that members follow it, and stop
    #[arg(long, value_name = "FINGERPRINT", requires = "identity")]
    vouch: Option<CohortId>,
    /// A key from `hushsum join`, for one cohort. Its journal is kept beside it
    #[arg(long, env = "HUSHSUM_KEY")]
    key: Option<PathBuf>,
    /// How often to ask for work
    #[arg(long, env = "HUSHSUM_POLL", value_name = "TIME", default_value = "1s", value_parser = parse_period)]
    poll: Duration,
    /// Answer what is waiting, then stop. The exit status is 3 if anything was refused
    #[arg(long)]
    once: bool,
    /// Also answer for rounds that closed with a member's report before the service knew that it had left
    #[arg(long)]
    count_leavers: bool,
    #[command(flatten)]
    log: LogArgs,
}

/// Answers until it is stopped, or its journal fails.
pub fn run(args: Args) -> Outcome {
    let every = if args.once { Duration::ZERO } else { args.poll };
    let Some(line) = invited::line(&args.url)? else {
        let key = args.key.as_ref().ok_or(Unusable::NoKey)?;
        let mut keeper = RemoteKeeper::load(key, args.trust.client(&args.url)?)?.polling(every);
        if args.count_leavers {
            keeper.keeper().count_leavers();
        }
        args.log.start();
        return keep(&args, || keeper.pass());
    };
    let (invitation, identity): (Invitation, _) =
        (line.parse()?, args.identity.as_ref().ok_or(Unusable::NoIdentity)?);
    let client = args.trust.client(invited::service(&invitation)?)?;
    let folder = args.dir.clone().unwrap_or_else(|| identity.with_added_extension("keys"));
    let mut keeper = SeriesKeeper::new(identity, invitation, &folder, client, every)?;
    if let Some(successor) = &args.vouch {
        let (earlier, successor) = keeper.vouch(successor)?;
        let (came, went) = (keepers_only_in(&successor, &earlier), keepers_only_in(&earlier, &successor));
        output::note(format_args!(
            "vouched for {}, whose keepers are {came} in place of {went}",
            successor.id()
        ));
        return Ok(ExitCode::SUCCESS);
    }
    if args.count_leavers {
        keeper.count_leavers();
    }
    args.log.start();
    keep(&args, || keeper.pass())
}

fn keepers_only_in(cohort: &Cohort, other: &Cohort) -> String {
    let own = cohort.keepers().iter().filter(|keeper| !other.keepers().contains(keeper));
    let names: Vec<_> =
        own.map(|it: &PublicIdentity| format!("{} ({})", it.name(), it.fingerprint())).collect();
    if names.is_empty() { "nobody".into() } else { names.join(", ") }
}

fn keep(args: &Args, mut pass: impl FnMut() -> Result<KeeperPass, ClientError>) -> Outcome {
    let (mut backoff, mut reached, mut rest) = (Backoff::default(), false, args.poll);
    loop {
        let wait = match pass() {
            Ok(pass) => {
                if !std::mem::replace(&mut reached, true) {
                    tracing::info!("reached the service");
                }
                log(&pass);
                if args.once {
                    return Ok(status(pass.refusals.is_empty()));
                }
                backoff = Backoff::default();
                // After an answer more may soon be asked, once the rest of the panel has answered too.
                rest = if pass.answered.is_empty() { rest.saturating_mul(2) } else { SHORTEST_REST }
                    .min(args.poll);
                rest
            }
            Err(error) if args.once || matches!(error, ClientError::File(_) | ClientError::Setup(_)) => {
                return Err(error.into());
            }
            // Even a wrong answer may be a proxy's, or that of a service that is still being set up.
            Err(error) => {
                reached = false;
                tracing::warn!(error = error.to_string(), "will try again");
                backoff.after(&error)
            }
        };
        std::thread::sleep(wait);
    }
}

fn log(pass: &KeeperPass) {
    for (cohort, from_round) in &pass.joined {
        tracing::info!(cohort = cohort.to_string(), from_round, "serving");
    }
    if pass.notices > 0 {
        tracing::info!(count = pass.notices, "recorded enrolments and departures");
    }
    if !pass.answered.is_empty() {
        // A pass may span several cohorts, and a round that was held up comes after later ones.
        let mut rounds = pass.answered.clone();
        rounds.sort_unstable();
        tracing::info!(rounds = rows::runs(&rounds), "answered");
    }
    for refusal in &pass.refusals {
        tracing::error!(error = refusal, "refused");
    }
}
