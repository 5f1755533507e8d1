//! The aggregator: reports in, noisy sums out.

mod checking;
mod closing;
mod error;
mod grouping;
mod key;
mod opened;
mod opening;
mod panel;
mod verdicts;

pub use error::OpenError;
pub use key::AggregatorKey;
pub use opened::Opened;
pub use opening::Aggregator;
pub use panel::{Candidate, choose_panel};
