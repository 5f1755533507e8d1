//! The aggregator: reports in, noisy sums out.

mod closing;
mod error;
mod key;
mod opening;
mod standings;

pub use error::OpenError;
pub use key::AggregatorKey;
pub use opening::{Aggregator, Opened};
