//! The accountant: what given noise costs, in one round and over all of them.
//!
//! Only the honest members' noise counts. Whatever the others add is post-processing.

mod bell;
mod laplace;
mod losses;
mod renyi;

use alloc::format;
use alloc::vec::Vec;

use libm::{ceil, expm1, floor, log1p, log10, sqrt};

use self::laplace::Laplace;
pub(crate) use self::losses::FEW;
use self::losses::Losses;
use self::renyi::Renyi;
use crate::bell::Bell;
use crate::error::NoiseError;
use crate::kind::Kind;
use crate::search::least;
use crate::setting::{Group, Guarantee, Setting};
use crate::share::Share;

/// A guarantee with δ = 0 is preferred while its ε is larger by less than this factor.
pub(crate) const PURE_PREMIUM: f64 = 1.01;
/// The relative allowances for rounding errors in ε and in δ.
const ROUNDING: (f64, f64) = (2.5e-10, 1e-7);
/// More than all the tails that are too thin to be summed, over 2⁶⁴ releases.
const UNSUMMED: f64 = 1e-30;
/// A further margin in ε and in δ for figures that are stated, so that `verify` accepts them despite rounding.
pub(crate) const HEADROOM: (f64, f64) = (1e-9, 1e-6);

/// The guarantee that `shares`, one for each group, give in `setting`, rounded up to six digits.
pub fn account(setting: &Setting, shares: &[Share]) -> Result<Guarantee, NoiseError> {
    let round = Cost::checked(setting, shares)?;
    let (epsilon, delta) = round.state(setting.delta)?;
    let (total_epsilon, total_delta) = round.times(setting.rounds).state(setting.delta)?;
    Ok(Guarantee { epsilon, delta, total_epsilon, total_delta })
}

/// Checks that `shares` are enough for both of the `stated` guarantees. No argument needs to be trusted.
pub fn verify(setting: &Setting, shares: &[Share], stated: &Guarantee) -> Result<(), NoiseError> {
    let round = Cost::checked(setting, shares)?;
    let claims =
        [(1, stated.epsilon, stated.delta), (setting.rounds, stated.total_epsilon, stated.total_delta)];
    for (rounds, epsilon, delta) in claims {
        let sensible = (0.0..f64::INFINITY).contains(&epsilon) && (0.0..=1.0).contains(&delta);
        if !(sensible && round.times(rounds).delta(epsilon) <= delta) {
            return Err(NoiseError::TooLittleNoise { epsilon, delta, rounds });
        }
    }
    Ok(())
}

/// An upper bound on the privacy loss of some releases.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    /// No loss is above this, unless the geometric mechanism fails. Infinite for bell-shaped noise.
    pub pure: f64,
    /// ln P(the geometric mechanism never fails).
    log_sound: f64,
    /// The squared shift of one standard Gaussian that stands for all wide bell-shaped noise.
    gaussian: f64,
    /// The losses of all other noise.
    losses: Losses,
    /// A clipped vector's Rényi divergences, which replace `gaussian` and `losses`.
    renyi: Option<Renyi>,
}

impl Cost {
    fn checked(setting: &Setting, shares: &[Share]) -> Result<Cost, NoiseError> {
        setting.check()?;
        if shares.len() != setting.groups.len() {
            return Err(NoiseError::ShareCount { shares: shares.len(), groups: setting.groups.len() });
        }
        Cost::of_round(setting, shares).ok_or(NoiseError::NoGuarantee)
    }

    /// The cost of one round in a sound setting, or `None` if no bound is known.
    pub fn of_round(setting: &Setting, shares: &[Share]) -> Option<Cost> {
        let cut = setting.delta * 1e-6 / (setting.coordinates() * f64::from(setting.rounds));
        let mut cost =
            Cost { pure: 0.0, log_sound: 0.0, gaussian: 0.0, losses: Losses::none(cut), renyi: None };
        if let [Group { square: Some(square), moved, .. }] = setting.groups[..] {
            let Kind::Bell(Bell::Skellam { variance }) = shares.first()?.0 else { return None };
            let renyi = Renyi::new(square, moved, variance * setting.honest as f64);
            return Some(Cost { pure: f64::INFINITY, renyi: Some(renyi), ..cost });
        }
        let (mut bells, mut laplaces) = (Vec::new(), Vec::new());
        for (group, share) in setting.groups.iter().zip(shares) {
            let (shift, count) = (group.sensitivity, u64::from(group.moved));
            let epsilon = match share.0 {
                Kind::Bell(bell) => {
                    bells.push((bell.times(setting.honest), shift, count));
                    f64::INFINITY
                }
                Kind::Polya { honest, .. } if honest > setting.honest => return None,
                Kind::Polya { scale, .. } => {
                    laplaces.push(Laplace::new(shift, shift as f64 / scale, count, shares.len() <= FEW));
                    shift as f64 / scale
                }
                Kind::Geometric { scale, chance } => {
                    cost.log_sound += count as f64 * log1p(-geometric_failure(setting, group, scale, chance));
                    laplaces.push(Laplace { steps: 1, epsilon: shift as f64 / scale, count });
                    shift as f64 / scale
                }
            };
            cost.pure += count as f64 * epsilon;
        }
        for laplace in Laplace::merge(laplaces) {
            cost.losses = cost.losses.and(&laplace.losses(cut));
        }
        bells.sort_by(|a, b| a.0.variance().total_cmp(&b.0.variance()));
        for (rank, (bell, shift, count)) in bells.into_iter().enumerate() {
            if rank < FEW && bell::worth_summing(bell, shift) {
                cost.losses = cost.losses.and(&bell::losses(bell, shift, cut).times(count));
            } else {
                cost.gaussian +=
                    count as f64 * shift as f64 * shift as f64 / bell::gaussian_variance(bell, shift);
            }
        }
        (cost.gaussian + cost.log_sound + cost.losses.log_finite).is_finite().then_some(cost)
    }

    /// The cost of `rounds` ≥ 1 such rounds, even if each round's readings depend on the results before it.
    pub fn times(&self, rounds: u32) -> Cost {
        let factor = f64::from(rounds);
        Cost {
            pure: self.pure * factor,
            log_sound: self.log_sound * factor,
            gaussian: self.gaussian * factor,
            losses: self.losses.times(rounds.into()),
            renyi: self.renyi.map(|renyi| renyi.times(factor)),
        }
    }

    /// An upper bound on δ at `epsilon`.
    pub fn delta(&self, epsilon: f64) -> f64 {
        let delta = if self.pure <= epsilon * (1.0 - ROUNDING.0) {
            -expm1(self.log_sound)
        } else {
            self.infinite() + (1.0 - self.infinite()) * self.finite_delta(epsilon) + UNSUMMED
        };
        (delta * (1.0 + ROUNDING.1)).clamp(0.0, 1.0)
    }

    /// Whether `epsilon` holds with δ = 0.
    pub fn is_pure_at(&self, epsilon: f64) -> bool {
        self.pure <= epsilon * (1.0 - ROUNDING.0) && self.log_sound == 0.0
    }

    /// The chance of a loss that no ε covers.
    fn infinite(&self) -> f64 {
        -expm1(self.log_sound + self.losses.log_finite)
    }

    /// δ at `epsilon`, given that the loss is finite.
    fn finite_delta(&self, epsilon: f64) -> f64 {
        let (shift, epsilon) = (sqrt(self.gaussian), epsilon * (1.0 - ROUNDING.0));
        match self.renyi {
            Some(renyi) => renyi.delta(epsilon),
            None => self.losses.mean(|loss| bell::gaussian_delta(shift, epsilon - loss)),
        }
    }

    /// An (ε, δ) that holds: pure if that costs little more, else at `delta` if any ε reaches it.
    pub fn state(&self, delta: f64) -> Result<(f64, f64), NoiseError> {
        let infinite = self.infinite() * (1.0 + HEADROOM.1);
        let (stated, allowed) = if infinite < 0.999 * delta {
            (delta, delta - infinite)
        } else {
            (round_up(infinite + delta).min(1.0), delta)
        };
        let guess = self.losses.mean(f64::abs) + self.gaussian / 2.0 + 4.0 * sqrt(self.gaussian);
        let ratio = |epsilon| self.finite_delta(epsilon) * (1.0 + HEADROOM.1) / allowed;
        let epsilon = least(1e-12..=1e100, guess, 1e-7, ratio).ok_or(NoiseError::NoGuarantee)?;
        let (epsilon, delta) = if self.pure <= PURE_PREMIUM * epsilon {
            (self.pure, if self.log_sound == 0.0 { 0.0 } else { stated })
        } else {
            (epsilon, stated)
        };
        Ok((round_up(epsilon * (1.0 + HEADROOM.0)), delta))
    }
}

/// δ of one coordinate of the geometric mechanism, at the ε of one Laplace draw.
pub(crate) fn geometric_failure(setting: &Setting, group: &Group, scale: f64, chance: f64) -> f64 {
    if setting.groups.len() <= FEW {
        laplace::geometric_delta(group.sensitivity, scale, chance, setting.honest)
    } else {
        laplace::silence(chance, setting.honest)
    }
}

/// A positive number, rounded up to six significant digits.
fn round_up(value: f64) -> f64 {
    let power = floor(log10(value)) - 5.0;
    let digits = ceil(value / libm::exp10(power));
    format!("{digits}e{power}").parse().map_or(value, |rounded: f64| rounded.max(value))
}
