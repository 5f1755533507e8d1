//! The least noise that the accountant accepts.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use libm::{log, sqrt};

use super::goal::{Goal, TOLERANCE};
use crate::account::{PURE_PREMIUM, geometric_failure};
use crate::bell::Bell;
use crate::kind::Kind;
use crate::mechanism::Mechanism;
use crate::search::least;
use crate::share::SCALES;
use crate::share::Share;

const LEVELS: RangeInclusive<f64> = 1e-70..=1e30;

pub(super) fn shares(goal: &Goal, mechanism: Mechanism) -> Option<Vec<Share>> {
    let honest = goal.setting.honest;
    let shares = match mechanism {
        Mechanism::Skellam => bell(goal, |variance| Bell::Skellam { variance })?,
        Mechanism::Binomial => bell(goal, |variance| Bell::Binomial { flips: 4.0 * variance })?,
        Mechanism::Polya => {
            let kind = |scale| Kind::Polya { scale, honest };
            let level = laplace_level(goal, 1.0, kind).unwrap_or(goal.pure_level());
            goal.shares(|group| kind(level * group.sensitivity as f64))
        }
        Mechanism::Geometric => geometric(goal)?,
    };
    (goal.ratio(&shares) <= 1.0).then_some(shares)
}

/// Roughly the level at which Gaussian noise meets the goal.
fn gaussian_level(goal: &Goal) -> f64 {
    let deviations = 0.85 * sqrt(-2.0 * log(goal.setting.delta));
    sqrt(goal.releases()) * (deviations + sqrt(deviations * deviations + 2.0 * goal.epsilon))
        / (2.0 * goal.epsilon)
}

/// Skellam or binomial shares. Their level is the standard deviation of the honest members' noise.
fn bell(goal: &Goal, with_variance: impl Fn(f64) -> Bell) -> Option<Vec<Share>> {
    let at = |level: f64| {
        goal.shares(|group| {
            let deviation = level * group.sensitivity as f64;
            Kind::Bell(with_variance(deviation * deviation / goal.setting.honest as f64))
        })
    };
    least(LEVELS, gaussian_level(goal), TOLERANCE, |level| goal.ratio(&at(level))).map(at)
}

/// The least Laplace scale per step that spends this `part` of δ, if it is clearly below the pure one.
fn laplace_level(goal: &Goal, part: f64, with_scale: impl Fn(f64) -> Kind) -> Option<f64> {
    let levels = *LEVELS.start()..=goal.pure_level() / PURE_PREMIUM;
    least(levels, gaussian_level(goal), TOLERANCE, |level| {
        goal.ratio(&goal.shares(|group| with_scale(level * group.sensitivity as f64))) / part
    })
}

/// One member's draw has the scale that is enough by itself, as in the paper. δ can go to the composition of
/// the releases, to the chance that too few members draw, or half to each. The ways are tried purest first.
fn geometric(goal: &Goal) -> Option<Vec<Share>> {
    let composed = |part| {
        let level = || laplace_level(goal, part, |scale| Kind::Geometric { scale, chance: 1.0 });
        (goal.releases() > 1.0).then(level).flatten()
    };
    let pure = Some(goal.pure_level());
    [(pure, 0.0), (composed(1.0), 0.0), (pure, 0.999), (composed(0.5), 0.499)]
        .into_iter()
        .filter_map(|(level, part)| Some(diluted(goal, level?, part)))
        .reduce(|best, next| if next[0].variance() * PURE_PREMIUM < best[0].variance() { next } else { best })
}

/// Geometric shares with the least chance of drawing whose failures spend this `part` of δ.
fn diluted(goal: &Goal, level: f64, part: f64) -> Vec<Share> {
    let each = goal.setting.delta / goal.releases();
    let allowed = (part * each).max(f64::MIN_POSITIVE / 2.0);
    let guess = -log(each) / goal.setting.honest as f64;
    goal.shares(|group| {
        let scale = (level * group.sensitivity as f64).max(*SCALES.start());
        let ratio = |chance| geometric_failure(goal.setting, group, scale, chance) / allowed;
        // A little more than the least, so that rounding the scale cannot tip the balance.
        let chance = least(1e-30..=1.0, guess, TOLERANCE, ratio).unwrap_or(1.0) * (1.0 + TOLERANCE);
        Kind::Geometric { scale, chance }
    })
}
