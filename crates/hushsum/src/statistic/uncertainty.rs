//! How far some sums may be from the truth.

use std::sync::Arc;

use super::spread::{DRAWS, Spread};

/// The law of the error in each coordinate's sum. [`Plan::uncertainty`](crate::Plan::uncertainty) gives that of the
/// noise, and [`Plan::estimates`](crate::Plan::estimates) turns it into intervals. Clones are cheap.
#[derive(Clone)]
pub struct Uncertainty {
    /// `None` for exact sums.
    spread: Option<Arc<Spread>>,
    /// What each coordinate's error is multiplied by. Where there is no entry, it is 1.
    factors: Vec<f64>,
}

impl Uncertainty {
    pub(super) fn new(spread: Option<Arc<Spread>>) -> Uncertainty {
        Uncertainty { spread, factors: Vec::new() }
    }

    /// The noise's law with each coordinate's error multiplied by a factor, for sums that a model has improved.
    pub fn scaled(&self, factors: Vec<f64>) -> Uncertainty {
        Uncertainty { spread: self.spread.clone(), factors }
    }

    /// A fixed sample of the error in a coordinate, in steps and in shuffled order, for working out what an estimate's
    /// error would be. It is empty for exact sums, and is never to be used as noise.
    pub fn sample(&self, coordinate: usize) -> Vec<f64> {
        self.draws().map_or_else(Vec::new, |error| (0..DRAWS).map(|draw| error(coordinate, draw)).collect())
    }

    /// Whether it is about sums of so many coordinates.
    pub(super) fn fits(&self, coordinates: usize) -> bool {
        self.spread.as_ref().is_none_or(|spread| spread.coordinates() == coordinates)
    }

    /// The half width of a coordinate's 95% interval.
    pub(super) fn half_width(&self, coordinate: usize) -> u128 {
        let whole = self.spread.as_ref().map_or(0, |spread| spread.half_width(coordinate));
        match self.factors.get(coordinate) {
            Some(&factor) if factor != 1.0 => (whole as f64 * factor).ceil() as u128,
            _ => whole,
        }
    }

    /// The error in a coordinate and a [draw](Spread::draws), unless the sums are exact.
    pub(super) fn draws(&self) -> Option<impl Fn(usize, usize) -> f64> {
        let draws = self.spread.as_ref()?.draws();
        Some(move |coordinate: usize, draw: usize| {
            draws[coordinate][draw] * self.factors.get(coordinate).unwrap_or(&1.0)
        })
    }
}

crate::opaque::opaque_debug!(Uncertainty);
