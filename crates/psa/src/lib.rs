//! Private Stream Aggregation over any key-homomorphic weak pseudo-random function.
//!
//! Each party sends F(key, slot) · φ(value). All keys sum to zero, so the product of all payloads and
//! the aggregator's own mask is φ of the sum, and anything less is noise. This is Theorem 2 of Valovich
//! and Aldà, *Private Stream Aggregation Revisited*. A [`Scheme`] supplies F and φ, and a [`Suite`] runs
//! the construction over it.
//!
//! ```
//! use hushsum_psa::{Parameters, SchemeName, Seed, Shape, Suite};
//!
//! // Two parties, ten rounds, one value each, sums within ±1,000.
//! let shape = Shape::new(SchemeName::Rlwe, 2, 10, 1, 1_000);
//! let suite = Suite::new(&shape, &Parameters::default(), &[7; 32])?;
//!
//! let (mut aggregator_key, mut sum) = (suite.zero_key(), suite.sum());
//! for value in [40, 2] {
//!     let (key_seed, error_seed) = (Seed::random(&mut rand::rng()), Seed::random(&mut rand::rng()));
//!     let mut key = suite.zero_key();
//!     key.add(&key_seed);
//!     aggregator_key.subtract(&key_seed);
//!
//!     let mut payload = vec![0; suite.payload_len()];
//!     suite.encryptor(&key, &error_seed).encrypt(3, &[value], &mut payload)?;
//!     sum.add(&payload)?;
//! }
//! assert_eq!(suite.decryptor(&aggregator_key).decrypt(3, &sum)?, [42]);
//! # Ok::<(), hushsum_psa::SchemeError>(())
//! ```
//!
//! This crate adds no privacy noise, authenticates nothing and keeps no record of the rounds that a key
//! has served. Two different values under one key and round reveal their difference. The `hushsum` crate
//! takes care of all three.
//!
//! # Features
//!
//! All but `short-hash` are on by default. `pads`, `rlwe`, `ristretto` and `joye-libert` each build one scheme, and one
//! that was left out is refused with [`SchemeError::NotBuilt`]. Without `std` the crate needs only `alloc`, and has the
//! same items and gives the same bytes. Without `avx512`, `rlwe` uses no vector instructions beyond AVX2.
//! `short-hash` makes the same hashes sooner, through a module that `blake3` may change in any release.

#![cfg_attr(not(any(feature = "std", test)), no_std)]
// A build for `Suite::over` alone has no use for the code that chooses a scheme by its name.
#![cfg_attr(not(any(feature = "rlwe", feature = "ristretto", feature = "joye-libert")), allow(unused))]

extern crate alloc;

mod ahead;
mod construction;
mod erased;
mod error;
mod form;
#[cfg(feature = "joye-libert")]
mod joye_libert;
mod limits;
mod masks;
mod name;
#[cfg(any(feature = "rlwe", feature = "ristretto"))]
mod once;
#[cfg(feature = "short-hash")]
mod one_block;
#[cfg(feature = "pads")]
pub mod pads;
mod parameters;
mod recent;
#[cfg(feature = "ristretto")]
mod ristretto;
#[cfg(feature = "rlwe")]
mod rlwe;
mod scheme;
mod seed;
mod shape;
mod stream;
mod suite;
mod time_steps;

pub use error::SchemeError;
pub use form::RlweForm;
pub use name::SchemeName;
pub use parameters::Parameters;
#[cfg(feature = "rlwe")]
pub use rlwe::encrypt_streaming;
pub use scheme::{PartialPrf, Random, Scheme};
pub use seed::Seed;
pub use shape::Shape;
pub use stream::Stream;
pub use suite::{Decryptor, Encryptor, Key, Lookahead, MaskRun, Suite, Sum};
pub use time_steps::{TimeSteps, list_time_steps};
