//! What a member has spent, and what it gives up to a successor.

mod consent;
mod following;
mod spending;
mod succession;
#[cfg(test)]
mod tests;

pub use consent::{Consent, Series};
pub use following::Unfollowed;
pub(crate) use spending::Spending;
pub(crate) use succession::{first_round_covered, rest_before};
