//! A member: one reading in, one report out, and never two values for a round.

mod checked;
mod device;
mod error;
mod key;
mod promises;
mod reporting;

pub use device::Handover;
pub use error::{HandoverError, MemberError};
pub use hushsum_core::{DeviceError, DeviceKey};
pub use key::MemberKey;
pub(crate) use key::Sign;
pub use reporting::Member;
