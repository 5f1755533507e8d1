//! What privacy has cost.

use std::ops::Add;

use crate::plan::Plan;

/// An ε with its δ. Costs add up. Exact sums count as an infinite ε.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spending {
    pub epsilon: f64,
    pub delta: f64,
}

impl Spending {
    pub(crate) const NOTHING: Spending = Spending { epsilon: 0.0, delta: 0.0 };

    /// What this many of a plan's rounds cost.
    pub(crate) fn of(plan: &Plan, rounds: u32) -> Spending {
        plan.spent(rounds).unwrap_or((f64::INFINITY, 0.0)).into()
    }
}

impl Add for Spending {
    type Output = Spending;

    fn add(self, other: Spending) -> Spending {
        Spending { epsilon: self.epsilon + other.epsilon, delta: self.delta + other.delta }
    }
}

impl From<(f64, f64)> for Spending {
    fn from((epsilon, delta): (f64, f64)) -> Spending {
        Spending { epsilon, delta }
    }
}

impl From<Spending> for (f64, f64) {
    fn from(spending: Spending) -> (f64, f64) {
        (spending.epsilon, spending.delta)
    }
}
