//! A member's privacy budget: what it has spent, what it agrees to, and when it follows a successor.

mod consent;
mod following;
mod spending;
mod succession;
#[cfg(test)]
mod tests;

pub use consent::{Consent, Series};
pub use following::Unfollowed;
pub(crate) use spending::Spending;
pub(crate) use succession::{first_round_covered, opens_rounds_once, rest_before};
