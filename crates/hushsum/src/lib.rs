//! Differentially private sums of encrypted reports, for one untrusted server.
//!
//! Many members each send one small report per round. The aggregator learns the noisy sum of their readings,
//! and nothing else.
//!
//! ```
//! use hushsum::{Aggregator, Dealer, Journal, Member, Privacy, Statistic, Terms};
//!
//! // 100 members and 96 rounds, with readings from 0 to 5.
//! let terms = Terms::new(100, 96, Statistic::Sum("0..5".parse()?), Privacy::PerRound(1.0));
//! let dealer = Dealer::new(terms.plan()?, hushsum::random_seed()?)?;
//! let mut aggregator = Aggregator::new(dealer.aggregator_key(), Journal::in_memory())?;
//!
//! let mut tally = aggregator.tally(0)?;
//! for key in (1..=100).filter_map(|number| dealer.member_key(number)) {
//!     // A key that is stored needs a journal on disk: see `Member::load`.
//!     let mut member = Member::new(key, Journal::in_memory())?;
//!     let report = member.report(0, 3)?;
//!     tally.add(&report)?;
//! }
//! let sum = &aggregator.open(&tally)?.estimates[0];
//! assert!((sum.value.unwrap().to_f64() - 300.0).abs() < 150.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! That cohort has a trusted dealer, and needs every member in every round. `examples/fleet.rs` has no dealer, and its
//! keepers let a round open with members missing. In `examples/vectors.rs` the readings are vectors.
//!
//! The root has what most programs need. The rest, and each party's errors, are in the modules.
//!
//! | To | Use | More in |
//! |---|---|---|
//! | choose what is collected, and see its error and cost | [`Terms`], [`Statistic`], [`KeeperTerms`], [`Plan`] | [`plan`], [`statistic`], [`units`] |
//! | make keys with a trusted dealer | [`Dealer`] | [`setup`] |
//! | make keys without one | [`Identity`], [`Cohort`], [`Owner`], [`Invitation`], [`Ticket`] | [`identity`], [`cohort`], [`setup`] |
//! | report a reading or a vector | [`Member`], [`Reading`], [`Floats`], [`Journal`] | [`member`], [`disk`] |
//! | limit what a member agrees to, and follow a successor | [`Cohort::check_successor`] | [`budget`] |
//! | add reports up and open them | [`Tally`], [`Aggregator`], [`Opened`] | [`aggregator`] |
//! | open rounds with members missing | [`Aggregator::close`], [`Plan::closes_at`], [`Keeper`], [`Register`] | [`keeper`], [`register`] |
//! | open a sum for each group | [`Groups`], [`Tally::set_groups`] | [`groups`] |
//! | refuse values out of range, and name their senders | [`Tally::checks`], or with a dealer [`Terms::prove`] | [`intake`] |
//! | add reports up on the way, without opening them | [`Intake`], [`Partial`] | [`intake`] |
//! | read a file of reports | [`Messages`] | [`wire`] |
//!
//! The default features are `avx512`, `files`, `joye-libert`, `random`, `threads` and `zones`. Without them the crate
//! builds for WebAssembly. One more, `short-hash`, makes one-value reports quicker to make and to check. It calls a
//! module that `blake3` may change in any release, so use it with a lock file.
//!
//! Members are numbered from 1, and rounds from 0. Every error's text gives the fault, then a line that
//! starts with `help:`.

#![cfg_attr(not(feature = "files"), allow(dead_code, unused_imports, reason = "some parts serve only files"))]

// Each module imports only those above it. A test holds that order.
mod opaque;

mod threads;

pub mod words;

pub mod units;

pub mod error;

pub mod wire;

pub mod disk;

pub mod identity;

pub mod statistic;

pub mod plan;

pub mod groups;

pub mod cohort;

pub mod budget;

pub mod member;

pub mod intake;

pub mod register;

pub mod keeper;

pub mod aggregator;

pub mod setup;

pub use aggregator::{Aggregator, Opened};
pub use cohort::{Cohort, Invitation, Ticket};
pub use disk::Journal;
pub use groups::Groups;
pub use hushsum_core::{Category, Decimal, Floats, Measure, Range, Reading, Record, Statistic, Table};
pub use hushsum_psa::{SchemeError, Seed};
pub use identity::Identity;
#[cfg(feature = "random")]
pub use identity::random_seed;
pub use intake::{Intake, Tally};
pub use keeper::Keeper;
pub use member::Member;
pub use plan::{KeeperTerms, Plan, Privacy, Setup, Terms};
pub use register::Register;
pub use setup::{Dealer, Owner};
pub use statistic::Estimate;
pub use wire::{Message, Messages, Partial, Report};
