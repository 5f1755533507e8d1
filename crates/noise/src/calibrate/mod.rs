//! Sizing the noise for a budget.
//!
//! Every coordinate gets noise in proportion to its sensitivity, and so an even part of the budget. That
//! leaves one number to find, the *level*: noise per step of sensitivity. The accountant judges each level. A group
//! that is [aside](Group::aside) is fitted in afterwards.

mod aside;
mod exact;
mod goal;
mod paper;

use alloc::vec::Vec;

use self::goal::Goal;
use crate::account::{Cost, FEW};
use crate::error::NoiseError;
use crate::mechanism::Mechanism;
use crate::setting::{Budget, Calibration, Group, Guarantee, Setting};
use crate::share::Share;

/// Noise that meets a budget.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibrated {
    /// What each member adds, for each of the setting's groups.
    pub shares: Vec<Share>,
    /// What that noise promises. It states the budget's ε exactly as it was given.
    pub guarantee: Guarantee,
}

/// Sizes the noise for `budget`. Without a `mechanism`, it takes the one whose mean absolute error, relative to
/// the sensitivity, is least when all members report.
pub fn calibrate(
    setting: &Setting,
    budget: Budget,
    mechanism: Option<Mechanism>,
    calibration: Calibration,
) -> Result<Calibrated, NoiseError> {
    let goal = match budget {
        Budget::PerRound(epsilon) => Goal { setting, epsilon, rounds: 1 },
        Budget::Total(epsilon) => Goal { setting, epsilon, rounds: setting.rounds },
    };
    if !(1e-9..=1e9).contains(&goal.epsilon) {
        return Err(NoiseError::Epsilon(goal.epsilon));
    }
    setting.check()?;
    let (whole, mut main) = (goal, setting.clone());
    let aside = main.groups.pop_if(|last| last.is_aside && setting.groups.len() > 1);
    let goal = Goal { setting: &main, ..whole };
    let mechanism = match (mechanism, calibration) {
        _ if !setting.is_clipped() => mechanism,
        (None | Some(Mechanism::Skellam), Calibration::Exact) => Some(Mechanism::Skellam),
        _ => return Err(NoiseError::NeedsSkellam),
    };

    let size_for = |goal: &Goal, mechanism| match calibration {
        Calibration::Exact => exact::shares(goal, mechanism),
        Calibration::Paper => paper::shares(goal, mechanism),
    };
    let size = |mechanism| size_for(&goal, mechanism);
    let shares = match mechanism {
        Some(mechanism) => size(mechanism),
        None => (Mechanism::ALL.iter().filter_map(|&mechanism| size(mechanism)))
            .map(|shares| (error(&main, &shares), shares))
            .reduce(|best, next| if next.0 < best.0 * (1.0 - 1e-8) { next } else { best })
            .map(|(_, shares)| shares),
    };
    let shares = match aside {
        Some(group) => shares.and_then(|shares| {
            aside::with_room(&goal, &shares, &whole, group, |goal| size_for(goal, shares[0].mechanism()))
        }),
        None => shares,
    };
    let shares = shares.ok_or(NoiseError::TooMuchNoise(mechanism.unwrap_or(Mechanism::Polya)))?;

    let round = Cost::of_round(setting, &shares).ok_or(NoiseError::NoGuarantee)?;
    let state = |rounds: u32| {
        let cost = round.times(rounds);
        if rounds == goal.rounds {
            Ok((goal.epsilon, if cost.is_pure_at(goal.strict_epsilon()) { 0.0 } else { setting.delta }))
        } else {
            cost.state(setting.delta)
        }
    };
    let ((epsilon, delta), (total_epsilon, total_delta)) = (state(1)?, state(setting.rounds)?);
    Ok(Calibrated { shares, guarantee: Guarantee { epsilon, delta, total_epsilon, total_delta } })
}

/// The mean absolute error per step of sensitivity, summed over an even sample of the groups.
fn error(setting: &Setting, shares: &[Share]) -> f64 {
    let relative = |(group, share): (&Group, &Share)| {
        f64::from(group.moved) * share.law(setting.members).mean_absolute() / group.sensitivity as f64
    };
    setting.groups.iter().zip(shares).step_by(shares.len().div_ceil(FEW)).map(relative).sum()
}
