//! From a round's sums to estimates with their intervals.

mod estimate;
mod estimator;
mod moments;
mod quantile;
mod review;
mod spread;
mod uncertainty;

pub use estimate::{Accuracy, Estimate};
pub(crate) use estimator::Estimator;
pub use hushsum_core::Clip;
pub(crate) use quantile::quantile;
pub use review::{Doubt, Figure, Review};
pub use uncertainty::Uncertainty;
