//! One cohort's rounds, from the first report to the result.
//!
//! The store is the only truth. Every write happens in a [`Turn`](turn::Turn), a transaction that holds the
//! cohort's lock, so any number of replicas act like one. What a replica remembers between turns only saves
//! reading, and is thrown away after any failure.

mod ageing;
mod answers;
mod asking;
mod census;
mod closing;
mod compute;
mod departures;
mod learning;
mod notices;
mod obstacles;
mod opening;
mod overview;
mod panels;
mod proofs;
mod record;
mod recovery;
mod refusals;
mod reports;
mod rolls;
mod session;
mod start;
mod state;
mod strikes;
mod succession;
mod timeline;
mod turn;
mod upload;
mod verdict;

pub(crate) use compute::compute;
pub(crate) use state::Engine;
pub(crate) use upload::Share;
pub(crate) use verdict::{Unavailable, Verdict, first_line};
