//! The law of the noise in a round's sums.

use std::sync::OnceLock;

use hushsum_core::Layout;
use hushsum_noise::{Law, Share};

use crate::wire::{digest, prefix};

pub(super) const CONFIDENCE: f64 = 0.95;
/// Enough to place each end of an interval within about 0.3% of probability.
pub(super) const DRAWS: usize = 2_000;

/// The noise that some shares add up to.
pub(super) struct Spread {
    /// For each family of coordinates, the law and the half width of its 95% interval.
    laws: Vec<(Law, u128)>,
    family_of: Vec<u32>,
    draws: OnceLock<Vec<Vec<f64>>>,
}

impl Spread {
    /// The noise of so many parties' shares of each kind. A kind has a share for each of the layout's groups.
    pub fn new(layout: &Layout, kinds: &[(&[Share], u64)]) -> Spread {
        let laws = (0..layout.noise_groups().len()).map(|group| {
            let law = Share::law_of_all(
                kinds.iter().filter_map(|&(shares, parties)| Some((shares.get(group)?, parties))),
            );
            let half_width = law.half_width(CONFIDENCE);
            (law, half_width)
        });
        Spread { laws: laws.collect(), family_of: layout.group_of().into(), draws: OnceLock::new() }
    }

    pub fn coordinates(&self) -> usize {
        self.family_of.len()
    }

    pub fn half_width(&self, coordinate: usize) -> u128 {
        self.laws[self.family_of[coordinate] as usize].1
    }

    pub fn mean_absolute(&self, coordinate: usize) -> f64 {
        self.laws[self.family_of[coordinate] as usize].0.mean_absolute()
    }

    /// For each coordinate, its law's quantiles at even steps, in a fixed shuffled order.
    ///
    /// Read across the coordinates, these are a Latin hypercube sample of the whole noise vector. They
    /// serve intervals only, and have no part in privacy.
    pub fn draws(&self) -> &[Vec<f64>] {
        self.draws.get_or_init(|| {
            let quantiles = |(law, _): &(Law, u128)| -> Vec<f64> {
                (0..DRAWS).map(|i| law.quantile((i as f64 + 0.5) / DRAWS as f64) as f64).collect()
            };
            let sorted: Vec<Vec<f64>> = self.laws.iter().map(quantiles).collect();
            let shuffled = |(coordinate, &family): (usize, &u32)| {
                let mut draws = sorted[family as usize].clone();
                let mut state =
                    u64::from_le_bytes(prefix(&digest("shuffle", &[&(coordinate as u64).to_le_bytes()])));
                for last in (1..DRAWS).rev() {
                    state =
                        state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                    draws.swap(last, (((state >> 32) * (last as u64 + 1)) >> 32) as usize);
                }
                draws
            };
            self.family_of.iter().enumerate().map(shuffled).collect()
        })
    }
}

/// The interval that holds 95% of the candidates. Each is a pair: the least and the most that the truth
/// could be if the noise were that draw.
pub(super) fn middle(candidates: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let (mut lows, mut highs): (Vec<f64>, Vec<f64>) = candidates.unzip();
    let outside = ((1.0 - CONFIDENCE) / 2.0 * DRAWS as f64) as usize - 1;
    let low = *lows.select_nth_unstable_by(outside, f64::total_cmp).1;
    let high = *highs.select_nth_unstable_by(DRAWS - 1 - outside, f64::total_cmp).1;
    (low, high)
}
