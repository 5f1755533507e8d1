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
//! | To | Use |
//! |---|---|
//! | choose what is collected, and see its error and cost | [`Terms`], [`Statistic`], [`Plan`] |
//! | sum the updates of a model | [`Clip`], [`Floats`], [`Aggregator::open_sums`] |
//! | make keys with a trusted dealer | [`Dealer`] |
//! | make keys without one | [`Identity`], [`Owner`], [`Invitation`] |
//! | report | [`Member`] |
//! | see how readings would count, and whether they look wrong | [`Review`] |
//! | add reports up and open them | [`Tally`], [`Aggregator`] |
//! | open rounds with members missing | [`Aggregator::close`], [`Keeper`], [`Register`] |
//! | know when to close a round, and name the keepers who answer | [`Plan::closes_at`], [`Aggregator::close_with`] |
//! | refuse values out of range, and name their senders | [`Terms::prove`], [`Intake::check_all`] |
//! | add reports up on the way, without opening them | [`Intake`], [`Partial`] |
//! | read a file of reports | [`Messages`] |
//!
//! `examples/households.rs` runs a cohort without a dealer, in which members go missing, and
//! `examples/vectors.rs` one whose readings are vectors.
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

mod units;

mod error;

mod wire;

mod disk;

mod identity;

mod statistic;

mod plan;

mod cohort;

mod budget;

mod member;

mod intake;

mod custody;

mod keeper;

mod aggregator;

mod setup;

pub use aggregator::{Aggregator, AggregatorKey, OpenError, Opened};
pub use budget::{Consent, Series, Unfollowed};
pub use cohort::{Cohort, Invitation, Role, Ticket};
pub use custody::{Entry, Examiner, NoticeError, NoticeFault, Register, Standing};
pub use disk::{Holder, Journal};
#[cfg(feature = "files")]
pub use disk::{JournalSummary, NewFile, read_file};
pub use error::{Declined, FileError, FileFault, FileKind, FormatError, LoadError, SetupError, TermsError};
pub use hushsum_core::{
    Clip, Decimal, DeviceError, DeviceKey, Floats, NoSuchRound, NotFinite, ParseError, Range, Reading,
    Statistic, Unprovable, WrongLength,
};
pub use hushsum_noise::{Calibration, Guarantee, Mechanism, NoiseError};
pub use hushsum_psa::{Form, SchemeError, SchemeName, Seed, TimeSteps};
pub use identity::{Identity, PublicIdentity};
#[cfg(feature = "random")]
pub use identity::{NoRandomness, random_seed};
pub use intake::{Added, Fault, Intake, Rejection, Tally};
pub use keeper::{Keeper, KeeperError, KeeperKey};
pub use member::{Handover, HandoverError, Member, MemberError, MemberKey};
pub use plan::{MEANINGFUL_EPSILON, NoiseFrom, Plan, Privacy, Setup, Terms, Turnout, Window};
#[cfg(feature = "files")]
pub use setup::{Cost, Memberships};
pub use setup::{Dealer, Owner, Parties};
pub use statistic::{Accuracy, Doubt, Estimate, Figure, Review, Uncertainty};
pub use units::{Clock, Interval, Period, Quorum, supply_time_zone};
pub use wire::{
    Acceptance, Answer, CohortId, Damage, Departure, Enrolment, MemberSet, Message, Messages, Partial,
    Report, Request, Voucher,
};
