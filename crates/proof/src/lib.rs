//! Proofs that a report's values are in range.
//!
//! | Scheme | Module | Who checks |
//! |---|---|---|
//! | `pads` | [`squares`] | the aggregator, with two numbers a block from the keepers |
//! | `ristretto` | the root, with the feature `bulletproofs` | the aggregator alone |
//!
//! Without that feature the crate needs only `alloc`. The manual's page on schemes gives the arguments.

#![cfg_attr(not(any(feature = "bulletproofs", test)), no_std)]

extern crate alloc;

#[cfg(feature = "bulletproofs")]
mod bulletproofs;
pub mod squares;

#[cfg(feature = "bulletproofs")]
pub use bulletproofs::{Claim, KeyPoint, Prover, Round, Statement, TooMany};
