//! The privacy loss of Skellam and binomial noise.
//!
//! Both laws are log-concave, so the full shift is the worst one. Narrow noise is summed. Wide noise is
//! bounded by Gaussian noise: if the second differences of ln p are all at least −c, a shift by one step is
//! no easier to detect than a shift by m in a standard Gaussian, where m²·(1 − m²/4) = c. The proof is in
//! `docs/internals/noise.md`.

use alloc::vec;
use alloc::vec::Vec;
use core::f64::consts::{PI, SQRT_2};

use libm::{erfc, exp, expm1, log, sqrt};

use super::losses::{Atom, Losses};
use crate::bell::Bell;

/// The largest variance and shift that are ever summed.
const SUMMABLE: (f64, u128) = (262_144.0, 8192);

/// The variance of Gaussian noise that hides a shift no better than `bell` does; 0 if none is known.
pub(super) fn gaussian_variance(bell: Bell, shift: u128) -> f64 {
    let variance = bell.variance();
    let given_up = match bell {
        Bell::Skellam { .. } => 0.0,
        // The binomial's ln p curves more towards its ends, so take the curvature where the shifted mass runs out.
        Bell::Binomial { .. } => {
            let edge = Bell::DEVIATIONS + (shift as f64 + 1.0) / sqrt(variance);
            edge * edge / 4.0
        }
    };
    if variance - given_up >= 4.0 { variance - given_up - 3.0 } else { 0.0 }
}

/// Whether summing is quick, and gains more than 0.05% of the variance over the Gaussian bound.
pub(super) fn worth_summing(bell: Bell, shift: u128) -> bool {
    bell.variance() <= SUMMABLE.0
        && shift <= SUMMABLE.1
        && gaussian_variance(bell, shift) < 0.9995 * bell.variance()
}

/// The exact losses. The arguments must be [`worth_summing`].
pub(super) fn losses(bell: Bell, shift: u128, cut: f64) -> Losses {
    let (reach, shift) = (bell.reach() as isize, shift as isize);
    let logs = log_masses(bell, (reach + shift) as usize);
    let atom = |k: isize| {
        let here = logs[k.unsigned_abs()];
        Atom { loss: here - logs[(k + shift).unsigned_abs()], mass: exp(here) }
    };
    Losses::new((-reach..=reach).map(atom).collect(), 1.0, cut)
}

/// ln(p(k) / p(0)) for k from 0 to at least `last`.
fn log_masses(bell: Bell, last: usize) -> Vec<f64> {
    // The recurrence for ratios of Bessel functions is stable downwards, so its starting value hardly matters.
    let mut logs = vec![0.0; last + bell.reach() as usize];
    let mut ratio = 0.0;
    for (k, slot) in logs.iter_mut().enumerate().skip(1).rev() {
        let k = k as f64;
        ratio = match bell {
            Bell::Skellam { variance } => 1.0 / (2.0 * k / variance + ratio),
            Bell::Binomial { flips } => (flips / 2.0 - k + 1.0).max(0.0) / (flips / 2.0 + k),
        };
        *slot = log(ratio);
    }
    for k in 1..logs.len() {
        logs[k] += logs[k - 1];
    }
    logs
}

/// δ at `epsilon`, which may be negative, for a standard Gaussian that is shifted by `shift` ≥ 0.
pub(super) fn gaussian_delta(shift: f64, epsilon: f64) -> f64 {
    if shift == 0.0 {
        return if epsilon < 0.0 { -expm1(epsilon) } else { 0.0 };
    }
    let tail = |z: f64| erfc(z / SQRT_2) / 2.0;
    let (near, far) = (epsilon / shift - shift / 2.0, epsilon / shift + shift / 2.0);
    let excused = if far < 25.0 {
        exp(epsilon) * tail(far)
    } else {
        // e^ε would overflow. This series is below Mills' ratio.
        let r = 1.0 / (far * far);
        exp(-near * near / 2.0) / sqrt(2.0 * PI) * (1.0 - r * (1.0 - 3.0 * r * (1.0 - 5.0 * r))) / far
    };
    // The two terms can nearly cancel, so the first is raised by more than their rounding errors.
    (tail(near) * (1.0 + 1e-13) - excused).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gaussian_bound_is_above_the_summed_delta_and_close_to_it() {
        for variance in [4.0, 30.0, 200.0, 6500.0, 200_000.0] {
            for bell in [Bell::Skellam { variance }, Bell::Binomial { flips: 4.0 * variance }] {
                for shift in [1, 2, 7, 100, 1000] {
                    let summed = losses(bell, shift, 0.0);
                    let distance = shift as f64 / sqrt(gaussian_variance(bell, shift));
                    for deviations in (0..80).map(|i| f64::from(i) / 10.0).filter(|_| distance < 10.0) {
                        let epsilon = distance * deviations;
                        let truth = summed.mean(|loss| gaussian_delta(0.0, epsilon - loss));
                        let bound = gaussian_delta(distance, epsilon);
                        assert!(truth <= bound, "{bell:?}, shift {shift}, epsilon {epsilon}");
                        let eased = gaussian_delta(distance, epsilon * 1.005 + distance / 100.0);
                        assert!(worth_summing(bell, shift) || eased < truth, "{bell:?}, shift {shift}");
                    }
                }
            }
        }
    }

    #[test]
    fn skellam_bends_no_more_than_the_bound_assumes() {
        for variance in [4.0, 10.0, 333.0, 100_000.0] {
            let logs = log_masses(Bell::Skellam { variance }, 20_000);
            let bend = |k: usize| 2.0 * logs[k] - logs[k + 1] - logs[k.abs_diff(1)];
            assert!((0..20_000).all(|k| bend(k) <= 1.0 / (variance - 2.0)), "{variance}");
        }
    }
}
