//! What a member agrees to without being asked again.

use std::ops::Range;

use super::following::Unfollowed;
use crate::cohort::Cohort;
use crate::error::Declined;
use crate::plan::{LARGEST_DELTA, MEANINGFUL_EPSILON, Plan};
use crate::wire::CohortId;

/// What a member agrees to. By default that is its invitation's cohort, if its sums are private.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Consent {
    /// The most ε that its cohort and all successors may cost together. Without it, successors may add no round,
    /// unless the cohort has a budget for a window of time, or has no noise.
    pub budget: Option<f64>,
    /// Whether it takes part in exact sums.
    pub exact: bool,
    /// Successors that it accepts, whatever they change and cost.
    pub accepted: Vec<CohortId>,
}

/// The rounds that a member pays for: those of the cohort that it accepted, and of the successors that it follows.
///
/// Each is charged as a round of the accepted cohort, whatever a successor states.
#[derive(Clone, Debug)]
pub struct Series {
    accepted: Plan,
    /// What the cohorts before the accepted one cost.
    before: f64,
    /// Each cohort's rounds, and whether its journal is lost.
    cohorts: Vec<(Range<u32>, bool)>,
}

impl Series {
    /// The cohort that was accepted, after others that cost this ε.
    pub fn new(accepted: &Cohort, before: f64) -> Series {
        Series { accepted: accepted.plan().clone(), before, cohorts: vec![(accepted.plan().rounds(), false)] }
    }

    /// Adds a successor that has passed [`Cohort::check_successor`]. It says whether the journal of the cohort before
    /// it is lost.
    ///
    /// With `pads` no loss matters, since the keepers answer a round in only one cohort. But such a member may have been
    /// put back to an older state unnoticed, and have forgotten whole cohorts. So it pays for every round so far.
    pub fn follow(&mut self, successor: &Cohort, after_loss: bool) {
        let mut rounds = successor.plan().rounds();
        if let Some((last, is_lost)) = self.cohorts.last_mut() {
            if successor.plan().keepers_check() {
                rounds.start = rounds.start.min(last.end);
            } else {
                *is_lost = after_loss;
            }
        }
        self.cohorts.push((rounds, false));
    }

    /// Journals see to it that no round is reported twice. One that is lost no longer says what it or those before it
    /// had used, so its cohort counts by itself, and rounds are not shared across it.
    fn rounds(&self) -> u32 {
        let mut count = 0u32;
        for unbroken in self.cohorts.chunk_by(|(_, is_lost), (_, next_is_lost)| !is_lost && !next_is_lost) {
            let mut spans: Vec<_> = unbroken.iter().map(|(rounds, _)| rounds).collect();
            spans.sort_by_key(|rounds| rounds.start);
            let mut covered = 0;
            for rounds in spans {
                count = count.saturating_add(rounds.end.saturating_sub(rounds.start.max(covered)));
                covered = covered.max(rounds.end);
            }
        }
        count
    }

    fn cost_of(&self, rounds: u32) -> f64 {
        self.before + self.accepted.spent(rounds).map_or(f64::INFINITY, |(epsilon, _)| epsilon)
    }

    fn is_within(&self, budget: f64) -> bool {
        self.accepted.costs_at_most(self.rounds(), budget - self.before)
    }
}

impl Consent {
    /// Checks a cohort before the member enrols in it. Its cost is worked out from its noise.
    pub fn check(&self, cohort: &Cohort) -> Result<(), Declined> {
        let plan = cohort.plan();
        match plan.spent(1).zip(plan.spent(plan.terms().rounds)) {
            _ if self.exact => {}
            None => return Err(Declined::Exact),
            // Noise that is seldom drawn has a small ε, and a δ near 1.
            Some(((epsilon, _), (_, delta))) => {
                if delta > LARGEST_DELTA || (epsilon > MEANINGFUL_EPSILON && self.budget.is_none()) {
                    return Err(Declined::NearlyExact { epsilon, delta });
                }
            }
        }
        self.check_budget(&Series::new(cohort, 0.0))
    }

    /// Checks the rounds that a member has already agreed to against its budget, which may have changed.
    pub fn check_budget(&self, series: &Series) -> Result<(), Declined> {
        match self.budget {
            Some(_) if series.accepted.mechanism().is_none() => Err(Declined::BudgetForExact),
            Some(budget) if !series.is_within(budget) => {
                Err(Declined::OverBudget { total: series.cost_of(series.rounds()), budget })
            }
            _ => Ok(()),
        }
    }

    /// Checks that the member may follow the series' last successor unasked.
    pub fn check_series(&self, series: &Series) -> Result<(), Unfollowed> {
        let (plan, rounds) = (&series.accepted, series.rounds());
        let follows_a_loss = series.cohorts.iter().nth_back(1).is_some_and(|&(_, is_lost)| is_lost);
        let is_endless = plan.mechanism().is_none() || (plan.window().is_some() && !follows_a_loss);
        if rounds <= plan.terms().rounds || self.budget.map_or(is_endless, |budget| series.is_within(budget))
        {
            return Ok(());
        }
        let accepted = self.budget.unwrap_or_else(|| series.cost_of(plan.terms().rounds));
        Err(Unfollowed::OverBudget { total: series.cost_of(rounds), accepted })
    }
}
