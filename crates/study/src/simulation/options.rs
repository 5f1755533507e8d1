//! A simulation's options, and the plan that they make for a table.

use hushsum::{Plan, Statistic, Terms};
use hushsum_readings::Table;

use crate::error::{OptionsError, StudyError};
use crate::keywords::{self, Keywords};
use crate::options::{CohortOptions, ReadingOptions, RowOptions, ScheduleOptions, storable};

// Every member plays every round, so a small table can ask for a huge simulation.
/// Rounds, and rounds times the values in a report. All of them are held until they are printed.
const MOST_ROUNDS: u32 = 500_000;
const MOST_SUMS: u32 = 2_000_000;
/// Members times rounds. It is also the most readings in a table.
const MOST_REPORTS: u32 = 200_000_000;

/// What [`simulate`](crate::simulate) takes.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
pub struct SimulateOptions {
    /// Repeat a run: the same number gives the same keys and noise
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Lose each report with this chance, like 0.1 or 10%
    #[arg(long, value_name = "P", default_value_t, value_parser = parse_fraction)]
    pub dropout: f64,
    /// Have this many keepers away, different ones in each round
    #[arg(long, value_name = "N", default_value_t)]
    pub keepers_down: u32,
    /// Have the first N members send huge values, past the clamp. The true values leave them out
    #[arg(long, value_name = "N", default_value_t)]
    pub liars: u32,
    /// The cohort's terms. The table gives its members, and by default its rounds.
    #[command(flatten)]
    pub cohort: CohortOptions,
    /// When the rounds are.
    #[command(flatten)]
    pub schedule: ScheduleOptions,
    /// How to read the table.
    #[command(flatten)]
    pub reading: ReadingOptions,
    /// Which rows to make.
    #[command(flatten)]
    pub rows: RowOptions,
}

fn parse_fraction(text: &str) -> Result<f64, OptionsError> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let fraction = number.trim().parse::<f64>().ok().map(|number| number / whole);
    fraction.filter(|fraction| (0.0..=1.0).contains(fraction)).ok_or(OptionsError::Fraction)
}

impl SimulateOptions {
    /// Refuses what is wrong whatever the table holds.
    pub(super) fn check(&self) -> Result<(), StudyError> {
        if self.cohort.terms(2, 1)?.statistic.length() > 1 {
            return Err(OptionsError::VectorFromTable.into());
        }
        if !(0.0..=1.0).contains(&self.dropout) {
            return Err(OptionsError::Fraction.into());
        }
        let keepers = self.cohort.keepers.unwrap_or(0);
        if self.keepers_down > keepers {
            return Err(OptionsError::TooManyDown { down: self.keepers_down, keepers }.into());
        }
        Ok(())
    }

    /// The plan, with what the options leave open taken from the table.
    pub(super) fn plan_for(&self, table: &Table) -> Result<Plan, StudyError> {
        let members = table.members().len();
        if members == 1 {
            return Err(StudyError::OneMember);
        }
        // Rounds that the table numbers from 1, or from 500, have no empty ones put before them.
        let firsts = (0..members).filter_map(|member| Some(table.readings(member).first()?.round));
        let first = if self.schedule.start.is_some() { 0 } else { firsts.min().unwrap_or(0) };
        let rounds = self.cohort.rounds.unwrap_or(table.rounds() - first);
        let mut terms = self.cohort.terms(u32::try_from(members).unwrap_or(u32::MAX), rounds)?;
        check_size(&terms)?;
        terms.first_round = first;
        terms.clock = match table.clock() {
            Some(clock) => Some(storable(clock.clone())?),
            None => self.schedule.clock()?,
        };
        let plan = terms.plan()?;
        if self.liars >= terms.members {
            return Err(OptionsError::TooManyLiars { liars: self.liars, members: terms.members }.into());
        }
        self.rows.check(&plan)?;
        Ok(plan)
    }
}

/// Refuses terms that would take too much memory or time.
fn check_size(terms: &Terms) -> Result<(), StudyError> {
    // Other statistics have too few values to reach the limit on sums.
    let values = match &terms.statistic {
        Statistic::Histogram(_, edges) => edges.len() as u32 + 1,
        _ => 1,
    };
    let (rounds, members) = (terms.rounds, terms.members);
    let most = MOST_ROUNDS.min(MOST_SUMS / values).min(MOST_REPORTS / members.max(1));
    if rounds <= most { Ok(()) } else { Err(StudyError::TooLarge { rounds, members, most }) }
}
