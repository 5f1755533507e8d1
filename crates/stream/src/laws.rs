//! The noise in totals over rounds, which may come from several cohorts.

use std::collections::{BTreeMap, HashMap};

use hushsum::Plan;
use hushsum::statistic::Uncertainty;

use crate::steps::{factor, has_same_steps};

/// How many shares of noise a total has from each cohort, by the cohort's place in the stream.
pub(crate) type Shares = BTreeMap<usize, u64>;

/// Works out each law once.
pub(crate) struct Laws<'a> {
    plans: &'a [Plan],
    share_variances: Vec<Vec<f64>>,
    known: HashMap<Shares, Uncertainty>,
}

impl<'a> Laws<'a> {
    /// `plans` is not empty.
    pub fn new(plans: &'a [Plan]) -> Laws<'a> {
        Laws {
            plans,
            share_variances: plans.iter().map(Plan::share_variances).collect(),
            known: HashMap::new(),
        }
    }

    /// The law of so many shares. Each count is rounded up by at most 1 in 512, so that a long stream needs few
    /// laws. That widens an interval by under 0.1%.
    fn uncertainty(&mut self, shares: &Shares) -> Uncertainty {
        let rounded = |count: u64| count.next_multiple_of(1 << count.max(1).ilog2().saturating_sub(9));
        let plans = self.plans;
        let key = shares.iter().map(|(&cohort, &count)| (cohort, rounded(count))).collect();
        let law = self.known.entry(key).or_insert_with_key(|shares: &Shares| {
            let shares: Vec<_> = shares.iter().map(|(&cohort, &count)| (&plans[cohort], count)).collect();
            plans[0].uncertainty(&shares)
        });
        law.clone()
    }

    /// The law of so many shares in the steps of `unit`, and its variance in each coordinate.
    pub fn noise(&mut self, shares: &Shares, unit: &Plan) -> (Uncertainty, Vec<f64>) {
        let (law, own) = (self.uncertainty(shares), self.variances(shares, |_, _| 1.0));
        if shares.keys().all(|&cohort| has_same_steps(unit, &self.plans[cohort])) {
            return (law, own);
        }
        let scaled = self.variances(shares, |plan, at| factor(unit, plan, at));
        let factors =
            scaled.iter().zip(own).map(|(new, old)| if old > 0.0 { (new / old).sqrt() } else { 1.0 });
        (law.scaled(factors.collect()), scaled)
    }

    fn variances(&self, shares: &Shares, factor: impl Fn(&Plan, usize) -> f64) -> Vec<f64> {
        let variance = |at: usize| {
            let of = |(&cohort, &count): (&usize, &u64)| {
                self.share_variances[cohort][at] * count as f64 * factor(&self.plans[cohort], at).powi(2)
            };
            shares.iter().map(of).sum()
        };
        (0..self.share_variances[0].len()).map(variance).collect()
    }
}
