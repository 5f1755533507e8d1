//! SQLite and PostgreSQL behind one interface. The queries for reports, rounds and notices suit both.

mod connection;
mod error;
mod keepers;
mod notices;
mod open;
mod pool;
mod postgres;
mod recovery;
mod reports;
mod rounds;
mod schema;
mod successors;
mod tables;

pub use error::StoreError;
pub(crate) use error::{Result, failed};
pub(crate) use keepers::KeeperRow;
pub(crate) use pool::Store;
pub(crate) use recovery::ReturnedRequest;
pub(crate) use reports::{Chunk, MemberDigest};
pub(crate) use rounds::{Progress, Round, Stage};
pub(crate) use tables::{CohortStore, Tables};
