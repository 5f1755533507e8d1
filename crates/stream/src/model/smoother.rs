//! Chooses the points that each model is fitted to, and those that it then smooths.

use super::fit::Model;
use super::kalman;
use super::point::{Cycles, Point, Posterior};

/// Fewer points than this cannot tell the truth's own changes from noise, and are left as they are.
const FEWEST: usize = 20;
/// A stretch may span this many rounds, and this many more for each of its points.
const SPARSEST: (i64, i64) = (4096, 32);

/// Each point's posterior from the whole series.
pub(crate) fn from_all(points: &[Point], cycles: Cycles) -> Vec<Posterior> {
    by_stretches(points, |points| kalman::smooth(&Model::fit(points, cycles), points))
}

/// Each point's posterior from itself and those before it. Later points change nothing.
///
/// The model is fitted afresh whenever the series has grown by a quarter, so that all fits together cost five
/// times the last.
pub(crate) fn from_past(points: &[Point], cycles: Cycles) -> Vec<Posterior> {
    by_stretches(points, |points| {
        let mut posteriors: Vec<Posterior> = points[..FEWEST - 1].iter().map(Posterior::from).collect();
        while posteriors.len() < points.len() {
            let done = posteriors.len();
            let model = Model::fit(&points[..=done], cycles);
            let end = (done + done.div_ceil(4)).min(points.len());
            posteriors.extend(kalman::filter(&model, &points[..end]).skip(done));
        }
        posteriors
    })
}

/// Smooths each stretch that has noise and is long enough. Cutting at very long gaps keeps the work in proportion
/// to the points, whatever their rounds' numbers.
fn by_stretches(points: &[Point], smooth: impl Fn(&[Point]) -> Vec<Posterior>) -> Vec<Posterior> {
    let (mut posteriors, mut left) = (Vec::with_capacity(points.len()), points);
    while let Some(first) = left.first() {
        let belongs = |&(count, point): &(i64, &Point)| {
            let is_near = point.place - first.place <= SPARSEST.0 + SPARSEST.1 * count;
            is_near && (point.noise > 0.0) == (first.noise > 0.0)
        };
        let (stretch, later) = left.split_at((0..).zip(left).take_while(belongs).count());
        if stretch.len() >= FEWEST && first.noise > 0.0 {
            posteriors.extend(smooth(stretch));
        } else {
            posteriors.extend(stretch.iter().map(Posterior::from));
        }
        left = later;
    }
    posteriors
}
