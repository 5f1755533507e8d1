//! SQLite and PostgreSQL behind one interface. The queries for reports, rounds and notices suit both.

mod error;
mod keepers;
mod key;
mod link;
mod notices;
mod open;
mod pool;
mod postgres;
mod recovery;
mod reports;
mod rounds;
mod schema;
mod successors;

pub use error::StoreError;
pub(crate) use error::{Result, failed};
pub(crate) use keepers::Heard;
pub(crate) use key::Key;
pub(crate) use link::Link;
pub(crate) use pool::Store;
pub(crate) use recovery::Testimony;
pub(crate) use reports::{Chunk, Mark};
pub(crate) use rounds::{Round, Stage};
