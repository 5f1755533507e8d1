//! The result of a round.

use crate::groups::{GroupSums, add_up, leaves_of};
use crate::statistic::Estimate;

/// All that the aggregator learns from a round.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opened {
    /// The round.
    pub round: u32,
    /// How many members are counted.
    pub members: u32,
    /// The noisy sum of each coordinate, in steps. Everything else is worked out from these.
    pub sums: Vec<i128>,
    /// The statistic of the total, in the readings' units.
    pub estimates: Vec<Estimate>,
    /// How many sets the total is the sum of, each with a whole noise. Without groups it is 1.
    pub sets: u32,
    /// Every group and parent that has a sum, with parents first and `other` last.
    pub groups: Vec<GroupSums>,
    /// With groups, how many members passed their checks and are in no sum, because no set could take them.
    pub left_out: u32,
}

impl Opened {
    /// A round without groups, and with no estimates yet.
    pub fn new(round: u32, members: u32, sums: Vec<i128>) -> Opened {
        Opened { round, members, sums, estimates: Vec::new(), sets: 1, groups: Vec::new(), left_out: 0 }
    }

    /// A round with these [leaves](Opened::leaves), their parents and their total, and with no estimates yet.
    #[expect(clippy::needless_pass_by_value, reason = "it is the inverse of `leaves`")]
    pub fn of_sets(round: u32, leaves: Vec<GroupSums>) -> Opened {
        let (GroupSums { members, sets, lost, sums, .. }, groups) = add_up(&leaves);
        Opened { sets, groups, left_out: lost, ..Opened::new(round, members, sums) }
    }

    /// All that a store need keep of a round with groups: each set, and an entry with no sets and no sums for each
    /// parent that has lost members.
    pub fn leaves(&self) -> Vec<GroupSums> {
        leaves_of(&self.groups, self.left_out)
    }
}
