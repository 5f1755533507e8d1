//! SQLite and PostgreSQL behind one interface. The queries for reports, rounds and notices suit both.

mod checks;
mod connection;
mod error;
mod findings;
mod keepers;
mod marks;
mod notices;
mod open;
mod places;
mod pool;
mod postgres;
mod recovery;
mod reports;
mod requests;
mod results;
mod rounds;
mod schema;
mod successors;
mod tables;

pub(crate) use checks::OpenCheck;
pub use error::StoreError;
pub(crate) use error::{Result, failed};
pub(crate) use findings::{Finding, Verdict};
pub(crate) use keepers::KeeperRow;
pub(crate) use marks::Mark;
pub(crate) use pool::Store;
pub(crate) use recovery::ReturnedRequest;
pub(crate) use reports::{Chunk, page_of};
pub(crate) use requests::{Asked, Closed, Named};
pub(crate) use rounds::{Progress, Round, Stage};
pub(crate) use tables::{CohortStore, Tables};
