//! How large each part is: the posterior mean of its variance, under Whittle's likelihood.
//!
//! The likeliest size of a part that the noise hides is often 0, and intervals built on that are too narrow. The
//! posterior mean keeps as much of such a part as the data cannot rule out.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::parts::Part;
use super::spectrum::Spectrum;

/// The prior's standard deviation, in the natural logarithm of a part's variance.
const PRIOR_WIDTH: f64 = 2.0;
/// Neighbouring frequencies are pooled while no part's power changes by more than this factor.
const POOLING: f64 = 1.5;
/// Metropolis sweeps to find the posterior, and then to average over it.
const SWEEPS: (usize, usize) = (100, 400);

/// A periodogram in bands of frequencies, with the noise's power as its unit.
struct Bands {
    /// How many independent frequencies each band has.
    counts: Vec<f64>,
    observed: Vec<f64>,
    /// By part, then by band.
    expected: Vec<Vec<f64>>,
}

impl Bands {
    fn new(spectrum: &mut Spectrum, parts: &[Part]) -> Bands {
        let observed = spectrum.observed(spectrum.span());
        let expected: Vec<Vec<f64>> = parts.iter().map(|part| spectrum.expected(part)).collect();
        let is_alike = |a: usize, b: usize| {
            expected.iter().all(|power| power[a] <= POOLING * power[b] && power[b] <= POOLING * power[a])
        };
        // Frequency 0 is skipped, because the mean has been subtracted.
        let (mut bands, mut start) = (Vec::new(), 1);
        while start < observed.len() {
            let end = (start + 1..observed.len()).find(|&at| !is_alike(start, at)).unwrap_or(observed.len());
            bands.push(start..end);
            start = end;
        }
        let pooled = |power: &[f64]| -> Vec<f64> {
            let means = bands.iter().map(|band| power[band.clone()].iter().sum::<f64>() / band.len() as f64);
            means.map(|mean| mean / spectrum.noise).collect()
        };
        Bands {
            counts: bands.iter().map(|band| band.len() as f64 * spectrum.filled).collect(),
            observed: pooled(&observed),
            expected: expected.iter().map(|power| pooled(power)).collect(),
        }
    }

    /// The logarithm of the likelihood, if each band has this power.
    fn likelihood(&self, powers: &[f64]) -> f64 {
        let terms = powers.iter().zip(&self.observed).zip(&self.counts);
        -terms.map(|((power, observed), count)| count * (power.ln() + observed / power)).sum::<f64>()
    }

    /// The powers after a part has grown by this much. They cannot fall below the noise's own.
    fn grown(&self, powers: &[f64], part: usize, growth: f64) -> Vec<f64> {
        powers
            .iter()
            .zip(&self.expected[part])
            .map(|(power, unit)| (power + growth * unit).max(1.0))
            .collect()
    }

    fn powers(&self, sizes: &[f64]) -> Vec<f64> {
        let noise = vec![1.0; self.counts.len()];
        sizes.iter().enumerate().fold(noise, |powers, (part, &size)| self.grown(&powers, part, size))
    }
}

/// The variance of each part. `signal` is a guess at their sum. The same series always gives the same sizes.
pub(super) fn sizes(spectrum: &mut Spectrum, parts: &[Part], signal: f64) -> Vec<f64> {
    let bands = Bands::new(spectrum, parts);
    let usual: Vec<f64> = parts.iter().map(|part| part.usual * signal).collect();
    let prior = |part: usize, size: f64| -0.5 * ((size / usual[part]).ln() / PRIOR_WIDTH).powi(2);

    let mut random = ChaCha8Rng::seed_from_u64(0);
    let (mut sizes, mut strides, mut means) = (usual.clone(), vec![2.0; parts.len()], vec![0.0; parts.len()]);
    for sweep in 0..SWEEPS.0 + SWEEPS.1 {
        let mut powers = bands.powers(&sizes);
        let mut likelihood = bands.likelihood(&powers);
        for (part, size) in sizes.iter_mut().enumerate() {
            let tried = *size * (strides[part] * random.random_range(-1.0..1.0_f64)).exp();
            let tried_powers = bands.grown(&powers, part, tried - *size);
            let tried_likelihood = bands.likelihood(&tried_powers);
            let gain = tried_likelihood - likelihood + prior(part, tried) - prior(part, *size);
            let is_taken = random.random::<f64>().ln() < gain;
            if is_taken {
                (*size, powers, likelihood) = (tried, tried_powers, tried_likelihood);
            }
            if sweep < SWEEPS.0 {
                strides[part] = (strides[part] * if is_taken { 1.25 } else { 0.85 }).min(6.0);
            } else {
                means[part] += *size / SWEEPS.1 as f64;
            }
        }
    }
    means
}
