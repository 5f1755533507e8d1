//! What is played, and which of the table's readings count in which row.

use hushsum::{Decimal, Opened, Plan, Seed};
use hushsum_readings::Table;

use super::options::SimulateOptions;
use crate::results::Row;

/// What is played.
pub struct Scenario<'a> {
    pub plan: &'a Plan,
    pub table: &'a Table,
    pub options: &'a SimulateOptions,
    /// The source of all its randomness.
    pub seed: Seed,
}

/// A round that opened, beside the truth.
pub struct Played {
    /// What the aggregator learnt.
    pub opened: Opened,
    /// The same sums without noise.
    pub sums: Vec<i128>,
}

/// The opened rounds of each row.
pub fn rounds_of<'p>(rows: &[Row], mut played: &'p [Played]) -> Vec<&'p [Played]> {
    rows.iter().filter_map(|row| played.split_off(..row.rounds as usize)).collect()
}

impl Scenario<'_> {
    /// Whether a member's report for a round never arrives.
    pub fn is_lost(&self, member: u32, round: u32) -> bool {
        self.options.dropout > 0.0 && {
            let draw = self.seed.derive("dropout", [member, round].map(u32::to_le_bytes).as_flattened());
            let draw = u32::from_le_bytes(std::array::from_fn(|at| draw.expose()[at]));
            f64::from(draw) < self.options.dropout * 2f64.powi(32)
        }
    }

    /// Visits each reading that an honest member got into one of these rows, with that row's place among them.
    pub fn each_counted(&self, rows: &[&[Played]], mut visit: impl FnMut(usize, Decimal)) {
        let all = self.plan.rounds();
        let mut places = vec![None; all.len()];
        for (place, rounds) in rows.iter().enumerate() {
            rounds.iter().for_each(|round| places[(round.opened.round - all.start) as usize] = Some(place));
        }
        for index in self.options.liars as usize..self.table.members().len() {
            for entry in self.table.readings(index).iter().filter(|entry| all.contains(&entry.round)) {
                if let (Some(place), Some(reading)) =
                    (places[(entry.round - all.start) as usize], entry.value)
                    && !self.is_lost(index as u32 + 1, entry.round)
                {
                    visit(place, reading);
                }
            }
        }
    }
}
