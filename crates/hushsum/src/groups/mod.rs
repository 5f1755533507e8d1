//! Sums by group: the aggregator's table of members and paths, and the sets that it draws from that in each round.
//!
//! A request names several sets. Each member is in one, and each set has the quorum and a whole noise of its own, so
//! groups cost a member no more ε. A group under the quorum goes into its parent's `other`, and so on upwards. If the
//! top `other` is under it too, its members are [left out](crate::Opened::left_out).
//!
//! Where no noise hides a whole member, groups [are fixed](are_fixed).

mod drawing;
mod error;
mod limits;
mod path;
mod places;
mod sets;
mod sums;
mod table;

pub(crate) use drawing::{draw, largest_set};
pub use error::{GroupsError, PathFault};
pub use limits::{MAX_ANSWER, are_fixed, most_sets};
pub use path::{clean_path, node_of, order_of, parent_of};
pub use places::Places;
pub(crate) use sets::Sets;
pub use sums::GroupSums;
pub(crate) use sums::{add_up, leaves_of};
pub use table::Groups;
