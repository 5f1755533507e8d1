//! Checking reports and adding them up, without opening them.

mod error;
mod keys;
mod marks;
mod proofs;
mod table;
mod tally;

pub use error::{Fault, Rejection};
pub use keys::Intake;
pub use tally::{Added, Tally};
