//! One cohort's rounds, from the first report to the result.
//!
//! The store is the only truth. Every change to a round happens in a [`Transaction`](writer::Transaction) that holds
//! the cohort's lock, so any number of replicas act like one. What a replica remembers between transactions only saves
//! reading, and is thrown away after any failure.
//!
//! Each part keeps its own state, and uses only parts that come before it here:
//!
//! | Part | Job |
//! |---|---|
//! | `aggregators`, `clock`, `counting`, `context` | the aggregator's key; the time and outages; tallies; those with the cohort and its store |
//! | `roster`, `members` | who is enrolled, has left or is barred |
//! | `grouping` | each member's group in the next round |
//! | `writer` | transactions, and who has reported in each round |
//! | `closing` | when a round closes or expires, and which keepers are asked |
//! | `opening`, `published` | a closed round's result; reading results |
//! | `exchanges` | the keepers' checks of a closed round's reports |
//! | `reports`, `enrolment`, `keepers` | what members, the owner and keepers send and fetch |
//! | `culprits`, `status`, `submissions` | what the dashboard and the owner see |

mod aggregators;
mod clock;
mod closing;
mod context;
mod counting;
mod culprits;
mod enrolment;
mod exchanges;
mod grouping;
mod keepers;
mod members;
mod opening;
mod outcome;
mod published;
mod reports;
mod roster;
mod start;
mod status;
mod submissions;
mod writer;

pub(crate) use outcome::{MemoryPermit, Outcome, Taken, Unavailable};
pub(crate) use published::Rounds;
pub(crate) use start::Engine;
pub(crate) use submissions::Listed;
