//! `hushsum plan`: what a cohort would cost.

use std::process::ExitCode;

use hushsum::plan::{Guarantee, Window};
use hushsum::units::Period;
use hushsum::{Plan, Privacy};
use hushsum_table::{Cell, Format};

use crate::describe::Description;
use crate::error::Usage;
use crate::outcome::{Failure, Outcome};
use crate::reading::ScheduleArgs;
use crate::terms::{self, CohortArgs};
use crate::{advice, output};

/// Say what a cohort's noise, error and total privacy cost would be
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum plan --members 10000 --range 0..5 --rounds 365 --total-epsilon 2\n  \
                        hushsum plan --members 10000 --range 0..5 --rounds 8760 --every 1h --epsilon 1 --per 1d\n  \
                        hushsum plan --members 10000 --range 0..5 --target-error 10"
)]
pub struct Args {
    /// How many members there are. If the keepers add the noise, how many at one time
    #[arg(long, value_name = "N")]
    members: u32,
    /// Find the least ε whose mean error is at most this, in the statistic's units
    #[arg(long, value_name = "ERROR", allow_hyphen_values = true, conflicts_with_all = ["epsilon", "total_epsilon", "per"])]
    target_error: Option<f64>,
    /// How to print [default: words on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    cohort: CohortArgs,
    #[command(flatten)]
    schedule: ScheduleArgs,
}

/// Prints the plan in words, or as figures.
pub fn run(args: Args) -> Outcome {
    let plan = make(&args, "")?;
    match Format::or_detected(args.format) {
        Format::Table => Description::default().plan(&plan).print()?,
        format => hushsum_table::write_record(output::results(), format, &figures(&plan))?,
    }
    terms::warn_about(&plan);
    advice::on_plan(&plan);
    Ok(ExitCode::SUCCESS)
}

/// The plan that the options ask for.
pub fn make(args: &Args, label: &str) -> Result<Plan, Failure> {
    let rounds = args.cohort.rounds.unwrap_or(1);
    let mut terms = match args.target_error {
        Some(_) if args.cohort.is_exact() => return Err(Usage::BudgetWithoutNoise.into()),
        Some(target) => {
            let mut terms = args.cohort.terms_with(args.members, rounds, Privacy::None)?;
            let epsilon = terms.epsilon_for_error(target)?;
            output::note(format_args!("a mean error of {target} takes --epsilon {epsilon}"));
            terms.privacy = Privacy::PerRound(epsilon);
            terms
        }
        None => args.cohort.terms(args.members, rounds)?,
    };
    // The length of a round matters only to a window, so it need not come with a start.
    if args.schedule.start.is_some() || terms.due.is_some() {
        terms.clock = terms::clock(&args.schedule)?;
    } else if let Privacy::PerWindow(epsilon, period) = terms.privacy
        && let Some(rounds) = period.most_rounds(args.schedule.every)
    {
        terms.privacy = Privacy::PerWindow(epsilon, Period::Rounds(rounds));
    }
    terms.label = label.into();
    Ok(terms.plan()?)
}

/// The figures that scripts read.
pub fn figures(plan: &Plan) -> Vec<(&'static str, Cell)> {
    let (terms, accuracy) = (plan.terms(), plan.accuracy());
    let stated = |part: fn(Guarantee) -> f64| plan.guarantee().map(part).map_or(Cell::EMPTY, Cell::number);
    let window = |part: fn(Window) -> f64| plan.window().map(part).map_or(Cell::EMPTY, Cell::number);
    vec![
        ("mechanism", plan.mechanism().map_or(Cell::text("none"), Cell::text)),
        ("scheme", Cell::text(terms.scheme)),
        ("members", Cell::number(terms.members)),
        ("rounds", Cell::number(terms.rounds)),
        ("report_bytes", Cell::number(plan.report_len())),
        ("honest_members", Cell::number(plan.honest_members())),
        ("sensitivity", Cell::number(plan.sensitivity())),
        ("member_variance", Cell::number(plan.member_variance())),
        ("epsilon", stated(|stated| stated.epsilon)),
        ("delta", stated(|stated| stated.delta)),
        ("total_epsilon", stated(|stated| stated.total_epsilon)),
        ("total_delta", stated(|stated| stated.total_delta)),
        ("expected_error", Cell::number(accuracy.expected_error)),
        ("error_95", Cell::number(accuracy.error_95)),
        ("statistic", Cell::text(terms.statistic.name())),
        ("precision", crate::rows::number(terms.precision)),
        ("calibration", Cell::text(terms.calibration)),
        ("setup", Cell::text(terms.setup)),
        ("keepers", Cell::number(plan.keepers())),
        ("quorum", Cell::number(plan.quorum())),
        ("noise_from", Cell::text(plan.noise_from())),
        ("threshold", Cell::number(plan.threshold())),
        ("colluding_keepers", Cell::number(plan.colluding_keepers())),
        ("honest_keepers", Cell::number(plan.honest_keepers())),
        ("keeper_variance", Cell::number(plan.keeper_variance())),
        ("window_rounds", window(|window| window.rounds.into())),
        ("window_epsilon", window(|window| window.epsilon)),
        ("window_delta", window(|window| window.delta)),
        ("length", Cell::number(terms.statistic.length())),
        ("clip", crate::rows::number(terms.statistic.clip().map(|clip| clip.norm()))),
        ("liar_bound", crate::rows::number(plan.liar_bound())),
    ]
}
