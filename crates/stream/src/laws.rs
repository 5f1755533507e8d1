//! The noise in totals over rounds, which may come from several cohorts.

use std::collections::{BTreeMap, HashMap};

use hushsum::Plan;
use hushsum::statistic::Uncertainty;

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
    pub fn uncertainty(&mut self, shares: &Shares) -> Uncertainty {
        let rounded = |count: u64| count.next_multiple_of(1 << count.max(1).ilog2().saturating_sub(9));
        let plans = self.plans;
        let key = shares.iter().map(|(&cohort, &count)| (cohort, rounded(count))).collect();
        let law = self.known.entry(key).or_insert_with_key(|shares: &Shares| {
            let shares: Vec<_> = shares.iter().map(|(&cohort, &count)| (&plans[cohort], count)).collect();
            plans[0].uncertainty(&shares)
        });
        law.clone()
    }

    /// Its variance in each coordinate.
    pub fn variances(&self, shares: &Shares) -> Vec<f64> {
        let variance = |coordinate: usize| {
            shares
                .iter()
                .map(|(&cohort, &count)| self.share_variances[cohort][coordinate] * count as f64)
                .sum()
        };
        (0..self.share_variances[0].len()).map(variance).collect()
    }
}
