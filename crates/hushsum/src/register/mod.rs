//! The register of members that the aggregator and each keeper have, and the messages between those two.
//!
//! Each of them holds some of every member's seeds. In this module a *party* is one of them: the aggregator is party 0,
//! and a keeper has its own number. A *notice* is an enrolment or a departure.

mod ahead;
#[cfg(feature = "files")]
mod cache;
mod channel;
mod checker;
mod enrolment;
mod entry;
mod error;
mod freezing;
mod frozen;
mod grouping;
mod members;
mod pads;
mod request_body;
mod running;
mod state;
mod status;
mod succession;

pub(crate) use ahead::Unmasking;
pub(crate) use channel::{Channel, owner_credential};
pub use checker::NoticeChecker;
pub(crate) use enrolment::{SharedSeed, departure, enrolled_key, open_departure, open_notice};
#[cfg(test)]
pub(crate) use enrolment::{notice, open_enrolment};
pub use entry::Entry;
pub use error::{NoticeError, NoticeFault};
pub use members::Register;
pub use request_body::MAX_CHECK_ANSWER;
pub(crate) use request_body::{Purpose, RequestBody};
pub(crate) use state::RegisterState;
pub use status::KeeperStatus;
pub(crate) use succession::{Fact, KeeperList, Succession};
