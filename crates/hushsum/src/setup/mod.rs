//! How the parties get their keys: from a dealer, or from their own identities.

mod dealer;
mod founding;
mod joining;
#[cfg(feature = "files")]
mod keeping;
mod ledger;
#[cfg(feature = "files")]
mod membership;
#[cfg(feature = "files")]
mod memberships;
mod owner;
mod pairwise;
mod renewal;

pub use dealer::Dealer;
pub use founding::Parties;
#[cfg(feature = "files")]
pub use memberships::{Cost, Memberships};
pub use owner::Owner;
pub use renewal::Renewal;
