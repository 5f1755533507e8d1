//! A member's latest readings, kept in memory in case a round's report must be made again.

use std::collections::BTreeMap;

use hushsum::statistic::Total;
use hushsum::wire::Stamp;
use hushsum::{Decimal, Plan, Reading, Record};

/// No larger reading fits a `pads` report.
const MOST_VALUES: usize = 1 << 16;
const MOST_ROUNDS: usize = 2000;

#[derive(Default)]
pub(crate) struct Recent {
    rounds: BTreeMap<u32, Kept>,
    values: usize,
}

#[derive(Clone)]
pub(crate) struct Kept {
    values: Values,
    /// If the reading is a correction, its report's stamp.
    pub correction: Option<Stamp>,
}

#[derive(Clone)]
enum Values {
    Missing,
    Value(Decimal),
    Vector(Vec<Decimal>),
    Floats(Vec<f64>),
    Records(Vec<Record>),
    Totals(Vec<Total>),
}

impl Recent {
    /// Keeps a reading that was reported under this plan, and forgets the earliest ones that leave it no room.
    pub fn keep(&mut self, round: u32, reading: Reading<'_>, plan: &Plan, correction: Option<Stamp>) {
        // Without keepers a cohort is never followed by one with `pads`.
        if plan.keepers() == 0 || plan.terms().statistic.length() > MOST_VALUES {
            return;
        }
        let values = match reading {
            Reading::Missing => Values::Missing,
            Reading::Value(value) => Values::Value(value),
            Reading::Vector(values) => Values::Vector(values.into()),
            // A successor's steps may have another size.
            Reading::Steps(steps) => {
                let grids = plan.layout().grids().iter().cycle();
                let values = steps.iter().zip(grids).map(|(&steps, grid)| grid.units(steps.into()));
                let Some(values) = values.collect() else { return };
                Values::Vector(values)
            }
            Reading::Floats(floats) => Values::Floats(floats.to_vec()),
            Reading::Records(records) => Values::Records(records.into()),
            Reading::Totals(totals) => Values::Totals(totals.into()),
            _ => return,
        };
        // The same reading again is still the correction that it was.
        let correction = correction.or_else(|| self.rounds.get(&round)?.correction);
        self.values += values.len();
        self.values -=
            self.rounds.insert(round, Kept { values, correction }).map_or(0, |old| old.values.len());
        while self.values > MOST_VALUES || self.rounds.len() > MOST_ROUNDS {
            self.values -= self.rounds.pop_first().map_or(0, |(_, old)| old.values.len());
        }
    }

    pub fn get(&self, round: u32) -> Option<&Kept> {
        self.rounds.get(&round)
    }

    /// Those from this round on.
    pub fn since(&self, round: u32) -> impl Iterator<Item = (u32, &Kept)> {
        self.rounds.range(round..).map(|(&round, kept)| (round, kept))
    }
}

impl Kept {
    pub fn reading(&self) -> Option<Reading<'_>> {
        match &self.values {
            Values::Missing => Some(Reading::Missing),
            Values::Value(value) => Some(Reading::Value(*value)),
            Values::Vector(values) => Some(Reading::Vector(values)),
            Values::Floats(floats) => floats.as_slice().try_into().ok().map(Reading::Floats),
            Values::Records(records) => Some(Reading::Records(records)),
            Values::Totals(totals) => Some(Reading::Totals(totals)),
        }
    }
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Values::Missing | Values::Value(_) => 1,
            Values::Vector(values) => values.len(),
            Values::Floats(floats) => floats.len(),
            Values::Records(records) => records.iter().map(|record| record.values.len().max(1)).sum(),
            Values::Totals(totals) => totals.iter().map(|total| total.sums.len() + 1).sum(),
        }
    }
}
