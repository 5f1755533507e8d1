//! Makes a cohort, as its dealer or as its owner.

mod dealing;

use std::path::{Path, PathBuf};

use hushsum::identity::PublicIdentity;
use hushsum::setup::Parties;
use hushsum::{Cohort, Identity, Invitation, Plan, Setup};
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{CohortOptions, Observer, OptionsError, ScheduleOptions};

use crate::error::{Error, Usage};
use crate::files::{self, Sink};
use crate::roster;

/// The options of [`init`](crate::init()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct InitOptions {
    /// The folder for the cohort's files
    pub dir: PathBuf,
    /// A number, or a file of names. If the keepers add the noise, it counts members at one time. In an owner's pairwise cohort, the members' public files or their folder
    #[arg(long, value_name = "N|FILE", required = true, num_args = 1..)]
    pub members: Vec<PathBuf>,
    /// What is collected, in words that members are shown
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    pub label: String,
    /// Sign the cohort with this identity, and make no keys: each party then joins
    #[arg(long, value_name = "FILE.id")]
    pub owner: Option<PathBuf>,
    /// The aggregator's public file
    #[arg(long, value_name = "FILE.pub")]
    pub aggregator: Option<PathBuf>,
    /// A keeper's public file; once for each keeper
    #[arg(long, value_name = "FILE.pub")]
    pub keeper: Vec<PathBuf>,
    /// The address at which the service will run. Invitations then hold it
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// What is collected, and how privately.
    #[command(flatten)]
    pub cohort: CohortOptions,
    /// When the rounds are.
    #[command(flatten)]
    pub schedule: ScheduleOptions,
}

/// Writes a new cohort into its folder: with every party's key, or with an `owner`'s signature and an invitation.
pub fn init(options: &InitOptions, observer: &dyn Observer) -> Result<Cohort, Error> {
    let (owner, service) = (options.owner.as_ref(), options.server.as_deref());
    Usage::Needs("--owner", "--aggregator").when(owner.is_some() && options.aggregator.is_none())?;
    Usage::Needs("--aggregator", "--owner").when(owner.is_none() && options.aggregator.is_some())?;
    Usage::Needs("--keeper", "--owner").when(owner.is_none() && !options.keeper.is_empty())?;
    Usage::Needs("--server", "--owner").when(owner.is_none() && service.is_some())?;
    let mut terms = options.cohort.clone();
    if terms.is_exact() && terms.budget().is_some() {
        return Err(OptionsError::BudgetWithoutNoise.into());
    }
    if !options.keeper.is_empty() {
        terms.keepers.get_or_insert(options.keeper.len() as u32);
    }
    let size = roster::size(&options.members);
    let plan = |listed: usize| -> Result<Plan, Error> {
        let members = size.unwrap_or(u32::try_from(listed).unwrap_or(u32::MAX));
        let mut terms = terms.terms(members, terms.rounds.ok_or(Usage::NoRounds)?)?;
        terms.clock = options.schedule.clock()?;
        terms.label.clone_from(&options.label);
        let plan = terms.plan()?;
        hushsum_study::check_bare_epsilon(&plan)?;
        Ok(plan)
    };

    let Some((owner, aggregator)) = owner.zip(options.aggregator.as_ref()) else {
        let [listed] = &options.members[..] else { return Err(Usage::OneRoster.into()) };
        let names = size.is_none().then(|| roster::names(listed, observer)).transpose()?;
        return dealing::deal(&options.dir, plan(names.as_ref().map_or(0, Vec::len))?, names, observer);
    };
    let mut parties = Parties::new(PublicIdentity::load(aggregator)?);
    parties.keepers = roster::identities(&options.keeper)?;
    match (terms.terms(2, 1)?.setup, size) {
        (Setup::Dealer, _) => return Err(Usage::OwnerOfDealt.into()),
        (Setup::Pairwise, None) => parties.members = roster::identities(&options.members)?,
        (Setup::Pairwise, Some(_)) => return Err(Usage::RosterNeeded.into()),
        (_, None) => return Err(Usage::SizeNeeded.into()),
        (_, Some(_)) => {}
    }
    service.map(hushsum_client::Client::confidential).transpose()?;
    let plan = plan(parties.members.len())?;
    let cohort = Identity::load(owner)?.found(plan, &parties, hushsum::random_seed()?)?;
    save_signed(&options.dir, &cohort, service, observer)?;
    Ok(cohort)
}

/// Writes `cohort.toml` and `invitation` into `dir`. The invitation names the `service`, if there is one.
pub fn save_signed(
    dir: &Path,
    cohort: &Cohort,
    service: Option<&str>,
    observer: &dyn Observer,
) -> Result<(), Error> {
    let path = dir.join("cohort.toml");
    files::make_parent(&path)?;
    let sink = Sink::for_invitation(&dir.join("invitation"))?;
    cohort.save(&path)?;
    write_invitation(sink, cohort, service)?;
    hushsum_study::warn_about(cohort.plan(), observer);
    Ok(())
}

/// Writes the line that keepers and the aggregator join with.
pub fn write_invitation(sink: Sink, cohort: &Cohort, service: Option<&str>) -> Result<(), Error> {
    let line = service.into_iter().fold(cohort.invitation(), Invitation::at);
    sink.fill([format!("{line}\n")])
}
