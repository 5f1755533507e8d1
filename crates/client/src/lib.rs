//! What members, keepers, owners and readers run against a hushsum service. Every call blocks.
//!
//! | To | Use |
//! |---|---|
//! | send reports, enrol, and read results | [`Client`], and the documents in [`api`] |
//! | run a member, whose reports outlast an outage | [`RemoteMember`], [`Outbox`], [`Backoff`] |
//! | have a member take its values from lines, a file, a command or MQTT | `agent::MemberAgent`, with the feature `agent` |
//! | run a keeper | [`SeriesKeeper`], which has a [`RemoteKeeper`] for each cohort |

mod address;
#[cfg(feature = "agent")]
pub mod agent;
mod answered;
pub mod api;
mod backoff;
mod client;
mod crypto;
mod duration;
mod error;
mod following;
mod home;
mod keeper;
mod lock;
mod member;
mod outbox;
mod pace;
mod paging;
mod renewal;
mod seat;
mod sent;
mod series_keeper;
mod stored;
mod transport;

pub use backoff::Backoff;
pub use client::Client;
pub use crypto::crypto_provider;
pub use duration::{DurationError, parse_duration, parse_period};
pub use error::ClientError;
pub use following::Consent;
pub use keeper::{KeeperPass, RemoteKeeper};
pub use member::RemoteMember;
pub use outbox::{Flushed, Outbox};
pub use pace::Pace;
pub use series_keeper::{KeeperEvent, SeriesKeeper};
