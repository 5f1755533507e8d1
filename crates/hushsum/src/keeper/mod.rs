//! A keeper: one more member, who encrypts zero or its share of the noise under minus the seeds of those who
//! reported.
//!
//! Two sums of one round, for sets that differ by one member, would expose that member's report. So a keeper
//! answers one request per round, ever.

#[cfg(test)]
mod ahead_tests;
#[cfg(test)]
mod answer_tests;
mod answering;
mod blinding;
mod checks;
#[cfg(test)]
mod coalition;
#[cfg(test)]
mod entry_tests;
mod error;
mod key;
mod pace;
#[cfg(test)]
mod privacy_tests;
#[cfg(test)]
mod refusal_tests;
#[cfg(test)]
mod stage;
#[cfg(test)]
mod tests;

pub use answering::Keeper;
pub use error::KeeperError;
pub use key::KeeperKey;
