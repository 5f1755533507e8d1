//! The hushsum aggregator as an HTTP service, with its clients, stores and dashboard.
//!
//! ```
//! use hushsum::{Dealer, Journal, Member, Message, Privacy, Statistic, Terms};
//! use hushsum_service::{Client, Server, Settings};
//!
//! let terms = Terms::new(3, 96, Statistic::Sum("0..5".parse()?), Privacy::None);
//! let dealer = Dealer::new(terms.plan()?, hushsum::random_seed()?)?;
//!
//! let folder = tempfile::tempdir()?;
//! let mut settings = Settings::new(folder.path().join("store.db").to_string_lossy());
//! settings.listen = "127.0.0.1:0".parse()?;
//! let server = Server::start(vec![dealer.aggregator_key()], settings)?;
//!
//! let client = Client::new(&server.url())?.with_token(server.new_token().unwrap());
//! for key in (1..=3).filter_map(|number| dealer.member_key(number)) {
//!     let report = Member::new(key, Journal::in_memory())?.report(0, 2)?;
//!     assert_eq!(client.send(&[Message::from(report)])?.stored, 1);
//! }
//! let page = client.results(&dealer.cohort().id().to_string(), 0)?;
//! assert_eq!(page.results[0].estimates[0].value, Some(6.into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | run the aggregator | [`Server`], [`Settings`] |
//! | send reports, enrol, and read results | [`Client`], and the documents in [`api`] |
//! | run a member, whose reports outlast an outage | [`RemoteMember`], [`Outbox`], [`Backoff`] |
//! | run a keeper, for one cohort or for a whole series | [`RemoteKeeper`], [`SeriesKeeper`] |
//!
//! Without the default feature `server` only the client is built, with no database and no asynchronous runtime.

pub mod api;
mod client;
mod crypto;
#[cfg(feature = "server")]
mod engine;
#[cfg(feature = "server")]
mod engines;
#[cfg(feature = "server")]
mod error;
#[cfg(feature = "server")]
mod http;
mod lock;
#[cfg(feature = "server")]
mod metrics;
#[cfg(feature = "server")]
mod series;
#[cfg(feature = "server")]
mod server;
#[cfg(feature = "server")]
mod settings;
#[cfg(feature = "server")]
mod store;
#[cfg(feature = "server")]
mod views;

pub use client::{
    Backoff, Client, ClientError, Consent, Flushed, KeeperPass, Outbox, Pace, RemoteKeeper, RemoteMember,
    SeriesKeeper,
};
#[cfg(feature = "server")]
pub use error::ServeError;
#[cfg(feature = "server")]
pub use server::Server;
#[cfg(feature = "server")]
pub use settings::{Settings, Tls};
#[cfg(feature = "server")]
pub use store::StoreError;
