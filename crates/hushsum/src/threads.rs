//! Work on all cores, or on one without the feature `threads`.

use hushsum_psa::{Key, Suite};
#[cfg(feature = "threads")]
use rayon::prelude::*;

/// `work` done on each item, in their order.
pub(crate) fn map_all<T: Sync, U: Send>(items: &[T], work: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    cfg_select! {
        feature = "threads" => items.par_iter().map(work).collect(),
        _ => items.iter().map(work).collect(),
    }
}

/// The same, for work that uses its item up.
pub(crate) fn map_owned<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    cfg_select! {
        feature = "threads" => items.into_par_iter().map(work).collect(),
        _ => items.into_iter().map(work).collect(),
    }
}

/// The key that `step` builds up over the indices below `len`.
pub(crate) fn sum_of_keys(suite: &Suite, len: usize, step: impl Fn(&mut Key, usize) + Sync) -> Key {
    let part = |mut key, index| {
        step(&mut key, index);
        key
    };
    cfg_select! {
        feature = "threads" => {{
            let merged = |mut key: Key, other: Key| {
                key.merge(&other);
                key
            };
            let parts = (0..len).into_par_iter().with_min_len(64).fold(|| suite.zero_key(), part);
            parts.reduce_with(merged).unwrap_or_else(|| suite.zero_key())
        }}
        _ => (0..len).fold(suite.zero_key(), part),
    }
}
