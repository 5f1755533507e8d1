//! What members, keepers, owners and readers run against a hushsum service. Every call blocks.
//!
//! | To | Use |
//! |---|---|
//! | send reports, enrol, and read results | [`Client`], and the documents in [`api`] |
//! | run a member, whose reports outlast an outage | [`RemoteMember`], [`Outbox`], [`Backoff`] |
//! | have a member take its values from lines, a file, a command or MQTT | `agent::MemberAgent`, with the feature `agent` |
//! | run a member over a transport and a storage of your own | [`rules`], which need no default feature |
//! | run a keeper | [`SeriesKeeper`], which has a [`RemoteKeeper`] for each cohort |

#[cfg(feature = "http")]
mod address;
#[cfg(feature = "agent")]
pub mod agent;
#[cfg(feature = "http")]
mod answered;
pub mod api;
mod backoff;
#[cfg(feature = "http")]
mod client;
#[cfg(feature = "http")]
mod crypto;
#[cfg(feature = "http")]
mod duration;
mod error;
#[cfg(feature = "http")]
mod home;
#[cfg(feature = "http")]
mod keeper;
#[cfg(feature = "http")]
mod key;
#[cfg(feature = "http")]
mod lock;
#[cfg(feature = "http")]
mod member;
#[cfg(feature = "http")]
mod outbox;
#[cfg(feature = "http")]
mod pace;
#[cfg(feature = "http")]
mod recent;
#[cfg(feature = "http")]
mod renewal;
pub mod rules;
#[cfg(feature = "http")]
mod sent;
#[cfg(feature = "http")]
mod series_keeper;
#[cfg(feature = "http")]
mod stored;
#[cfg(feature = "http")]
mod transport;

pub use backoff::Backoff;
pub use error::ClientError;
pub use hushsum::budget::Consent;
pub use rules::Flushed;
#[cfg(feature = "http")]
pub use {
    client::Client,
    crypto::crypto_provider,
    duration::{DurationError, parse_duration, parse_period},
    keeper::{KeeperPass, RemoteKeeper},
    member::RemoteMember,
    outbox::Outbox,
    pace::Pace,
    series_keeper::{KeeperEvent, SeriesKeeper},
};
