//! Small discrete logarithms, by baby-step giant-step.

#[cfg(not(feature = "std"))]
use alloc::collections::BTreeMap as Map;
use alloc::vec::Vec;
use core::iter::successors;
#[cfg(feature = "std")]
use std::collections::HashMap as Map;

use curve25519_dalek::RistrettoPoint;

use super::generator::times_generator;

/// About 35 MB of table.
const MAX_BABY_STEPS: u64 = 1 << 20;
/// A process may open just one of many rounds, so the table grows for no more searches than this.
const MAX_PLANNED_SEARCHES: u64 = 64;
/// Points that share one field inversion.
const BATCH: usize = 256;

/// The multiples `-reach..=reach` of the generator.
pub(super) struct BabySteps {
    bound: i64,
    reach: i64,
    logarithms: Map<u64, i32>,
}

impl BabySteps {
    /// Balances the cost of the table against that of `searches` searches within the bound.
    pub fn new(bound: u64, searches: u64) -> BabySteps {
        let balanced = (bound * searches.min(MAX_PLANNED_SEARCHES)).isqrt();
        let reach = (balanced.min(MAX_BABY_STEPS) / 2).min(bound) as i64;
        let generator = times_generator(1);
        let points = successors(Some(times_generator(-reach)), |point| Some(point + generator));
        let mut logarithms = Map::new();
        #[cfg(feature = "std")]
        logarithms.reserve(2 * reach as usize + 1);
        logarithms.extend(fingerprints(points.take(2 * reach as usize + 1)).zip(-reach as i32..));
        BabySteps { bound: bound as i64, reach, logarithms }
    }

    /// The x within the bound with x·G = `point`. It searches outwards from zero, so its time tells
    /// roughly how large x is.
    pub fn logarithm_vartime(&self, point: &RistrettoPoint) -> Option<i64> {
        let stride = 2 * self.reach + 1;
        let giant_step = times_generator(stride);
        let strides = (self.bound + self.reach) / stride;
        let pairs = successors(Some([*point; 2]), |[down, up]| Some([down - giant_step, up + giant_step]));
        let centres = (0..=strides).flat_map(|i| [i * stride, -i * stride]);
        fingerprints(pairs.take(strides as usize + 1).flatten())
            .zip(centres)
            .filter_map(|(fingerprint, centre)| Some(centre + i64::from(*self.logarithms.get(&fingerprint)?)))
            // A fingerprint is short, so a match is only a candidate.
            .find(|&x| x.abs() <= self.bound && times_generator(x) == *point)
    }
}

/// Eight bytes of the encoding of each point's double. Doubling is one-to-one, and unlike the points
/// themselves their doubles can be encoded in batches. Batches start small, since most searches end early.
fn fingerprints(mut points: impl Iterator<Item = RistrettoPoint>) -> impl Iterator<Item = u64> {
    successors(Some(4), |size| Some(BATCH.min(2 * size)))
        .map(move |size| points.by_ref().take(size).collect::<Vec<_>>())
        .take_while(|batch| !batch.is_empty())
        .flat_map(|batch| RistrettoPoint::double_and_compress_batch(&batch))
        .map(|encoding| u64::from_le_bytes(encoding.as_bytes().as_chunks().0[1]))
}
