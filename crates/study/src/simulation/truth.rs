//! A simulation's rows, beside the truth.

use std::collections::HashMap;

use hushsum::{Measure, Plan};
use hushsum_stream::StreamError;
use rayon::prelude::*;

use super::held::Held;
use super::meaning::Meaning;
use super::played::{Played, rounds_of};
use super::scenario::Scenario;
use super::unclamped::Unclamped;
use crate::options::ViewOptions;
use crate::results::{Results, Row};

/// What went into one row.
#[derive(Clone)]
struct Truth {
    /// The reports' coordinates, in the clear and without noise.
    sums: Vec<i128>,
    /// For each cell and measure.
    unclamped: Vec<Unclamped>,
}

impl Truth {
    fn add(&mut self, plan: &Plan, measures: &[Measure], held: &Held) {
        // Its member has encoded it already, so it fits.
        _ = plan.add_in_clear(held.reading(), &mut self.sums);
        held.visit(plan.layout(), |cell, at, value| {
            self.unclamped[cell * measures.len() + at].add(plan, (at, &measures[at]), value);
        });
    }
}

/// The rows of one round or period: the total's, and then the groups'.
struct Period<'a> {
    truths: &'a mut [Truth],
    groups: HashMap<&'a str, usize>,
}

impl Scenario<'_> {
    /// A view of these rounds, with their true values after clamping and before.
    pub fn results(&self, played: &[Played], view: ViewOptions) -> Result<Results, StreamError> {
        let opened = played.iter().map(|round| &round.opened);
        let mut results = Results::of_rounds(self.plan, opened, &self.options.rows.asked(), view)?;
        (results.layout.simulated, results.layout.group) = (true, self.groups.is_some());
        self.add_truth(&mut results.rows, played);
        Ok(results)
    }

    fn add_truth(&self, rows: &mut [Row], played: &[Played]) {
        let (plan, table, asked) =
            (self.plan, self.plan.terms().statistic.table(), self.options.rows.asked());
        let unclamped =
            vec![Unclamped::new(!asked.quantiles.is_empty()); table.cells() * table.measures.len()];
        let mut truths = vec![Truth { sums: vec![0; plan.layout().coordinates()], unclamped }; rows.len()];

        let mut rest = &mut truths[..];
        let periods = rows.chunk_by(|_, next| next.group.is_some()).filter_map(|rows| {
            let groups = rows.iter().enumerate().filter_map(|(at, row)| Some((row.group.as_deref()?, at)));
            Some(Period { truths: rest.split_off_mut(..rows.len())?, groups: groups.collect() })
        });
        self.add_counted(
            &rounds_of(rows, played),
            &mut Vec::from_iter(periods),
            |period, held, round, member| {
                period.truths[0].add(plan, &table.measures, held);
                for path in self.groups_of(member, round) {
                    period.truths[period.groups[path]].add(plan, &table.measures, held);
                }
            },
        );

        let estimates = rows.iter().take(1).flat_map(|row| &row.values).map(|value| &value.estimate);
        let (meanings, exact) = (Meaning::of_all(estimates, &table, &asked), plan.uncertainty(&[]));
        rows.par_iter_mut().zip(truths).for_each(|(row, Truth { sums, unclamped })| {
            let answers = plan.answers(&sums, &exact, &asked);
            for ((value, meaning), answer) in row.values.iter_mut().zip(&meanings).zip(answers) {
                [value.clamped, value.unclamped] = meaning.truths(plan, answer.value, &unclamped);
            }
        });
    }
}
