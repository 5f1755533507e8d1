//! The reverse question: which ε reaches a given error.

use hushsum_core::Decimal;

use super::terms::{Privacy, Terms};
use crate::error::TermsError;

const LEAST: f64 = 1e-6;
const MOST: f64 = 1e3;

impl Terms {
    /// The least ε per round, to three digits, whose [`Accuracy::expected_error`](crate::statistic::Accuracy) is at
    /// most `target`. The terms' own budget is ignored.
    pub fn epsilon_for_error(&self, target: f64) -> Result<f64, TermsError> {
        if !(target > 0.0 && target.is_finite()) {
            return Err(TermsError::Target(target));
        }
        // The noise of one round does not depend on how many rounds there are.
        let mut trial = Terms { rounds: 1, ..self.clone() };
        let mut error_at = |rung: i32| {
            trial.privacy = Privacy::PerRound(epsilon_at(rung));
            trial.plan().map(|plan| plan.accuracy().expected_error)
        };
        let ends = (rung_of(LEAST), rung_of(MOST));
        // `misses` gives too much error and `meets` does not. Neither end of the ladder is ever tried.
        let (mut misses, mut meets) = ends;
        let (mut rung, mut tries) = (rung_of(1.0), 0);
        while meets - misses > 1 {
            let guess = match error_at(rung) {
                Ok(error) => {
                    *(if error <= target { &mut meets } else { &mut misses }) = rung;
                    // Error falls about as 1/ε, which is mostly good enough to land next to the answer.
                    Some(rung_of((epsilon_at(rung) * error / target).clamp(LEAST, MOST)))
                }
                Err(error) if tries == 0 => return Err(error),
                // Too much noise to carry, or an ε too large to calibrate: the answer is nearer to 1.
                Err(_) if rung < rung_of(1.0) => {
                    misses = rung;
                    None
                }
                Err(_) => {
                    return Err(TermsError::TargetOutOfReach {
                        target,
                        least: LEAST,
                        most: epsilon_at(rung),
                    });
                }
            };
            tries += 1;
            let next = guess.filter(|_| tries < 6).unwrap_or(misses.midpoint(meets));
            rung = next.min(meets - 1).max(misses + 1);
        }
        if meets == ends.1 {
            return Err(TermsError::TargetOutOfReach { target, least: LEAST, most: MOST });
        }
        Ok(epsilon_at(meets))
    }
}

/// The ladder of all three-digit numbers: rung 0 is 1.00, rung 1 is 1.01, rung 900 is 10.0.
fn epsilon_at(rung: i32) -> f64 {
    Decimal::new((100 + rung.rem_euclid(900)).into(), rung.div_euclid(900) - 2).to_f64()
}

fn rung_of(epsilon: f64) -> i32 {
    let decade = epsilon.log10().floor() as i32;
    900 * decade + (epsilon / 10f64.powi(decade - 2)).round() as i32 - 100
}
