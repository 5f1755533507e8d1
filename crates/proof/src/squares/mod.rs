//! A fully linear proof that some squares are right (Boneh, Boyle, Corrigan-Gibbs, Gilboa and Ishai, 2019).
//!
//! Every condition says u² = w, where u and w are linear in a report's words. A block has M of them, at the points 1 to
//! M. Let f be the polynomial of degree M through the u, with a random *blind* at 0. Let w be that of degree M − 1
//! through the w, and Z the product of all X − j. The conditions hold exactly if f² − w = Z·h for some h of degree M.
//! The proof is h's values at M + 1 to 2M + 1.
//!
//! At a secret point r, both f(r) and w(r) + Z(r)·h(r) are linear in the words. So they can be worked out on a masked
//! report and on its masks apart, and the difference must be a random number and its square.
//!
//! ```
//! use hushsum_proof::squares::{Builder, Conditions, are_squares};
//!
//! let mut builder = Builder::new(1);
//! builder.in_range(0, 0, 100);
//! let conditions: Conditions = builder.finish()?;
//! let weights = conditions.weights_at(123_456_789);
//!
//! for (value, holds) in [(100, true), (101, false)] {
//!     let (mut words, mut numbers) = (vec![0; conditions.word_count()], [0; 2]);
//!     words[0] = value;
//!     words[conditions.sent_count()] = 987_654_321; // The blind.
//!     conditions.fill_helpers(&mut words);
//!     assert_eq!(conditions.prove(&mut words), holds);
//!     weights.of_report(&words, &mut numbers);
//!     assert_eq!(are_squares(&numbers), holds);
//! }
//! # Ok::<(), hushsum_proof::squares::TooManySquares>(())
//! ```

mod conditions;
mod field;
mod points;
mod prover;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod view_tests;
mod weights;

pub use conditions::{Builder, Conditions, MAX_SQUARES, TooManySquares};
pub use points::MAX_BLOCK;
pub use weights::{Weights, are_squares};
