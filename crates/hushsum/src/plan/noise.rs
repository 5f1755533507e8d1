//! A plan's noise with what it promises: sized for a budget, carried over to a successor, and checked.

use hushsum_noise::{Budget, Calibrated, Guarantee, NoiseError, Setting, Share, account, carry_over, verify};

use super::terms::{Privacy, Terms};
use super::window::Window;
use crate::error::TermsError;

/// A cohort's setting for any number of rounds.
pub(crate) type Settings<'a> = &'a dyn Fn(u32) -> Setting;

pub(crate) struct Noise {
    /// One party's noise for each of the layout's groups.
    pub shares: Vec<Share>,
    pub guarantee: Guarantee,
    pub window: Option<Window>,
}

impl Noise {
    /// The least noise that meets the terms' budget, or `None` for exact sums.
    pub(super) fn sized(terms: &Terms, setting: Settings<'_>) -> Result<Option<Noise>, TermsError> {
        let calibrate = |rounds, budget| {
            hushsum_noise::calibrate(&setting(rounds), budget, terms.mechanism, terms.calibration)
        };
        Ok(Some(match terms.privacy {
            Privacy::PerRound(epsilon) => calibrate(terms.rounds, Budget::PerRound(epsilon))?.into(),
            Privacy::Total(epsilon) => calibrate(terms.rounds, Budget::Total(epsilon))?.into(),
            Privacy::PerWindow(epsilon, period) => {
                let rounds = terms.rounds_in(period)?;
                let Calibrated { shares, guarantee, .. } = calibrate(rounds, Budget::Total(epsilon))?;
                let window = Window { period, rounds, epsilon, delta: guarantee.total_delta };
                Noise::with_window(shares, window, &setting(terms.rounds), terms.rounds)?
            }
            Privacy::None => return Ok(None),
        }))
    }

    /// The same honest noise for a successor of `rounds` rounds. `self` stands in a cohort of `own_rounds`.
    pub(super) fn carried_over(
        &self,
        (own, own_rounds): (Settings<'_>, u32),
        (next, rounds): (Settings<'_>, u32),
    ) -> Result<Noise, NoiseError> {
        let Some(window) = self.window else {
            return Ok(carry_over(&own(own_rounds), &self.shares, &self.guarantee, &next(rounds))?.into());
        };
        let carried = carry_over(&own(window.rounds), &self.shares, &claim(window), &next(window.rounds))?;
        Noise::with_window(carried.shares, window, &next(rounds), rounds)
    }

    /// Noise that meets a window's budget, with what one round and all `rounds` then cost.
    fn with_window(
        shares: Vec<Share>,
        window: Window,
        setting: &Setting,
        rounds: u32,
    ) -> Result<Noise, NoiseError> {
        let counted = account(setting, &shares)?;
        // The accountant rounds up. Where the window is one round or all, its own figure reads better.
        let mut plain = counted;
        if window.rounds == 1 {
            (plain.epsilon, plain.delta) = (window.epsilon, window.delta);
        }
        if window.rounds == rounds {
            (plain.total_epsilon, plain.total_delta) = (window.epsilon, window.delta);
        }
        let holds = plain == counted || verify(setting, &shares, &plain).is_ok();
        Ok(Noise { shares, guarantee: if holds { plain } else { counted }, window: Some(window) })
    }

    /// Checks that the shares are enough for one round, for all `rounds`, and for a window.
    pub(super) fn verify(&self, setting: Settings<'_>, rounds: u32) -> Result<(), NoiseError> {
        verify(&setting(rounds), &self.shares, &self.guarantee)?;
        let Some(window) = self.window else { return Ok(()) };
        verify(&setting(window.rounds), &self.shares, &claim(window))
    }
}

/// A window's guarantee, as that of a cohort of so many rounds.
fn claim(window: Window) -> Guarantee {
    Guarantee::new(window.epsilon, window.delta, window.epsilon, window.delta)
}

impl From<Calibrated> for Noise {
    fn from(Calibrated { shares, guarantee, .. }: Calibrated) -> Noise {
        Noise { shares, guarantee, window: None }
    }
}
