//! One cohort's figures, from its sums and the law of its noise.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use hushsum_core::{Decimal, Encoding, Grid, Layout};
use hushsum_noise::Share;

use super::estimate::{Accuracy, Estimate, bucket};
use super::moments::Moment;
use super::spread::Spread;
use super::uncertainty::Uncertainty;

pub(crate) struct Estimator {
    layout: Arc<Layout>,
    /// Empty for exact sums.
    shares: Vec<Share>,
    /// The most members in a round.
    members: u32,
    /// How many keepers add noise to a round, if they do and the members do not.
    panel: Option<u32>,
    /// The spreads worked out so far, by the number of shares in them.
    spreads: Mutex<HashMap<u32, Arc<Spread>>>,
}

impl Estimator {
    pub fn new(layout: Arc<Layout>, shares: Vec<Share>, members: u32, panel: Option<u32>) -> Estimator {
        Estimator { layout, shares, members, panel, spreads: Mutex::default() }
    }

    /// The noise in a round of this many reports, or `None` for exact sums.
    ///
    /// The count is rounded up by at most 1 in 64, so that a long stream needs few laws.
    fn spread(&self, members: u32) -> Option<Arc<Spread>> {
        self.shares.first()?;
        let members = members.clamp(1, self.members);
        let rounded = members.next_multiple_of(1 << members.ilog2().saturating_sub(6)).min(self.members);
        let parties = self.panel.unwrap_or(rounded);
        let mut known = self.spreads.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Spread::new(&self.layout, &[(&self.shares, parties.into())]).into();
        Some(Arc::clone(known.entry(parties).or_insert_with(new)))
    }

    /// The noise in a round of this many reports, or else no noise.
    pub fn in_round(&self, noisy_members: Option<u32>) -> Uncertainty {
        Uncertainty::new(noisy_members.and_then(|members| self.spread(members)))
    }

    /// The noise of so many shares from each of some cohorts with this layout.
    pub fn in_total(&self, shares: &[(&[Share], u64)]) -> Uncertainty {
        let is_noisy = shares.iter().any(|(shares, _)| !shares.is_empty());
        Uncertainty::new(is_noisy.then(|| Spread::new(&self.layout, shares).into()))
    }

    /// The estimates from sums that may be this far from the truth.
    pub fn figures(&self, sums: &[i128], uncertainty: &Uncertainty) -> Vec<Estimate> {
        let layout = &*self.layout;
        if sums.len() != layout.coordinates() || !uncertainty.fits(sums.len()) {
            return Vec::new();
        }
        let grid = layout.grid();
        let linear = |statistic: String, coordinate: usize, grid: Grid| {
            let (sum, half) = (sums[coordinate], uncertainty.half_width(coordinate));
            let [value, low, high] =
                [sum, sum.saturating_sub_unsigned(half), sum.saturating_add_unsigned(half)]
                    .map(|steps| grid.units(steps));
            Estimate { statistic, value, low, high }
        };
        let moment = |moment: Moment| moment.estimate(grid, sums, uncertainty);
        match layout.encoding() {
            Encoding::Sum => vec![linear("sum".into(), 0, grid)],
            Encoding::Mean => vec![moment(Moment::Mean)],
            Encoding::Variance => vec![moment(Moment::Mean), moment(Moment::Variance)],
            Encoding::Histogram(edges) => {
                let say = |steps| grid.units(steps).unwrap_or(Decimal::ZERO).trimmed();
                let name = |(from, to)| format!("count {}..{}", say(from), say(to));
                (0..sums.len()).map(|at| linear(name(bucket(grid, edges, at)), at, Grid::HEADS)).collect()
            }
            _ => (0..sums.len()).map(|at| linear(format!("sum {at}"), at, grid)).collect(),
        }
    }

    /// The error to expect.
    pub fn accuracy(&self) -> Accuracy {
        let (layout, members) = (&*self.layout, self.members);
        let Some(spread) = self.spread(members) else {
            return Accuracy { expected_error: 0.0, error_95: 0.0 };
        };
        let linear = |unit: f64| {
            let widest = (0..layout.coordinates()).max_by_key(|&at| spread.half_width(at)).unwrap_or(0);
            (spread.mean_absolute(widest) * unit, spread.half_width(widest) as f64 * unit)
        };
        let (expected_error, error_95) = match layout.encoding() {
            Encoding::Histogram(_) => linear(1.0),
            Encoding::Mean => Moment::Mean.errors(layout.grid(), members, &spread),
            Encoding::Variance => Moment::Variance.errors(layout.grid(), members, &spread),
            _ => linear(layout.step().to_f64()),
        };
        Accuracy { expected_error, error_95 }
    }
}
