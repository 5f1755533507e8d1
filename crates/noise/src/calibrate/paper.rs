//! The formulas of Valovich and Aldà's "Private Stream Aggregation Revisited", corrected.
//!
//! The paper prices one value in one round, so ε and δ are divided evenly among the releases. Its Skellam
//! variance gets back the ε that the theorem drops from the proof. Its number of coin flips is too small at
//! large ε, so every formula's noise is raised until the accountant accepts it.

use alloc::vec::Vec;

use libm::{log, sinh};

use super::goal::{Goal, TOLERANCE};
use crate::bell::Bell;
use crate::kind::Kind;
use crate::mechanism::Mechanism;
use crate::search::least;
use crate::share::Share;

pub(super) fn shares(goal: &Goal, mechanism: Mechanism) -> Option<Vec<Share>> {
    let (epsilon, delta) = (goal.epsilon / goal.releases(), goal.setting.delta / goal.releases());
    let honest = goal.setting.honest;
    let raised = |factor: f64| {
        goal.shares(|group| {
            let part = factor / honest as f64;
            let x = epsilon / group.sensitivity as f64;
            let scale = goal.pure_level() * group.sensitivity as f64;
            match mechanism {
                Mechanism::Skellam => {
                    // 1 − cosh x + x·sinh x, without its cancellation. Past 200 the variance is at its floor.
                    let (x, half) = (x.min(200.0), sinh(x.min(200.0) / 2.0));
                    let denominator = x * sinh(x) - 2.0 * half * half;
                    Kind::Bell(Bell::Skellam { variance: part * (epsilon - log(delta)) / denominator })
                }
                Mechanism::Binomial => {
                    Kind::Bell(Bell::Binomial { flips: part * 64.0 * log(2.0 / delta) / (x * x) })
                }
                Mechanism::Geometric => Kind::Geometric { scale, chance: part * -log(delta) },
                Mechanism::Polya => Kind::Polya { scale, honest },
            }
        })
    };
    least(1.0..=1e40, 1.0, TOLERANCE, |factor| goal.ratio(&raised(factor))).map(raised)
}
