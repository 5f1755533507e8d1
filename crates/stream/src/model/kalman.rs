//! The posterior of the truth under a model: Kalman's filter, and de Jong's smoother of the noise.
//!
//! The state is the constant, the height of each level, and the heights of each wave's cosine and sine.

use nalgebra::{DMatrix, DVector};

use super::fit::Model;
use super::point::{Point, Posterior};

/// A forecast that is out by this many standard deviations, or a run of them that is, shows a jump.
const JUMP: f64 = 5.0;
/// How much of the run of forecast errors is kept from one point to the next.
const RUN: f64 = 0.85;

/// How the state changes between points, and how it contributes to a value.
struct States<'a> {
    model: &'a Model,
    variances: DVector<f64>,
    persistence: DVector<f64>,
    /// What remains of each state, and of each pair's covariance, after `gap` rounds.
    kept: (DVector<f64>, DMatrix<f64>),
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
        let persistence = DVector::from(persistence);
        let kept = (persistence.clone(), &persistence * persistence.transpose());
        States { model, variances: variances.into(), persistence, kept, gap: 1 }
    }

    /// Lets a vector over the states, and a matrix over their pairs, fade for `gap` rounds.
    fn fade(&mut self, gap: i64, vector: &mut DVector<f64>, matrix: &mut DMatrix<f64>) {
        if gap != self.gap {
            let kept = self.persistence.map(|persistence| persistence.powf(gap as f64));
            (self.kept, self.gap) = ((kept.clone(), &kept * kept.transpose()), gap);
        }
        vector.component_mul_assign(&self.kept.0);
        matrix.component_mul_assign(&self.kept.1);
    }

    /// The weight of each state in the value at a point.
    fn loadings(&self, point: &Point) -> DVector<f64> {
        let mut loadings = Vec::with_capacity(self.variances.len());
        loadings.push(1.0);
        for wave in &self.model.waves {
            if wave.frequency == 0.0 {
                loadings.push(1.0);
            } else {
                loadings.extend(<[f64; 2]>::from(wave.angle(point.wall).sin_cos()));
            }
        }
        loadings.into()
    }
}

/// The filter's update for one value.
struct Update {
    /// The inverse of the variance of the value's forecast.
    precision: f64,
    /// The forecast's error, times that.
    surprise: f64,
    /// How far each state moved for each unit of that error.
    gain: DVector<f64>,
}

fn updates(model: &Model, points: &[Point]) -> impl Iterator<Item = Update> {
    let mut states = States::new(model);
    let mut means = DVector::zeros(states.variances.len());
    let mut covariances = DMatrix::from_diagonal(&states.variances);
    let (mut before, mut run) = (None, 0.0);
    points.iter().map(move |point| {
        if let Some(before) = before.replace(point.place) {
            states.fade(point.place - before, &mut means, &mut covariances);
            for (at, kept) in states.kept.0.iter().enumerate() {
                covariances[(at, at)] += states.variances[at] * (1.0 - kept * kept);
            }
        }
        let loadings = states.loadings(point);
        let mut shared = &covariances * &loadings;
        let mut variance = shared.dot(&loadings).max(0.0) + model.rest + point.noise;
        let error = point.value - model.mean - means.dot(&loadings);
        let deviations = error / variance.sqrt();
        run = RUN * run + (1.0 - RUN * RUN).sqrt() * deviations;
        // A jump is taken to be real: the constant may have moved by as much as the error.
        if deviations.abs().max(run.abs()) > JUMP {
            let jump = error * error + variance;
            covariances[(0, 0)] += jump;
            shared[0] += jump;
            (variance, run) = (variance + jump, 0.0);
        }
        let (precision, surprise) = (1.0 / variance, error / variance);
        means.axpy(surprise, &shared, 1.0);
        covariances.ger(-precision, &shared, &shared, 1.0);
        Update { precision, surprise, gain: shared * precision }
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
    let (mut pull, mut weight) = (DVector::zeros(len), DMatrix::zeros(len, len));
    let (mut posteriors, mut after) = (Vec::with_capacity(points.len()), None);
    for (point, update) in points.iter().zip(updates).rev() {
        if let Some(after) = after.replace(point.place) {
            states.fade(after - point.place, &mut pull, &mut weight);
        }
        let (loadings, mut weighted) = (states.loadings(point), &weight * &update.gain);
        let surprise = update.surprise - update.gain.dot(&pull);
        let precision = update.precision + update.gain.dot(&weighted);
        posteriors.push(posterior(model, point, surprise, precision));
        pull.axpy(surprise, &loadings, 1.0);
        weighted.axpy(-precision / 2.0, &loadings, 1.0);
        weight.ger(-1.0, &loadings, &weighted, 1.0);
        weight.ger(-1.0, &weighted, &loadings, 1.0);
    }
    posteriors.reverse();
    posteriors
}
