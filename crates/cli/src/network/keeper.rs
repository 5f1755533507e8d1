//! `hushsum keeper`: a keeper that answers a service.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use hushsum::identity::PublicIdentity;
use hushsum::wire::CohortId;
use hushsum::words::runs;
use hushsum::{Cohort, Invitation};
use hushsum_client::{KeeperEvent, SeriesKeeper, parse_period};
use hushsum_steps::Trust;

use super::error::Fault;
use super::invited;
use super::logs::LogArgs;
use crate::outcome::{Failure, Outcome, status};
use crate::output;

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
    /// Answer what is waiting, and what follows at once, then stop. The exit status is 3 if anything was refused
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
    let mut keeper = start(&args)?;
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
    if !args.once {
        return Err(keeper.run(&mut log).into());
    }
    let pass = keeper.pass()?;
    let is_complete = pass.refusals.is_empty();
    [KeeperEvent::Reached, KeeperEvent::Passed(pass)].into_iter().for_each(log);
    Ok(status(is_complete))
}

fn start(args: &Args) -> Result<SeriesKeeper, Failure> {
    let every = if args.once { Duration::ZERO } else { args.poll };
    let Some(line) = invited::line(&args.url)? else {
        let key = args.key.as_ref().ok_or(Fault::NoKey)?;
        return Ok(SeriesKeeper::from_key(key, args.trust.client(&args.url)?, every)?);
    };
    let invitation: Invitation = line.parse()?;
    let identity = args.identity.as_ref().ok_or(Fault::NoIdentity)?;
    let client = args.trust.client(invited::service(&invitation)?)?;
    let folder = args.dir.clone().unwrap_or_else(|| identity.with_added_extension("keys"));
    Ok(SeriesKeeper::new(identity, invitation, &folder, client, every)?)
}

fn keepers_only_in(cohort: &Cohort, other: &Cohort) -> String {
    let own = cohort.keepers().iter().filter(|keeper| !other.keepers().contains(keeper));
    let names: Vec<_> =
        own.map(|it: &PublicIdentity| format!("{} ({})", it.name(), it.fingerprint())).collect();
    if names.is_empty() { "nobody".into() } else { names.join(", ") }
}

fn log(event: KeeperEvent) {
    let mut pass = match event {
        KeeperEvent::Reached => return tracing::info!("reached the service"),
        KeeperEvent::Retrying(error) => return tracing::warn!(error = error.to_string(), "will try again"),
        KeeperEvent::Passed(pass) => pass,
    };
    for (cohort, from_round) in &pass.joined {
        tracing::info!(cohort = cohort.to_string(), from_round, "serving");
    }
    if pass.notices > 0 {
        tracing::info!(count = pass.notices, "recorded enrolments and departures");
    }
    pass.checked.retain(|round| !pass.answered.contains(round));
    if !pass.checked.is_empty() {
        pass.checked.sort_unstable();
        pass.checked.dedup();
        tracing::info!(rounds = runs(&pass.checked), "checked reports");
    }
    if !pass.answered.is_empty() {
        // A pass may span several cohorts, and a round that was held up comes after later ones.
        pass.answered.sort_unstable();
        tracing::info!(rounds = runs(&pass.answered), "answered");
    }
    for refusal in &pass.refusals {
        tracing::error!(error = refusal, "refused");
    }
}
