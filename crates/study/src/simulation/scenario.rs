//! What is played, and which of the table's readings count in which row.

use hushsum::{Decimal, Opened, Plan, Seed};
use hushsum_readings::Table;
use rayon::prelude::*;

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
    /// Their places in the table.
    pub fn honest_members(&self) -> std::ops::Range<usize> {
        self.options.liars as usize..self.table.members().len()
    }

    /// Whether a member's report for a round never arrives.
    pub fn is_lost(&self, member: u32, round: u32) -> bool {
        self.options.dropout > 0.0 && {
            let draw = self.seed.derive("dropout", [member, round].map(u32::to_le_bytes).as_flattened());
            let draw = u32::from_le_bytes(std::array::from_fn(|at| draw.expose()[at]));
            f64::from(draw) < self.options.dropout * 2f64.powi(32)
        }
    }

    /// Adds each reading that an honest member got into one of these rows to that row's total, on all cores.
    pub fn add_counted<T: Send>(
        &self,
        rows: &[&[Played]],
        totals: &mut [T],
        add: impl Fn(&mut T, Decimal) + Sync,
    ) {
        let share = rows.len().div_ceil(rayon::current_num_threads()).max(1);
        rows.par_chunks(share).zip(totals.par_chunks_mut(share)).for_each(|(rows, totals)| {
            // The rows' rounds are in order.
            let (first, mut places) = (rows[0].first().map_or(0, |it| it.opened.round), Vec::new());
            for (place, rounds) in rows.iter().enumerate() {
                for round in *rounds {
                    places.resize((round.opened.round - first) as usize, None);
                    places.push(Some(place));
                }
            }
            for index in self.honest_members() {
                let entries = self.table.readings(index);
                for entry in &entries[entries.partition_point(|entry| entry.round < first)..] {
                    let Some(&place) = places.get((entry.round - first) as usize) else { break };
                    if let (Some(place), Some(reading)) = (place, entry.value)
                        && !self.is_lost(index as u32 + 1, entry.round)
                    {
                        add(&mut totals[place], reading);
                    }
                }
            }
        });
    }
}
