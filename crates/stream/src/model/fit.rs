//! The model of one series.

use super::cycle;
use super::parts::{Wave, parts};
use super::point::{Cycles, Point};
use super::sizes::sizes;
use super::spectrum::Spectrum;

/// The prior's centre for a swing that the noise hides, as a share of the mean. The prior is wide and skewed, so
/// it expects a swing of about twice this.
const USUAL_SWING: f64 = 0.2;
/// A wave whose power stays under this share of the noise's cannot be followed, and counts as white noise.
const FAINT: f64 = 0.02;

/// The true series as a constant, waves that drift, and a rest that is independent from round to round.
pub(super) struct Model {
    pub mean: f64,
    /// The prior variance of the constant, which is so wide that it has no influence.
    pub mean_variance: f64,
    pub waves: Vec<Wave>,
    /// The variance of the rest.
    pub rest: f64,
    /// A further variance of the rest, which the noise could hide. It widens the intervals, and moves no value.
    pub hidden: f64,
}

impl Model {
    /// Fits points that all have noise.
    pub fn fit(points: &[Point], cycles: Cycles) -> Model {
        let count = points.len() as f64;
        let precision: f64 = points.iter().map(|point| 1.0 / point.noise).sum();
        let average = |of: &dyn Fn(f64) -> f64| {
            points.iter().map(|point| of(point.value) / point.noise).sum::<f64>() / precision
        };
        let mean = average(&|value| value);
        let (noise, scatter) = (count / precision, average(&|value| (value - mean).powi(2)));
        let clear_excess = (scatter - noise * (1.0 + 4.0 / count.sqrt())).max(0.0);
        let unseen = (USUAL_SWING.powi(2) * (mean * mean + noise / count)).min(noise);
        let signal = clear_excess + unseen;

        let mut spectrum = Spectrum::new(points, mean, signal);
        let cycles = if cycles == Cycles::Unknown { cycle::find(&mut spectrum, signal) } else { cycles };
        let parts = parts(spectrum.span(), cycles);
        let mut waves: Vec<Wave> = Vec::new();
        for (part, size) in parts.iter().zip(sizes(&mut spectrum, &parts, signal)) {
            for wave in &part.waves {
                let variance = size * wave.variance;
                match waves.iter_mut().find(|it| (it.frequency, it.memory) == (wave.frequency, wave.memory)) {
                    Some(same) => same.variance += variance,
                    None => waves.push(Wave { variance, ..*wave }),
                }
            }
        }
        let is_faint = |wave: &mut Wave| wave.variance * wave.memory.min(count) <= FAINT * noise;
        let rest = waves.extract_if(.., is_faint).map(|wave| wave.variance).sum();
        // The scatter of so many points is known only to about 1/√n, and each fitted part can swallow 2/n of it.
        let hidden = noise * (1.0 / count.sqrt() + 2.0 * parts.len() as f64 / count);
        Model { mean, mean_variance: 100.0 * (scatter + noise), waves, rest, hidden }
    }
}
