//! A member on a microcontroller: a small key, a journal of fixed size, and reports made without tables.

mod error;
mod fields;
mod journal;
mod key;
#[cfg(feature = "pads")]
mod pads;
mod report;
#[cfg(feature = "rlwe")]
mod rlwe;
mod statistic;
mod terms;
#[cfg(test)]
mod tests;

pub use error::DeviceError;
pub use key::DeviceKey;
pub use terms::{DeviceScheme, DeviceTerms};
