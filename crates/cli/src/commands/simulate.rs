//! `hushsum simulate`: plays every party on a table of readings.

use std::path::PathBuf;

use hushsum::{Plan, Seed};
use hushsum_readings::{Options, Table};

use crate::error::{BadValue, Refusal, Usage};
use crate::files::Sink;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, counted};
use crate::reading::{self, ReadingArgs, ScheduleArgs};
use crate::rows::{RowArgs, Shut};
use crate::simulation::{self, Simulation};
use crate::terms::{self, CohortArgs};
use crate::view::ViewArgs;
use crate::{describe, plot};

/// Play every member and the aggregator on a table of readings, and compare with the truth
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum simulate readings.csv --range 0..5 --epsilon 1 --plot sums.svg")]
pub struct Args {
    /// Tables of readings, in any form that `hushsum read` takes; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Repeat a run: the same number gives the same keys and noise
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Draw the result
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Lose each report with this chance, like 0.1 or 10%
    #[arg(long, value_name = "P", default_value = "0", value_parser = parse_fraction)]
    dropout: f64,
    /// Have this many keepers away, different ones in each round
    #[arg(long, value_name = "N", default_value = "0")]
    keepers_down: u32,
    /// Have the first N members send huge values, past the clamp. The true values leave them out
    #[arg(long, value_name = "N", default_value = "0")]
    liars: u32,
    #[command(flatten)]
    cohort: CohortArgs,
    #[command(flatten)]
    schedule: ScheduleArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    rows: RowArgs,
    #[command(flatten)]
    view: ViewArgs,
}

fn parse_fraction(text: &str) -> Result<f64, BadValue> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let fraction = number.trim().parse::<f64>().ok().map(|number| number / whole);
    fraction.filter(|fraction| (0.0..=1.0).contains(fraction)).ok_or(BadValue::Fraction)
}

/// Prints a row for each round and statistic, with the true value after clamping and before.
pub fn run(args: Args) -> Outcome {
    // Options that do not go together are refused before any file is read.
    let given = args.cohort.terms(2, 1)?;
    if given.statistic.length() > 1 {
        return Err(Usage::VectorFromTable.into());
    }
    let keepers = args.cohort.keepers.unwrap_or(0);
    if args.keepers_down > keepers {
        return Err(Usage::TooManyDown { down: args.keepers_down, keepers }.into());
    }
    let picture = args.plot.as_deref().map(Sink::for_picture).transpose()?;
    let mut options: Options = args.reading.options();
    args.schedule.apply(&mut options)?;
    let table = reading::load(&args.files, &options)?;
    let plan = plan_for(&args, &table)?;
    if args.liars >= plan.terms().members {
        return Err(Usage::TooManyLiars { liars: args.liars, members: plan.terms().members }.into());
    }
    args.rows.check(&plan)?;
    args.view.check(&plan)?;
    announce(&plan, &table);

    let seed = match args.seed {
        Some(number) => Seed::new([0; 32]).derive("simulation", &number.to_le_bytes()),
        None => hushsum::random_seed()?,
    };
    let mut shut = Shut::default();
    let simulation = Simulation {
        plan: &plan,
        table: &table,
        precision: given.precision,
        seed: &seed,
        dropout: args.dropout,
        keepers_down: args.keepers_down,
        liars: args.liars,
        rows: &args.rows,
        view: args.view,
    };
    let played = simulation.run(&mut shut)?;
    let rows = simulation.show(&played, args.view)?;
    if let Some(picture) = picture {
        picture.fill([plot::draw(&plan, &rows, args.view)])?;
    }
    args.view.print(args.rows.format, &plan, &rows, true)?;
    terms::warn_about(&plan);
    if args.liars > 0 && !plan.proves() {
        output::note("nothing checks what a report holds, so the lies went unseen; --prove refuses them");
    }
    simulation.tell_scores(&played, &rows);
    Ok(shut.finish())
}

/// The plan, with what the options leave open taken from the table.
fn plan_for(args: &Args, table: &Table) -> Result<Plan, Failure> {
    let members = table.members().len();
    if members == 1 {
        return Err(Refusal::OneMember.into());
    }
    // Rounds that the table numbers from 1, or from 500, have no empty ones put before them.
    let firsts = (0..members).filter_map(|member| Some(table.readings(member).first()?.round));
    let first = if args.schedule.start.is_some() { 0 } else { firsts.min().unwrap_or(0) };
    let rounds = args.cohort.rounds.unwrap_or(table.rounds() - first);
    let mut terms = args.cohort.terms(u32::try_from(members).unwrap_or(u32::MAX), rounds)?;
    simulation::check_size(&terms)?;
    terms.first_round = first;
    terms.clock = match table.clock() {
        Some(clock) => Some(terms::storable(clock.clone())?),
        None => terms::clock(&args.schedule)?,
    };
    Ok(terms.plan()?)
}

fn announce(plan: &Plan, table: &Table) {
    let terms = plan.terms();
    let noise = plan.mechanism().zip(plan.guarantee()).map_or_else(String::new, |(mechanism, stated)| {
        let per_round = || format!("{} per round", describe::cost(stated.epsilon, stated.delta));
        format!(", {mechanism} noise at {}", plan.window().map_or_else(per_round, describe::window_cost))
    });
    let (members, rounds) = (counted(terms.members, "member"), counted(terms.rounds, "round"));
    output::note(format_args!(
        "playing {members} for {rounds}: {}, {} set-up{noise}",
        terms.scheme, terms.setup
    ));
    if let Some(beyond) = table.rounds().checked_sub(plan.rounds().end).filter(|&beyond| beyond > 0) {
        output::note(format_args!("--rounds leaves out the table's last {}", counted(beyond, "round")));
    }
}
