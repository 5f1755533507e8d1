//! Reports of the scheme `pads`, which keepers check, and which are safe without a journal.
//!
//! A report is a header, a [`Stamp`], its masked words and a MAC. The stamp's nonce is a keyed hash of the values and
//! picks the masks, so another value gets other masks. [`hushsum_proof::squares`] has the words and their proof.

mod checker;
mod mac;
mod reporter;
mod sealer;
mod stamp;

pub use checker::{Checker, Point};
pub use hushsum_proof::squares::{Conditions, are_squares};
pub use mac::ReportMac;
pub use reporter::CheckedReporter;
pub use sealer::Sealer;
pub use stamp::Stamp;
