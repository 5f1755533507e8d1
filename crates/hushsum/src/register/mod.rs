//! What the aggregator and the keepers share. Each is a custodian of seeds, with a register of the members.

mod ahead;
mod book;
#[cfg(feature = "files")]
mod cache;
mod call;
mod enrolment;
mod entry;
mod error;
mod examiner;
mod link;
mod members;
mod running;
mod standing;

pub(crate) use ahead::Unmasking;
pub(crate) use book::Book;
pub(crate) use call::Call;
pub(crate) use enrolment::{Shared, departure, enrolled_key, open_departure, open_notice};
#[cfg(test)]
pub(crate) use enrolment::{notice, open_enrolment};
pub use entry::Entry;
pub use error::{NoticeError, NoticeFault};
pub use examiner::Examiner;
pub(crate) use link::{Link, owner_credential};
pub use members::Register;
pub use standing::Standing;
