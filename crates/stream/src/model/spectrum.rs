//! A series' periodogram, and the one to expect from each part.
//!
//! The expectation allows for gaps, weights and the series' ends, as in the debiased Whittle likelihood.

use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use super::parts::Part;
use super::point::Point;

/// A series without its mean, weighted, and laid out by the wall clock.
pub(super) struct Spectrum {
    planner: FftPlanner<f64>,
    values: Vec<f64>,
    /// For each lag, the sum of the products of weights that lie so far apart.
    overlaps: Vec<f64>,
    /// The noise's power, which is the same at every frequency.
    pub noise: f64,
    /// The share of the places that have a value.
    pub filled: f64,
}

impl Spectrum {
    /// `signal` is a guess at the truth's variance. Points whose noise is far above it count for less.
    pub fn new(points: &[Point], mean: f64, signal: f64) -> Spectrum {
        let first = points.iter().map(|point| point.wall).min().unwrap_or(0);
        let span = points.iter().map(|point| (point.wall - first) as usize + 1).max().unwrap_or(1);
        let (mut values, mut weights, mut noise) = (vec![0.0; span], vec![0.0; span], 0.0);
        for point in points {
            let (at, weight) = ((point.wall - first) as usize, 1.0 / (point.noise + signal));
            values[at] += weight * (point.value - mean);
            weights[at] += weight;
            noise += weight * weight * point.noise;
        }
        let mut planner = FftPlanner::new();
        let padded = (2 * span).next_power_of_two();
        let power: Vec<f64> =
            transform(&mut planner, &weights, padded).iter().map(|z| z.norm_sqr()).collect();
        let overlaps = transform(&mut planner, &power, padded);
        let overlaps = overlaps[..span].iter().map(|z| z.re / padded as f64).collect();
        Spectrum { planner, values, overlaps, noise, filled: (points.len() as f64 / span as f64).min(1.0) }
    }

    /// How many rounds lie from the first to the last.
    pub fn span(&self) -> usize {
        self.values.len()
    }

    /// The power at 0, 1, 2, … turns in `len` rounds, up to half a turn a round. `len` is at least the span.
    pub fn observed(&mut self, len: usize) -> Vec<f64> {
        transform(&mut self.planner, &self.values, len)[..=len / 2].iter().map(|z| z.norm_sqr()).collect()
    }

    /// The power to expect from a part of variance 1, at whole turns in the span.
    pub fn expected(&mut self, part: &Part) -> Vec<f64> {
        let span = self.span();
        let mut lags = vec![0.0; span];
        for wave in &part.waves {
            let step = Complex64::from_polar(wave.persistence(), TAU * wave.frequency);
            let mut covariance = Complex64::from(wave.variance);
            for lag in lags.iter_mut().take((30.0 * wave.memory) as usize + 1) {
                *lag += covariance.re;
                covariance *= step;
            }
        }
        lags.iter_mut().zip(&self.overlaps).for_each(|(lag, overlap)| *lag *= overlap);
        let one_sided = transform(&mut self.planner, &lags, span);
        one_sided[..=span / 2].iter().map(|z| (2.0 * z.re - lags[0]).max(0.0)).collect()
    }
}

/// The Fourier transform of `values`, padded with zeros to `len`.
fn transform(planner: &mut FftPlanner<f64>, values: &[f64], len: usize) -> Vec<Complex64> {
    let mut buffer: Vec<Complex64> = values.iter().map(Complex64::from).collect();
    buffer.resize(len, Complex64::ZERO);
    planner.plan_fft_forward(len).process(&mut buffer);
    buffer
}
