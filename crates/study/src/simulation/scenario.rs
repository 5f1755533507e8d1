//! What is played, and which of the table's readings count in which row.

use std::ops::Range;

use hushsum::{Category, Groups, Plan, Seed};
use hushsum_readings::{Entry, Table};
use rayon::prelude::*;

use super::held::Held;
use super::options::SimulateOptions;
use super::played::Played;

/// What is played.
pub(super) struct Scenario<'a> {
    pub plan: &'a Plan,
    pub table: &'a Table,
    pub groups: Option<&'a Groups>,
    pub options: &'a SimulateOptions,
    /// The source of all its randomness.
    pub seed: Seed,
}

impl Scenario<'_> {
    /// Their places in the table.
    pub fn honest_members(&self) -> Range<usize> {
        self.options.liars as usize..self.table.members().len()
    }

    pub fn categories(&self) -> &[Category] {
        self.plan.terms().statistic.as_table().map_or(&[], |table| &table.categories)
    }

    /// Each of these rounds, with the member's entry if the table has one.
    pub fn entries(&self, member: usize, rounds: Range<u32>) -> impl Iterator<Item = (u32, Option<&Entry>)> {
        let entries = self.table.readings(member);
        let mut entries =
            entries[entries.partition_point(|entry| entry.round < rounds.start)..].iter().peekable();
        rounds.map(move |round| (round, entries.next_if(|entry| entry.round == round)))
    }

    /// What a member holds in a round, if its report arrives.
    ///
    /// With keepers, a member without a reading stays away. One without records does not, or that would show.
    pub fn sent(&self, member: usize, round: u32, entry: Option<&Entry>) -> Option<Held> {
        let (statistic, value) = (&self.plan.terms().statistic, entry.and_then(|entry| entry.value));
        let may_stay_away = || {
            self.plan.keepers() > 0
                && statistic.records().is_none()
                && self.honest_members().contains(&member)
        };
        if (value.is_none() && may_stay_away()) || self.is_lost(member as u32 + 1, round) {
            return None;
        }
        Some(match statistic.as_table() {
            None => Held::Value(value),
            Some(_) => Held::Records(self.table.records(member, round)),
        })
    }

    fn is_lost(&self, member: u32, round: u32) -> bool {
        self.options.dropout > 0.0 && {
            let draw = self.seed.derive("dropout", [member, round].map(u32::to_le_bytes).as_flattened());
            let draw = u32::from_le_bytes(std::array::from_fn(|at| draw.expose()[at]));
            f64::from(draw) < self.options.dropout * 2f64.powi(32)
        }
    }

    /// The group that counts a member in a round, and then that group's parents.
    pub fn groups_of<'p>(&self, member: u32, round: &'p Played) -> impl Iterator<Item = &'p str> + use<'p> {
        let own = self.groups.map(|groups| groups.path_of(member).unwrap_or_default());
        own.map(|own| round.groups_of(own)).into_iter().flatten()
    }

    /// Adds all that an honest member got into a round of one of these periods to that period's total, on all cores.
    /// `add` is also given the round and the member's number.
    pub fn add_counted<T: Send>(
        &self,
        periods: &[&[Played]],
        totals: &mut [T],
        add: impl Fn(&mut T, &Held, &Played, u32) + Sync,
    ) {
        let share = periods.len().div_ceil(rayon::current_num_threads()).max(1);
        periods.par_chunks(share).zip(totals.par_chunks_mut(share)).for_each(|(periods, totals)| {
            // The periods' rounds are in order.
            let (first, mut places) = (periods[0].first().map_or(0, |it| it.opened.round), Vec::new());
            for (place, rounds) in periods.iter().enumerate() {
                for round in *rounds {
                    places.resize((round.opened.round - first) as usize, None);
                    places.push(Some((place, round)));
                }
            }
            for member in self.honest_members() {
                let (entries, number) =
                    (self.entries(member, first..first + places.len() as u32), member as u32 + 1);
                for ((round, entry), place) in entries.zip(&places) {
                    if let Some((place, played)) = *place
                        && (played.opened.left_out == 0 || !played.left_out.contains(number))
                        && let Some(held) = self.sent(member, round, entry)
                    {
                        add(&mut totals[place], &held, played, number);
                    }
                }
            }
        });
    }
}
