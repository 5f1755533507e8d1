//! The bytes that travel and the bytes that are stored. `docs/reference/formats.md` lays them out.

mod bytes;
mod envelope;
mod hash;
mod id;
mod keepers;
mod kind;
mod message;
mod names;
mod set;
mod stream;
mod text;

pub(crate) use bytes::{Reader, Writer};
pub(crate) use envelope::{seal, seal_marked, unseal, unseal_marked};
pub(crate) use hash::{digest, hasher_for, prefix};
pub use hushsum_core::checked::Stamp;
pub use id::CohortId;
pub(crate) use keepers::KeeperSet;
pub(crate) use kind::Kind;
pub(crate) use message::CHECK_VALUES;
pub use message::{Acceptance, Answer, Departure, Enrolment, Message, Partial, Report, Request, Voucher};
pub(crate) use names::{check_name, is_one_line};
pub(crate) use set::ByNumber;
pub use set::MemberSet;
pub(crate) use stream::MAX_LIST_LEN;
pub use stream::{Damage, Messages};
pub(crate) use text::{bad_entry, base64, decoded, encoded, entries, from_base64, heading, parsed};
