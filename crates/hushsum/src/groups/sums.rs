//! The sums of groups, and of their parents.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use super::path::{order_of, parent_of};

/// What a round shows of one group, or of a parent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GroupSums {
    /// Like `north/feeder-3`, `north/other` or `north`.
    pub path: String,
    /// How many members it counts.
    pub members: u32,
    /// How many sets it is the sum of. Each has a whole noise.
    pub sets: u32,
    /// How many members of its own passed their checks, and went into an `other` above it or were left out.
    pub lost: u32,
    /// The noisy sum of each coordinate, in steps.
    pub sums: Vec<i128>,
}

impl GroupSums {
    pub(super) fn only_lost(path: &str, lost: u32) -> GroupSums {
        GroupSums { path: path.into(), lost, ..GroupSums::default() }
    }

    fn add(&mut self, leaf: &GroupSums) {
        self.members = self.members.saturating_add(leaf.members);
        self.sets = self.sets.saturating_add(leaf.sets);
        self.sums.resize(self.sums.len().max(leaf.sums.len()), 0);
        self.sums.iter_mut().zip(&leaf.sums).for_each(|(sum, &part)| *sum = sum.saturating_add(part));
    }
}

/// The root, and every other node that has a sum. What a leaf has `lost` is its own, and not its parents'.
pub(crate) fn add_up(leaves: &[GroupSums]) -> (GroupSums, Vec<GroupSums>) {
    let mut nodes = BTreeMap::<&str, GroupSums>::new();
    for leaf in leaves {
        for path in successors(Some(leaf.path.as_str()), |path| parent_of(path)) {
            let node = nodes.entry(path).or_insert_with(|| GroupSums::only_lost(path, 0));
            node.add(leaf);
            node.lost = node.lost.max(if path == leaf.path { leaf.lost } else { 0 });
        }
    }
    let root = nodes.remove("").unwrap_or_default();
    let mut groups = Vec::from_iter(nodes.into_values().filter(|node| node.sets > 0));
    groups.sort_by_cached_key(|group| order_of(&group.path));
    (root, groups)
}

/// The least that [`add_up`] needs to give these again.
pub(crate) fn leaves_of(groups: &[GroupSums], left_out: u32) -> Vec<GroupSums> {
    let parents: BTreeSet<_> = groups.iter().filter_map(|group| parent_of(&group.path)).collect();
    let kept = groups.iter().map(|group| {
        let is_parent = parents.contains(group.path.as_str());
        if is_parent { GroupSums::only_lost(&group.path, group.lost) } else { group.clone() }
    });
    kept.chain([GroupSums::only_lost("", left_out)]).filter(|it| it.sets > 0 || it.lost > 0).collect()
}
