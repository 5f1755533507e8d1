//! What a member does next, and what each reply means. Nothing here reads a clock, a file or the network.
//!
//! [`Rules`] asks for one [`Action`] at a time. Its caller carries that out, and hands back the outcome. `RemoteMember`
//! does so with files and a blocking client, and the JavaScript package with its store and `fetch`. A flush goes:
//!
//! 1. Ask for news: the service's time, and any successors.
//! 2. Join the first successor that the member may follow, and go back to 1.
//! 3. Compare each cohort's journal with the service's record, and enrol where the service lacks the member. With
//!    `pads` nothing is compared.
//! 4. Send the reports that wait. [`Trouble`] says whether and when to try again.

mod action;
mod clock;
mod exchange;
mod following;
mod membership;
mod reply;
mod retry;

pub use action::{Action, Joined};
pub use clock::Now;
pub use exchange::{Goal, Rules};
#[cfg(feature = "http")]
pub(crate) use exchange::{KEPT_COHORTS, is_forgetful};
pub use following::Follower;
pub use membership::Membership;
#[cfg(feature = "http")]
pub(crate) use membership::check_enrolled;
pub use reply::{Replies, Reply, Request};
pub use retry::{Fate, Flushed, Standing, Trouble};
