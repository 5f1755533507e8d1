//! How far some sums may be from the truth.

use std::sync::Arc;

use super::spread::Spread;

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

    /// The same with each coordinate's error multiplied by a factor, as for sums that a model has improved.
    pub fn scaled(&self, mut factors: Vec<f64>) -> Uncertainty {
        factors.iter_mut().zip(&self.factors).for_each(|(factor, own)| *factor *= own);
        Uncertainty { spread: self.spread.clone(), factors }
    }

    /// A fixed sample of the error in a coordinate, in steps and in shuffled order, for working out what an estimate's
    /// error would be. It is empty for exact sums, and is never to be used as noise.
    pub fn sample(&self, coordinate: usize) -> Vec<f64> {
        let scaled = |spread: &Arc<Spread>| {
            let factor = self.factor(coordinate);
            spread.draws(coordinate).iter().map(|draw| draw * factor).collect()
        };
        self.spread.as_ref().map_or_else(Vec::new, scaled)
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

    /// The mean size of a coordinate's noise.
    pub(super) fn mean_absolute(&self, coordinate: usize) -> f64 {
        self.spread.as_ref().map_or(0.0, |spread| spread.mean_absolute(coordinate) * self.factor(coordinate))
    }

    fn factor(&self, coordinate: usize) -> f64 {
        self.factors.get(coordinate).copied().unwrap_or(1.0)
    }

    /// The error in a total of these cells, each of `len` coordinates. It stands where the first cell's would.
    pub(super) fn of_cells(&self, cells: &[usize], len: usize) -> Uncertainty {
        let typical = |slot: usize| {
            let squares = cells.iter().map(|cell| self.factor(cell * len + slot).powi(2));
            (squares.sum::<f64>() / cells.len() as f64).sqrt()
        };
        let factors = (0..len.min(self.factors.len())).map(typical).collect();
        Uncertainty { spread: self.spread.as_ref().map(|spread| spread.times(cells.len())), factors }
    }
}

crate::opaque::opaque_debug!(Uncertainty);
