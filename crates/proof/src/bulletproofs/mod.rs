//! Proofs that `ristretto` ciphertexts hold values in range, under the key that their member has on record.
//!
//! A ciphertext C = x·G + s·H(slot) is a commitment to x. A proof commits to each x again, as V = x·G + r·B, and
//! then has two halves in one transcript:
//!
//! 1. The values in the V meet a [`Statement`]. This is a Bulletproofs+ range proof, from `tari_bulletproofs_plus`.
//! 2. Each C holds the value of its V, under the s of the member's [`KeyPoint`] K = s·B. This is the link proof, a
//!    Schnorr proof. Without it, a liar could use another key and spoil the round unseen.
//!
//! ```
//! use hushsum_proof::{Claim, KeyPoint, Prover, Round, Statement};
//! use hushsum_psa::{Parameters, SchemeName, Seed, Shape, Suite};
//!
//! let (cohort, private) = ([7; 32], Seed::new([2; 32]));
//! let suite = Suite::new(&Shape::new(SchemeName::Ristretto, 2, 10, 1, 1_000), &Parameters::default(), &cohort)?;
//! let mut key = suite.zero_key();
//! key.add(&Seed::new([1; 32]));
//!
//! let statement = Statement::ranges(&[(0, 100)])?;
//! let prover = Prover::new(&statement, 1, &key, &private).unwrap();
//! let on_record = KeyPoint::of(&key).unwrap();
//!
//! for (index, value, holds) in [(0, 100, true), (1, 101, false)] {
//!     let (mut ciphertexts, mut proof) = ([0; 32], vec![0; statement.proof_len()]);
//!     suite.encryptor(&key, &private).encrypt(index, &[value], &mut ciphertexts)?;
//!     let round = Round::new(&suite, &cohort, index)?;
//!     prover.prove(&round, &[value], &ciphertexts, &mut proof);
//!     assert_eq!(statement.verify(&[Claim::new(&round, 1, on_record, &ciphertexts, &proof)]), [holds]);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The manual's page on schemes gives the argument.

mod group;
mod limit;
mod link;
mod prover;
mod range;
mod round;
mod statement;
mod steady;
#[cfg(test)]
mod tests;
mod transcript;
mod verifier;

pub use group::KeyPoint;
pub use prover::Prover;
pub use round::Round;
pub use statement::{Statement, TooMany};
pub use verifier::Claim;
