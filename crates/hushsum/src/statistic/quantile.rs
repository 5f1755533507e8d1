//! Quantiles read from a histogram. They cost no further privacy.

use hushsum_core::{Decimal, Layout};

use super::estimate::{Estimate, bucket, inexact};
use super::spread::{DRAWS, middle};
use super::uncertainty::Uncertainty;

/// From one cell's buckets, or those of a total of cells.
pub(super) fn quantile(
    layout: &Layout,
    sums: &[i128],
    uncertainty: &Uncertainty,
    fraction: Decimal,
) -> Option<Estimate> {
    let edges = layout.edges();
    if edges.is_empty() || fraction <= Decimal::ZERO || fraction >= Decimal::ONE {
        return None;
    }
    let (grid, share) = (layout.grid(), fraction.to_f64());
    let ends = |index: usize| {
        let (from, to) = bucket(grid, edges, index);
        ((from - grid.low) as f64, (to - grid.low) as f64)
    };
    let span = |count: &dyn Fn(usize) -> f64| {
        let (first, last) = crossings(sums.len(), share, count);
        (ends(first).0, ends(last).1)
    };
    let errors: Vec<Vec<f64>> = (0..sums.len()).map(|at| uncertainty.sample(at)).collect();
    let interval = if errors[0].is_empty() {
        span(&|at| sums[at] as f64)
    } else {
        middle((0..DRAWS).map(|draw| span(&|at| sums[at] as f64 - errors[at][draw])))
    };
    let value = interpolate(sums, share).map(|(index, part)| {
        let (from, to) = ends(index);
        from + part * (to - from)
    });
    let name = format!("quantile {}", fraction.trimmed());
    Some(inexact(name, (grid.units(grid.low), Some(grid.step)), value, Some(interval)))
}

/// The first and the last bucket in which the running count could reach the share. Noisy counts may be
/// negative, so it can do so more than once.
fn crossings(buckets: usize, share: f64, count: &dyn Fn(usize) -> f64) -> (usize, usize) {
    let total: f64 = (0..buckets).map(count).sum();
    if total < 1.0 {
        return (0, buckets - 1);
    }
    // The slack lets a share that falls exactly on an edge count for both sides, however it was rounded.
    let (wanted, slack) = (share * total, total * 1e-12);
    let (mut below, mut first, mut last) = (0.0, None, 0);
    for index in 0..buckets {
        last = if below < wanted + slack { index } else { last };
        below += count(index);
        first = first.or((below >= wanted - slack).then_some(index));
    }
    let first = first.unwrap_or(buckets - 1);
    (first, last.max(first))
}

/// The bucket that holds the quantile, and how far into it.
fn interpolate(sums: &[i128], share: f64) -> Option<(usize, f64)> {
    let wanted =
        share * Some(sums.iter().map(|&sum| sum as f64).sum::<f64>()).filter(|&total| total >= 1.0)?;
    let mut below = 0.0;
    sums.iter().enumerate().find_map(|(index, &count)| {
        let before = below;
        below += count as f64;
        (below >= wanted).then(|| (index, (wanted - before) / count as f64))
    })
}
