//! The privacy cost that a calibration must meet, and how far given shares are from it.

use alloc::vec::Vec;

use crate::account::{Cost, HEADROOM};
use crate::kind::Kind;
use crate::setting::{Group, Setting};
use crate::share::Share;

/// The relative distance from the least sufficient level at which a search may stop.
pub(super) const TOLERANCE: f64 = 1e-5;

/// `rounds` rounds of `setting` must cost at most `epsilon`, at the setting's δ.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub setting: &'a Setting,
    pub epsilon: f64,
    pub rounds: u32,
}

impl Goal<'_> {
    /// How many noisy values share the budget.
    pub fn releases(&self) -> f64 {
        self.setting.coordinates() * f64::from(self.rounds)
    }

    pub fn strict_epsilon(&self) -> f64 {
        self.epsilon * (1.0 - HEADROOM.0)
    }

    /// The Laplace scale per step of sensitivity at which the releases' pure costs add up to the budget.
    pub fn pure_level(&self) -> f64 {
        self.releases() / self.strict_epsilon() * (1.0 + HEADROOM.0)
    }

    pub fn shares(&self, kind: impl Fn(&Group) -> Kind) -> Vec<Share> {
        self.setting.groups.iter().map(|group| Share::rounded(kind(group))).collect()
    }

    /// The δ that `shares` give, over the δ that is allowed. At most 1 is enough.
    pub fn ratio(&self, shares: &[Share]) -> f64 {
        Cost::of_round(self.setting, shares).map_or(f64::INFINITY, |round| {
            round.times(self.rounds).delta(self.strict_epsilon()) * (1.0 + HEADROOM.1) / self.setting.delta
        })
    }
}
