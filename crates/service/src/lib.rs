//! The hushsum aggregator as an HTTP service, with its stores and dashboard.
//!
//! ```
//! use hushsum::{Dealer, Journal, Member, Message, Privacy, Statistic, Terms};
//! use hushsum_client::Client;
//! use hushsum_service::{Server, Settings};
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
//! The clients are in the crate `hushsum-client`.

mod culprits;
mod engine;
mod engines;
mod error;
mod groups_file;
mod http;
mod lock;
mod metrics;
mod server;
mod settings;
mod store;
mod tasks;
mod views;

pub use error::ServeError;
pub use server::Server;
pub use settings::{Settings, Tls};
pub use store::StoreError;
