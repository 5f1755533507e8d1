//! What a cohort would cost, without any readings.

mod rows;

use std::path::PathBuf;

use hushsum::groups::Groups;
use hushsum::units::Period;
use hushsum::{Plan, Privacy};
use hushsum_readings::{GroupsFile, Source};
pub use rows::{Planned, PlannedRows};

use crate::advice::advise;
use crate::cautions::warn_about;
use crate::error::{OptionsError, StudyError};
use crate::facts::why_unchecked;
use crate::grouping::allowing_groups;
use crate::keywords::{self, Keywords};
use crate::observer::Observer;
use crate::options::{CohortOptions, ScheduleOptions};

/// What [`plan`] takes.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
pub struct PlanOptions {
    /// How many members there are. If the keepers add the noise, how many at one time [default: those of --groups]
    #[arg(
        long,
        value_name = "N",
        required_unless_present = "groups",
        default_value_t,
        hide_default_value = true
    )]
    pub members: u32,
    /// A table of member,group, to see each group's error. A / in a group makes a hierarchy
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
    /// Find the least ε whose mean error is at most this, in the statistic's units
    #[arg(long, value_name = "ERROR", allow_hyphen_values = true)]
    pub target_error: Option<f64>,
    /// What is collected, in words that members are shown.
    #[arg(skip)]
    pub label: String,
    /// The cohort's terms. It has one round unless they say otherwise.
    #[command(flatten)]
    pub cohort: CohortOptions,
    /// When the rounds are.
    #[command(flatten)]
    pub schedule: ScheduleOptions,
}

/// The plan that the options ask for. [`Figures`](crate::Figures) and [`Description`](crate::Description) show it.
pub fn plan(options: &PlanOptions, observer: &dyn Observer) -> Result<Plan, StudyError> {
    Ok(planned(options, observer)?.plan)
}

/// The same, with the error in each row of its results.
pub fn planned(options: &PlanOptions, observer: &dyn Observer) -> Result<Planned, StudyError> {
    let Some(path) = &options.groups else {
        return plan_for(options.members, &options.cohort, options, observer).map(Planned::from);
    };
    let file = GroupsFile::read(&Source::path(path))?;
    let listed = u32::try_from(file.pairs().count()).unwrap_or(u32::MAX);
    let members = if options.members == 0 { listed } else { options.members };
    if members < listed {
        return Err(OptionsError::FewerThanGrouped { members, listed }.into());
    }
    let plan = plan_for(members, &allowing_groups(&options.cohort, observer), options, observer)?;
    let groups = Groups::new((1..).zip(file.pairs().map(|(_, path)| path)))?;
    let (total, groups) = groups.at_full_turnout(&plan)?;
    Ok(Planned { plan, totals: [vec![total], groups].concat() })
}

fn plan_for(
    members: u32,
    cohort: &CohortOptions,
    options: &PlanOptions,
    observer: &dyn Observer,
) -> Result<Plan, StudyError> {
    let schedule = &options.schedule;
    let rounds = cohort.rounds.unwrap_or(1);
    cohort.check_budget()?;
    let mut terms = match options.target_error {
        Some(_) if cohort.is_exact() => return Err(OptionsError::BudgetWithoutNoise.into()),
        Some(_) if cohort.budget().is_some() => {
            return Err(OptionsError::Conflict("--target-error", "--epsilon or --total-epsilon").into());
        }
        Some(target) => {
            let mut terms = cohort.terms_with(members, rounds, Privacy::None)?;
            let epsilon = terms.epsilon_for_error(target)?;
            observer.note(format_args!("a mean error of {target} takes --epsilon {epsilon}"));
            terms.privacy = Privacy::PerRound(epsilon);
            terms
        }
        None => cohort.terms(members, rounds)?,
    };
    // The length of a round matters only to a window, so it need not come with a start.
    if schedule.start.is_some() || cohort.due.is_some() {
        terms.clock = schedule.clock()?;
    } else if let Privacy::PerWindow(epsilon, period) = terms.privacy
        && let Some(rounds) = period.most_rounds(schedule.every)
    {
        terms.privacy = Privacy::PerWindow(epsilon, Period::Rounds(rounds));
    }
    terms.label.clone_from(&options.label);
    Ok(terms.plan()?)
}

/// Says where a plan is weak, and what would lower its error.
pub fn comment_on(plan: &Plan, observer: &dyn Observer) {
    warn_about(plan, observer);
    if let Some(why) = why_unchecked(plan) {
        observer.note(format_args!("reports are unchecked, so one member who lies can spoil a sum: {why}"));
    }
    advise(plan).iter().for_each(|advice| observer.note(advice));
}
