//! The quantities that users write, other than readings: times and quorums.

mod clock;
mod period;
mod quorum;
mod zones;

pub use clock::{Clock, Interval};
pub use period::Period;
pub use quorum::Quorum;
pub use zones::supply_time_zone;
pub(crate) use zones::zone_named;
