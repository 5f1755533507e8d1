//! `hushsum init`: makes a cohort, as its dealer or as its owner.

mod dealing;
pub mod founding;

use std::path::PathBuf;
use std::process::ExitCode;

use hushsum::identity::PublicIdentity;
use hushsum::setup::Parties;
use hushsum::{Identity, Plan, Setup};
use hushsum_study::{CohortOptions, OptionsError, ScheduleOptions};

use crate::error::Usage;
use crate::outcome::{Failure, Outcome};
use crate::roster;

/// Make a cohort: as a dealer with all its keys, or as an owner from the parties' public files
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum init street --members 100 --range 0..5 --total-epsilon 1 --rounds 96\n  \
                        hushsum init street --setup pairwise --owner owner.id --aggregator utility.pub \\\n    \
                        --members roster/ --range 0..5 --total-epsilon 1 --rounds 96"
)]
pub struct Args {
    /// The folder for the cohort's files
    dir: PathBuf,
    /// A number, or a file of names. If the keepers add the noise, it counts members at one time. In an owner's pairwise cohort, the members' public files or their folder
    #[arg(long, value_name = "N|FILE", required = true, num_args = 1..)]
    members: Vec<PathBuf>,
    /// What is collected, in words that members are shown
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    label: String,
    /// Sign the cohort with this identity, and make no keys: each party then joins
    #[arg(long, value_name = "FILE.id", requires = "aggregator")]
    owner: Option<PathBuf>,
    /// The aggregator's public file
    #[arg(long, value_name = "FILE.pub", requires = "owner")]
    aggregator: Option<PathBuf>,
    /// A keeper's public file; once for each keeper
    #[arg(long, value_name = "FILE.pub", requires = "owner")]
    keeper: Vec<PathBuf>,
    /// The address at which the service will run. Invitations then hold it
    #[arg(long, value_name = "URL", requires = "owner")]
    server: Option<String>,
    #[command(flatten)]
    cohort: CohortOptions,
    #[command(flatten)]
    schedule: ScheduleOptions,
}

/// Writes the cohort, and prints its terms and the next step.
pub fn run(mut args: Args) -> Outcome {
    if args.cohort.is_exact() && args.cohort.budget().is_some() {
        return Err(OptionsError::BudgetWithoutNoise.into());
    }
    if !args.keeper.is_empty() {
        args.cohort.keepers.get_or_insert(args.keeper.len() as u32);
    }
    let size = roster::size(&args.members);
    let Some((owner, aggregator)) = args.owner.as_ref().zip(args.aggregator.as_ref()) else {
        let [listed] = &args.members[..] else { return Err(Usage::OneRoster.into()) };
        let names = size.is_none().then(|| roster::names(listed)).transpose()?;
        let plan = args.plan(size, names.as_ref().map_or(0, Vec::len))?;
        dealing::deal(&args.dir, plan, names)?;
        return Ok(ExitCode::SUCCESS);
    };
    let mut parties = Parties::new(PublicIdentity::load(aggregator)?);
    parties.keepers = roster::identities(&args.keeper)?;
    match (args.cohort.terms(2, 1)?.setup, size) {
        (Setup::Dealer, _) => return Err(Usage::OwnerOfDealt.into()),
        (Setup::Pairwise, None) => parties.members = roster::identities(&args.members)?,
        (Setup::Pairwise, Some(_)) => return Err(Usage::RosterNeeded.into()),
        (_, None) => return Err(Usage::SizeNeeded.into()),
        (_, Some(_)) => {}
    }
    let service = args.server.as_deref();
    service.map(hushsum_client::Client::confidential).transpose()?;
    let plan = args.plan(size, parties.members.len())?;
    let cohort = founding::found(&args.dir, &Identity::load(owner)?, plan, &parties, service)?;
    founding::tell_next(&args.dir, &cohort, service.is_some());
    Ok(ExitCode::SUCCESS)
}

impl Args {
    fn plan(&self, size: Option<u32>, listed: usize) -> Result<Plan, Failure> {
        let members = size.unwrap_or(u32::try_from(listed).unwrap_or(u32::MAX));
        let mut terms = self.cohort.terms(members, self.cohort.rounds.ok_or(Usage::NoRounds)?)?;
        terms.clock = self.schedule.clock()?;
        terms.label.clone_from(&self.label);
        let plan = terms.plan()?;
        hushsum_study::check_bare_epsilon(&plan)?;
        Ok(plan)
    }
}
