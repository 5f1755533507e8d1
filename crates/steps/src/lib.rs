//! What each party of a cohort does with files. Each function is the `hushsum` command of the same name, and takes its
//! options. Notes and warnings go to an [`Observer`](hushsum_study::Observer).
//!
//! ```
//! use hushsum_steps::{AggregateOptions, EncryptOptions, InitOptions, aggregate, encrypt, init};
//! use hushsum_study::Silent;
//!
//! let folder = tempfile::tempdir()?;
//! let path = |name: &str| folder.path().join(name);
//! let mut street = InitOptions { dir: path("street"), members: vec!["3".into()], ..Default::default() };
//! street.cohort.range = Some("0..5".parse()?);
//! street.cohort.epsilon = Some(1.0);
//! street.cohort.rounds = Some(4);
//! init(&street, &Silent)?;
//!
//! for member in 1..=3 {
//!     let (key, output) = (path(&format!("street/members/{member}.key")), path(&format!("reports/{member}")));
//!     let value = vec!["1.25".parse()?];
//!     encrypt(&EncryptOptions { key, output: Some(output), round: Some(0), value, ..Default::default() }, &[], &Silent)?;
//! }
//!
//! let (key, paths) = (path("street/aggregator.key"), vec![path("reports")]);
//! let opened = aggregate(&AggregateOptions { key, paths, ..Default::default() }, &Silent)?;
//! assert_eq!(opened.results.rows[0].members, 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admit;
mod aggregate;
mod answer;
mod close;
mod combine;
mod connection;
mod encrypt;
mod enrol;
mod error;
pub mod files;
mod form_page;
mod gateway;
mod identity;
mod inbox;
mod init;
mod inspect;
mod join;
mod leave;
mod panel;
mod renew;
mod results;
mod roster;
mod rounds;
mod send;
mod submissions;
mod tallies;

pub use admit::{AdmitOptions, Admitted, Invited, admit};
pub use aggregate::{AggregateOptions, Aggregated, aggregate};
pub use answer::{AnswerOptions, Answered, answer};
pub use close::{CloseOptions, Closed, Exchange, close, load_groups};
pub use combine::{CombineOptions, Combined, combine};
pub use connection::Trust;
pub use encrypt::{DryRun, EncryptOptions, Encrypted, GivenValue, encrypt};
pub use enrol::{EnrolOptions, Enrolled, enrol};
pub use error::{Error, PageFault, Usage};
pub use gateway::{GatewayOptions, gateway};
pub use identity::{IdentityOptions, identity};
pub use init::{InitOptions, init};
pub use inspect::{Inspected, inspect};
pub use join::{JoinOptions, Joined, join};
pub use leave::{LeaveOptions, leave};
pub use renew::{NewRange, RenewOptions, Renewed, renew};
pub use results::{Fetched, ResultsOptions, results};
pub use rounds::{RoundFilter, parse_span};
pub use send::send;
pub use submissions::{Listed, Listing, list_submissions};
