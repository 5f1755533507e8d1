//! A member on a microcontroller: a small key, a journal of fixed size, and reports made without tables.

mod error;
mod journal;
mod key;
mod report;

pub use error::DeviceError;
pub use key::{DeviceKey, DeviceTerms};
