//! The law of one cohort's noise, in a round or in a total.

use std::sync::Arc;

use hushsum_core::Layout;
use hushsum_noise::Share;

use super::spread::{Known, Spread};
use super::uncertainty::Uncertainty;

pub(crate) struct Estimator {
    layout: Arc<Layout>,
    /// Empty for exact sums.
    shares: Vec<Share>,
    /// The most members in a round.
    members: u32,
    /// How many keepers add noise to each set of a round, if they do and the members do not.
    panel: Option<u32>,
    /// By the number of shares in them.
    spreads: Known<u64, Spread>,
}

impl Estimator {
    pub fn new(layout: Arc<Layout>, shares: Vec<Share>, members: u32, panel: Option<u32>) -> Estimator {
        Estimator { layout, shares, members, panel, spreads: Known::new() }
    }

    /// The noise in a round of this many reports, which was opened in so many sets.
    ///
    /// The count is rounded up by at most 1 in 64, so that a long stream needs few laws.
    pub fn in_round(&self, members: u32, sets: u32) -> Uncertainty {
        let members = members.clamp(1, self.members);
        let rounded = members.next_multiple_of(1 << members.ilog2().saturating_sub(6)).min(self.members);
        let parties = self.panel.map_or(rounded.into(), |panel| u64::from(panel) * u64::from(sets.max(1)));
        let new = || Spread::new(&self.layout, vec![(self.shares.clone(), parties)]);
        Uncertainty::new((!self.shares.is_empty()).then(|| self.spreads.get(parties, new)))
    }

    /// The noise of so many shares from each of some cohorts with this layout.
    pub fn in_total(&self, shares: Vec<(Vec<Share>, u64)>) -> Uncertainty {
        let is_noisy = shares.iter().any(|(shares, _)| !shares.is_empty());
        Uncertainty::new(is_noisy.then(|| Spread::new(&self.layout, shares)))
    }
}
