//! The public agreement that every party works from.

mod admission;
mod agreed;
mod check_key;
mod document;
mod exclusions;
mod invitation;
mod link;
mod parties;
mod readings;
mod ring;
mod roster;
mod ticket;

pub(crate) use admission::Admission;
pub use agreed::Cohort;
pub(crate) use check_key::CheckKeyText;
pub(crate) use document::Document;
pub use exclusions::Exclusions;
pub use invitation::{Invitation, Role};
pub(crate) use parties::expect_count;
pub(crate) use ring::{least_neighbours, neighbours};
pub(crate) use roster::Roster;
pub use ticket::Ticket;
