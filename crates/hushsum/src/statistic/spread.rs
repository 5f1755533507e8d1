//! The law of the noise in a round's sums.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hushsum_core::Layout;
use hushsum_noise::{Law, Share};

use crate::wire::{digest, prefix};

pub(super) const CONFIDENCE: f64 = 0.95;
/// Enough to place each end of an interval within about 0.3% of probability.
pub(super) const DRAWS: usize = 2_000;

/// Values that are worked out once.
pub(super) struct Known<K, V: ?Sized>(Mutex<HashMap<K, Arc<V>>>);

impl<K: std::hash::Hash + Eq, V: ?Sized> Known<K, V> {
    pub fn new() -> Self {
        Known(Mutex::default())
    }

    pub fn get(&self, key: K, make: impl FnOnce() -> Arc<V>) -> Arc<V> {
        Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert_with(make))
    }
}

/// The noise that some shares add up to.
pub(super) struct Spread {
    layout: Arc<Layout>,
    /// So many parties' shares of each kind. A kind has a share for each of the layout's groups.
    kinds: Vec<(Vec<Share>, u64)>,
    /// For each family of coordinates, the law and the half width of its 95% interval.
    laws: Vec<OnceLock<(Law, u128)>>,
    draws: Known<usize, [f64]>,
    multiples: Known<usize, Spread>,
}

impl Spread {
    pub fn new(layout: &Arc<Layout>, kinds: Vec<(Vec<Share>, u64)>) -> Arc<Spread> {
        let laws = vec![OnceLock::new(); layout.noise_groups().len()];
        Spread { layout: Arc::clone(layout), kinds, laws, draws: Known::new(), multiples: Known::new() }
            .into()
    }

    /// The noise in a total of so many cells.
    pub fn times(self: &Arc<Self>, cells: usize) -> Arc<Spread> {
        if cells == 1 {
            return Arc::clone(self);
        }
        let more =
            |(shares, parties): &(Vec<Share>, u64)| (shares.clone(), parties.saturating_mul(cells as u64));
        self.multiples.get(cells, || Spread::new(&self.layout, self.kinds.iter().map(more).collect()))
    }

    pub fn coordinates(&self) -> usize {
        self.layout.coordinates()
    }

    fn law(&self, coordinate: usize) -> &(Law, u128) {
        let group = self.layout.group_of()[coordinate] as usize;
        self.laws[group].get_or_init(|| {
            let shares =
                self.kinds.iter().filter_map(|(shares, parties)| Some((shares.get(group)?, *parties)));
            let law = Share::law_of_all(shares);
            let half_width = law.half_width(CONFIDENCE);
            (law, half_width)
        })
    }

    pub fn half_width(&self, coordinate: usize) -> u128 {
        self.law(coordinate).1
    }

    pub fn mean_absolute(&self, coordinate: usize) -> f64 {
        self.law(coordinate).0.mean_absolute()
    }

    /// A coordinate's law's quantiles at even steps, in a fixed shuffled order.
    ///
    /// Read across the coordinates, these are a Latin hypercube sample of the whole noise vector. They
    /// serve intervals only, and have no part in privacy.
    pub fn draws(&self, coordinate: usize) -> Arc<[f64]> {
        self.draws.get(coordinate, || {
            let law = &self.law(coordinate).0;
            let mut draws: Vec<f64> =
                (0..DRAWS).map(|i| law.quantile((i as f64 + 0.5) / DRAWS as f64) as f64).collect();
            let mut state =
                u64::from_le_bytes(prefix(&digest("shuffle", &[&(coordinate as u64).to_le_bytes()])));
            for last in (1..DRAWS).rev() {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                draws.swap(last, (((state >> 32) * (last as u64 + 1)) >> 32) as usize);
            }
            draws.into()
        })
    }
}

/// The interval that holds 95% of the candidates. Each is a pair: the least and the most that the truth
/// could be if the noise were that draw.
pub(super) fn middle(candidates: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    all_but(((1.0 - CONFIDENCE) / 2.0 * DRAWS as f64) as usize - 1, candidates)
}

/// The interval that leaves so many candidates `outside` at each end.
pub(super) fn all_but(outside: usize, candidates: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let (mut lows, mut highs): (Vec<f64>, Vec<f64>) = candidates.unzip();
    let low = *lows.select_nth_unstable_by(outside, f64::total_cmp).1;
    let high = *highs.select_nth_unstable_by(DRAWS - 1 - outside, f64::total_cmp).1;
    (low, high)
}
