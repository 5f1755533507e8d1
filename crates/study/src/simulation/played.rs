//! A round that opened, and who counts in which of its sums.

use std::collections::HashMap;
use std::iter::successors;

use hushsum::groups::{node_of, parent_of};
use hushsum::wire::MemberSet;
use hushsum::{Opened, Tally};

use crate::results::Row;

/// A round that opened.
pub(super) struct Played {
    /// What the aggregator learnt.
    pub opened: Opened,
    /// Who is in no sum, because no group could take them.
    pub left_out: MemberSet,
    /// The groups that have no groups of their own, by the path whose members they take.
    leaves: HashMap<String, String>,
}

impl Played {
    pub fn new(opened: Opened, tally: &Tally) -> Played {
        let leaves = opened.leaves().into_iter().filter(|leaf| leaf.sets > 0);
        let leaves = leaves.map(|leaf| (node_of(&leaf.path).to_owned(), leaf.path)).collect();
        Played { opened, left_out: tally.left_out_of_groups(), leaves }
    }

    /// The group that counts a member with this path of its own, and that group's parents.
    pub fn groups_of(&self, own: &str) -> impl Iterator<Item = &str> + use<'_> {
        let home =
            successors(Some(node_of(own)), |path| parent_of(path)).find_map(|path| self.leaves.get(path));
        successors(home.map(String::as_str), |path| parent_of(path)).filter(|path| !path.is_empty())
    }
}

/// The rows of the total over all groups.
pub(super) fn totals(rows: &[Row]) -> impl Iterator<Item = &Row> {
    rows.iter().filter(|row| row.group.is_none())
}

/// The opened rounds of each of those.
pub(super) fn rounds_of<'p>(rows: &[Row], mut played: &'p [Played]) -> Vec<&'p [Played]> {
    totals(rows).filter_map(|row| played.split_off(..row.rounds as usize)).collect()
}
