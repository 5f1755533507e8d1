//! Which of a table's readings count in which row.

use hushsum::Decimal;

use super::model::{Played, Simulation};
use crate::view::Shown;

/// The opened rounds of each row.
pub(super) fn rounds_of<'p>(rows: &[Shown], mut played: &'p [Played]) -> Vec<&'p [Played]> {
    rows.iter().filter_map(|row| played.split_off(..row.rounds as usize)).collect()
}

impl Simulation<'_> {
    /// Whether a member's report for a round never arrives.
    pub(super) fn is_lost(&self, member: u32, round: u32) -> bool {
        self.dropout > 0.0 && {
            let draw = self.seed.derive("dropout", [member, round].map(u32::to_le_bytes).as_flattened());
            let draw = u32::from_le_bytes(std::array::from_fn(|at| draw.expose()[at]));
            f64::from(draw) < self.dropout * 2f64.powi(32)
        }
    }

    /// Visits each reading that an honest member got into one of these rows, with that row's place among them.
    pub(super) fn each_counted(&self, rows: &[&[Played]], mut visit: impl FnMut(usize, Decimal)) {
        let all = self.plan.rounds();
        let mut places = vec![None; all.len()];
        for (place, rounds) in rows.iter().enumerate() {
            rounds.iter().for_each(|round| places[(round.opened.round - all.start) as usize] = Some(place));
        }
        for index in self.liars as usize..self.table.members().len() {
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
