//! From a round's sums to estimates with their intervals.

mod asked;
mod estimate;
mod estimator;
mod moments;
mod noisy;
mod quantile;
mod review;
mod rows;
mod spread;
mod total;
mod uncertainty;

pub use asked::{AskError, Asked, Comparison, Ratio};
pub use estimate::{Accuracy, Estimate, RowError};
pub(crate) use estimator::Estimator;
pub use hushsum_core::{Category, Clip, Measure, Record, Summary, Table, Total, is_same_name};
pub use review::{Doubt, Figure, Review};
pub(crate) use rows::Rows;
pub use uncertainty::Uncertainty;
