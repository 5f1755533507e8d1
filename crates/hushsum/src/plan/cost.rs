//! What a plan's rounds cost, worked out from its noise. Whoever signs a cohort can state any ε at some δ.

use hushsum_noise::{Guarantee, account, is_no_less, verify};

use super::checked::Plan;

/// Above this, an ε allows odds of over 20,000 to 1, and no longer bounds much.
pub const MEANINGFUL_EPSILON: f64 = 10.0;

/// Nothing is priced at a larger δ, since any ε is true at a large enough one.
pub(crate) const LARGEST_DELTA: f64 = 1e-3;

impl Plan {
    /// The ε and δ that this many such rounds cost together, or `None` for exact sums. They may be more than the
    /// cohort has. The cost is given at the cohort's δ, or at 0.001 if that is larger.
    pub fn spent(&self, rounds: u32) -> Option<(f64, f64)> {
        let stated = self.guarantee()?;
        if rounds == 0 {
            return Some((0.0, 0.0));
        }
        // Stated figures are rounder than the accountant's, so use one if the noise is verified to meet it.
        let claims = [
            (1, stated.epsilon, stated.delta),
            (self.terms().rounds, stated.total_epsilon, stated.total_delta),
        ];
        let claims = self.window().map(|it| (it.rounds, it.epsilon, it.delta)).into_iter().chain(claims);
        let sound =
            claims.filter(|&(_, _, delta)| delta <= self.sound_delta() && self.verify_noise().is_ok());
        if let Some((_, epsilon, delta)) = sound.clone().find(|&(of, ..)| of == rounds) {
            return Some((epsilon, delta));
        }
        let counted = account(&self.setting_at(rounds, self.sound_delta()), self.shares());
        let counted = counted.map_or((f64::INFINITY, 0.0), |it| (it.total_epsilon, it.total_delta));
        let of_more = sound.filter(|&(of, ..)| of > rounds).map(|(_, epsilon, delta)| (epsilon, delta));
        Some(of_more.fold(counted, |least, cost| if cost.0 < least.0 { cost } else { least }))
    }

    /// Whether this many such rounds cost no more than `epsilon`, at the δ that the cohort's own rounds have together.
    pub fn costs_at_most(&self, rounds: u32, epsilon: f64) -> bool {
        let Some((_, own_delta)) = self.spent(self.terms().rounds) else { return false };
        let delta = own_delta.clamp(self.sound_delta(), LARGEST_DELTA);
        let claim = Guarantee::new(epsilon, delta, epsilon, delta);
        verify(&self.setting_at(rounds, delta), self.shares(), &claim).is_ok()
    }

    /// Whether the honest parties add at least as much noise to a round here as in `other`, for the same sensitivity.
    pub(crate) fn has_noise_of(&self, other: &Plan) -> bool {
        let round = |plan: &Plan| plan.setting_at(1, LARGEST_DELTA);
        is_no_less(&round(self), self.shares(), &round(other), other.shares())
    }

    /// Whether a window that spans this cohort and a successor costs no more than one within this cohort: the
    /// window and the clock are the same, and no round has less honest noise. It is true without a window.
    pub fn keeps_window_in(&self, successor: &Plan) -> bool {
        self.window().is_none_or(|window| {
            successor.window().is_some_and(|next| next.rounds == window.rounds)
                && successor.terms().clock == self.terms().clock
                && successor.has_noise_of(self)
        })
    }

    fn sound_delta(&self) -> f64 {
        self.terms().delta.min(LARGEST_DELTA)
    }
}
