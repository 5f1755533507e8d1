//! The aggregator: reports in, noisy sums out.

mod checking;
mod closing;
mod error;
mod key;
mod opening;
mod panel;
mod verdicts;

pub use error::OpenError;
pub use key::AggregatorKey;
pub use opening::{Aggregator, Opened};
pub use panel::{Candidate, choose_panel};
