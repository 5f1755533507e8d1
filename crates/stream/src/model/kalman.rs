//! The posterior of the truth under a model: Kalman's filter, and de Jong's smoother of the noise.
//!
//! The state is the constant, the height of each level, and the heights of each wave's cosine and sine.

use super::fit::Model;
use super::matrix::{Symmetric, add_scaled, dot};
use super::point::{Point, Posterior};

/// A forecast that is out by this many standard deviations, or a run of them that is, shows a jump.
const JUMP: f64 = 5.0;
/// How much of the run of forecast errors is kept from one point to the next.
const RUN: f64 = 0.85;

/// How the state changes between points, and how it contributes to a value.
struct States<'a> {
    model: &'a Model,
    variances: Vec<f64>,
    persistence: Vec<f64>,
    /// What remains of each state after `gap` rounds.
    kept: Vec<f64>,
    gap: i64,
}

impl<'a> States<'a> {
    fn new(model: &'a Model) -> States<'a> {
        let (mut variances, mut persistence) = (vec![model.mean_variance], vec![1.0]);
        for wave in &model.waves {
            let len = variances.len() + if wave.frequency == 0.0 { 1 } else { 2 };
            variances.resize(len, wave.variance);
            persistence.resize(len, wave.persistence());
        }
        States { model, variances, kept: persistence.clone(), persistence, gap: 1 }
    }

    /// Lets a vector over the states, and a matrix over their pairs, fade for `gap` rounds.
    fn fade(&mut self, gap: i64, vector: &mut [f64], matrix: &mut Symmetric) {
        if gap != self.gap {
            (self.kept, self.gap) = (self.persistence.iter().map(|it| it.powf(gap as f64)).collect(), gap);
        }
        vector.iter_mut().zip(&self.kept).for_each(|(value, kept)| *value *= kept);
        matrix.scale(&self.kept);
    }

    /// The weight of each state in the value at a point.
    fn loadings(&self, point: &Point) -> Vec<f64> {
        let mut loadings = Vec::with_capacity(self.variances.len());
        loadings.push(1.0);
        for wave in &self.model.waves {
            if wave.frequency == 0.0 {
                loadings.push(1.0);
            } else {
                loadings.extend(<[f64; 2]>::from(wave.angle(point.wall).sin_cos()));
            }
        }
        loadings
    }
}

/// The filter's update for one value.
struct Update {
    /// The inverse of the variance of the value's forecast.
    precision: f64,
    /// The forecast's error, times that.
    surprise: f64,
    /// How far each state moved for each unit of that error.
    gain: Vec<f64>,
}

fn updates(model: &Model, points: &[Point]) -> impl Iterator<Item = Update> {
    let mut states = States::new(model);
    let len = states.variances.len();
    let (mut means, mut covariances) = (vec![0.0; len], Symmetric::zeros(len));
    (0..len).for_each(|at| covariances.add_to_diagonal(at, states.variances[at]));
    let (mut before, mut run) = (None, 0.0);
    points.iter().map(move |point| {
        if let Some(before) = before.replace(point.place) {
            states.fade(point.place - before, &mut means, &mut covariances);
            for (at, kept) in states.kept.iter().enumerate() {
                covariances.add_to_diagonal(at, states.variances[at] * (1.0 - kept * kept));
            }
        }
        let loadings = states.loadings(point);
        let mut shared = covariances.times(&loadings);
        let mut variance = dot(&shared, &loadings).max(0.0) + model.rest + point.noise;
        let error = point.value - model.mean - dot(&means, &loadings);
        let deviations = error / variance.sqrt();
        run = RUN * run + (1.0 - RUN * RUN).sqrt() * deviations;
        // A jump is taken to be real: the constant may have moved by as much as the error.
        if deviations.abs().max(run.abs()) > JUMP {
            let jump = error * error + variance;
            covariances.add_to_diagonal(0, jump);
            shared[0] += jump;
            (variance, run) = (variance + jump, 0.0);
        }
        let (precision, surprise) = (1.0 / variance, error / variance);
        add_scaled(&mut means, surprise, &shared);
        covariances.add_outer(-precision, &shared, &shared);
        Update { precision, surprise, gain: shared.into_iter().map(|shared| shared * precision).collect() }
    })
}

/// The value less the estimate of its noise.
fn posterior(model: &Model, point: &Point, surprise: f64, precision: f64) -> Posterior {
    let removed = (point.noise * precision).clamp(0.0, 1.0);
    let variance = point.noise * (1.0 - removed) + model.hidden * removed * removed;
    Posterior { mean: point.value - point.noise * surprise, variance }
}

/// Each point's posterior from the points up to it.
pub(super) fn filter(model: &Model, points: &[Point]) -> impl Iterator<Item = Posterior> {
    let updates = updates(model, points).zip(points);
    updates.map(|(update, point)| posterior(model, point, update.surprise, update.precision))
}

/// Each point's posterior from all the points.
pub(super) fn smooth(model: &Model, points: &[Point]) -> Vec<Posterior> {
    let updates: Vec<Update> = updates(model, points).collect();
    let mut states = States::new(model);
    let len = states.variances.len();
    // What the later points say of the state, and how precisely.
    let (mut pull, mut weight) = (vec![0.0; len], Symmetric::zeros(len));
    let (mut posteriors, mut after) = (Vec::with_capacity(points.len()), None);
    for (point, update) in points.iter().zip(updates).rev() {
        if let Some(after) = after.replace(point.place) {
            states.fade(after - point.place, &mut pull, &mut weight);
        }
        let (loadings, mut weighted) = (states.loadings(point), weight.times(&update.gain));
        let surprise = update.surprise - dot(&update.gain, &pull);
        let precision = update.precision + dot(&update.gain, &weighted);
        posteriors.push(posterior(model, point, surprise, precision));
        add_scaled(&mut pull, surprise, &loadings);
        add_scaled(&mut weighted, -precision / 2.0, &loadings);
        weight.add_outer(-1.0, &loadings, &weighted);
        weight.add_outer(-1.0, &weighted, &loadings);
    }
    posteriors.reverse();
    posteriors
}
