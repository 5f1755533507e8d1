//! A simulation's options, and the plan that they make for a table.

use std::collections::HashSet;
use std::path::PathBuf;

use hushsum::error::TermsError;
use hushsum::{Groups, Plan, Terms};
use hushsum_readings::{Options, Table};

use crate::error::{OptionsError, StudyError};
use crate::keywords::{self, Keywords};
use crate::options::{CohortOptions, ReadingOptions, RowOptions, ScheduleOptions, storable};

// Every member plays every round, so a small table can ask for a huge simulation.
/// Rounds, and rounds times the values in their results. All of them are held until they are printed.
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
    /// A table of member,group. Results then have rows for each group, and a / in a group makes a hierarchy
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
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
        let statistic = self.cohort.terms(2, 1)?.statistic;
        match statistic.as_table() {
            Some(table) => table.check().map_err(TermsError::from)?,
            None if statistic.length() > 1 => return Err(OptionsError::VectorFromTable.into()),
            None => {}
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

    /// How to read the table, and what to look for in it.
    pub(super) fn reader(&self) -> Result<Options, StudyError> {
        let mut reader = self.schedule.applied_to(self.reading.reader())?;
        reader.wanted = self.cohort.terms(2, 1)?.statistic.as_table().cloned();
        Ok(reader)
    }

    /// The plan, with what the options leave open taken from the table.
    pub(super) fn plan_for(&self, table: &Table, groups: Option<&Groups>) -> Result<Plan, StudyError> {
        let members = table.members().len();
        if members == 1 {
            return Err(StudyError::OneMember);
        }
        // Rounds that the table numbers from 1, or from 500, have no empty ones put before them.
        let firsts = (0..members).filter_map(|member| Some(table.readings(member).first()?.round));
        let first = if self.schedule.start.is_some() { 0 } else { firsts.min().unwrap_or(0) };
        let rounds = self.cohort.rounds.unwrap_or(table.rounds() - first);
        let mut terms = self.cohort.terms(u32::try_from(members).unwrap_or(u32::MAX), rounds)?;
        check_size(&terms, groups)?;
        terms.first_round = first;
        terms.clock = match table.clock() {
            Some(clock) => Some(storable(clock.clone())?),
            None => self.schedule.clock()?,
        };
        let plan = terms.plan()?;
        if self.liars >= terms.members {
            return Err(OptionsError::TooManyLiars { liars: self.liars, members: terms.members }.into());
        }
        groups.map(|groups| groups.check(&plan)).transpose()?;
        self.rows.check(&plan)?;
        Ok(plan)
    }
}

/// Refuses terms that would take too much memory or time.
fn check_size(terms: &Terms, groups: Option<&Groups>) -> Result<(), StudyError> {
    let table = terms.statistic.table();
    let in_a_total = terms.statistic.edges().map_or(table.measures.len().max(1), |edges| edges.len() + 1);
    let paths: HashSet<&str> = groups.iter().flat_map(|groups| groups.iter()).map(|(_, path)| path).collect();
    let factors = table.categories.iter().map(|category| category.choices.len() + 1);
    let values = factors.chain([paths.len() + 1]).fold(in_a_total, usize::saturating_mul);
    let values = u32::try_from(values).unwrap_or(u32::MAX);
    let (rounds, members) = (terms.rounds, terms.members);
    let most = MOST_ROUNDS.min(MOST_SUMS / values).min(MOST_REPORTS / members.max(1));
    if rounds <= most { Ok(()) } else { Err(StudyError::TooLarge { rounds, members, most }) }
}
