//! Checking reports and adding them up, without opening them.

mod checks;
mod error;
mod grouping;
mod keys;
mod marks;
mod proofs;
mod rows;
mod standing;
mod table;
mod tally;

pub use checks::{Checks, Dispute, Findings};
pub use error::{Fault, Rejection};
pub use keys::Intake;
pub(crate) use rows::{Pin, Pins};
pub use tally::{Added, Tally};
