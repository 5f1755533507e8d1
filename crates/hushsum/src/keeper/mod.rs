//! A keeper, whose answer cancels the masks of the members who reported, so that a round opens without the others.
//!
//! An answer is like one more report: it encrypts zero, or the keeper's share of the noise, under minus those members'
//! seeds.
//!
//! Two sums of one round, for sets that differ by one member, would expose that member's report. So a keeper
//! answers one request per round, ever.

#[cfg(test)]
mod ahead_tests;
#[cfg(test)]
mod answer_tests;
mod answering;
mod blinding;
#[cfg(test)]
mod check_tests;
mod checks;
#[cfg(test)]
mod coalition;
#[cfg(test)]
mod entry_tests;
mod error;
#[cfg(test)]
mod group_tests;
mod handover;
mod key;
mod pace;
#[cfg(test)]
mod privacy_tests;
#[cfg(test)]
mod refusal_tests;
#[cfg(test)]
mod stage;
mod succession;
#[cfg(test)]
mod tests;

pub use answering::Keeper;
pub(crate) use blinding::first_held;
pub use error::KeeperError;
pub use key::KeeperKey;
#[cfg(test)]
pub(crate) use stage::{exact, found, party};
#[cfg(feature = "files")]
pub(crate) use succession::{Legacy, Standing, is_guarded};
