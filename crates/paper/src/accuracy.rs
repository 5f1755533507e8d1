//! Theorems 7 and 8 as printed, and the experiment behind Figure 1.

use hushsum_noise::{Mechanism, Share};
use rand::Rng;

use crate::error::PaperError;

/// The paper's symbols.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// ε.
    pub epsilon: f64,
    /// δ.
    pub delta: f64,
    /// S(f).
    pub sensitivity: f64,
    /// γ, the fraction of users who are not compromised.
    pub honest: f64,
    /// n.
    pub members: u32,
    /// β, the chance that the error may exceed α.
    pub beta: f64,
}

/// What the errors of some runs came to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// The mean of their magnitudes.
    pub mean: f64,
    /// α.
    pub bound: f64,
    /// How many exceeded α.
    pub beyond_bound: u32,
}

impl Setting {
    /// Figure 1's fixed parameters, with 1,000 users.
    pub fn figure1(delta: f64, honest: f64) -> Setting {
        Setting { epsilon: 0.1, delta, sensitivity: 1.0, honest, members: 1000, beta: 0.001 }
    }

    /// Theorem 7's μ, which is too small at large ε.
    pub fn skellam_variance(&self) -> f64 {
        // 1 − cosh x + x·sinh x, in a form that does not cancel.
        let x = self.epsilon / self.sensitivity;
        -self.delta.ln() / (x * x.sinh() - 2.0 * (x / 2.0).sinh().powi(2))
    }

    /// Theorem 7's n′, which is too small at large ε.
    pub fn binomial_flips(&self) -> f64 {
        64.0 * (self.sensitivity / self.epsilon).powi(2) * (2.0 / self.delta).ln()
    }

    /// One user's part of the noise, so that γ·n users make the whole.
    pub fn share(&self, mechanism: Mechanism) -> Result<Share, PaperError> {
        let (honest, scale) =
            ((self.honest * f64::from(self.members)).round(), self.sensitivity / self.epsilon);
        Ok(match mechanism {
            Mechanism::Geometric => Share::geometric(scale, (-self.delta.ln() / honest).min(1.0)),
            Mechanism::Skellam => Share::skellam(self.skellam_variance() / honest),
            Mechanism::Binomial => {
                Share::binomial((2.0 * (self.binomial_flips() / honest / 2.0).ceil()) as u128)
            }
            Mechanism::Polya => Share::polya(scale, honest as u64),
            other => return Err(PaperError::NoFormula(other)),
        }?)
    }

    /// Theorem 8's α. Pólya noise is not in the paper. Its α is the Chernoff bound at ε/2S, where the moment
    /// generating function of all the shares is at most (4/3)^(1/γ).
    pub fn alpha(&self, mechanism: Mechanism) -> Result<f64, PaperError> {
        let (rare, gamma) = ((2.0 / self.beta).ln(), self.honest);
        let factor = match mechanism {
            Mechanism::Geometric => 4.0 * (-self.delta.ln() / gamma * rare).sqrt(),
            Mechanism::Binomial => 8.0 * (2.0 * (2.0 / self.delta).ln() / gamma * rare).sqrt(),
            Mechanism::Skellam => -self.delta.ln() / gamma + rare,
            Mechanism::Polya => 2.0 * (f64::ln(4.0 / 3.0) / gamma + rare),
            other => return Err(PaperError::NoFormula(other)),
        };
        Ok(factor * self.sensitivity / self.epsilon)
    }

    /// Adds up a real draw of every user's share, `runs` times.
    pub fn measure(&self, mechanism: Mechanism, runs: u32, rng: &mut impl Rng) -> Result<Errors, PaperError> {
        let (sampler, bound) = (self.share(mechanism)?.sampler(), self.alpha(mechanism)?);
        let (mut total, mut beyond_bound) = (0.0, 0);
        for _ in 0..runs {
            let error = (0..self.members).map(|_| sampler.draw(rng)).sum::<i128>().abs() as f64;
            total += error;
            beyond_bound += u32::from(error > bound);
        }
        Ok(Errors { mean: total / f64::from(runs), bound, beyond_bound })
    }
}
