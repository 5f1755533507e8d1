//! From a table and the members who passed to a round's sets.

use std::collections::HashMap;
use std::iter::successors;

use super::error::GroupsError;
use super::path::{is_other, is_within, node_of, other_of, parent_of};
use super::places::Places;
use super::sets::Sets;
use super::sums::{GroupSums, add_up};
use super::table::Groups;
use crate::plan::Plan;
use crate::wire::MemberSet;

const ROOT: usize = 0;

/// The nodes, each after its parent.
#[derive(Default)]
struct Tree<'a> {
    nodes: Vec<Node<'a>>,
    numbers: HashMap<&'a str, usize>,
}

struct Node<'a> {
    path: &'a str,
    parent: Option<usize>,
    /// If so, its own set is called its `other`.
    is_parent: bool,
}

/// A member's own node, and the node in whose set it belongs, if any may take it.
type Way = (usize, Option<usize>);

impl<'a> Tree<'a> {
    /// A table's tree, and the node of each of its paths.
    fn of(table: &'a Groups) -> (Tree<'a>, Vec<usize>) {
        let mut tree = Tree::default();
        tree.add("");
        let listed = table.paths.iter().map(|path| tree.add_listed(path)).collect();
        (tree, listed)
    }

    fn add(&mut self, path: &'a str) -> usize {
        if let Some(&known) = self.numbers.get(path) {
            return known;
        }
        let parent = parent_of(path).map(|parent| self.add(parent));
        parent.into_iter().for_each(|parent| self.nodes[parent].is_parent = true);
        self.numbers.insert(path, self.nodes.len());
        self.nodes.push(Node { path, parent, is_parent: parent.is_none() });
        self.nodes.len() - 1
    }

    /// The node of one of a table's paths.
    fn add_listed(&mut self, path: &'a str) -> usize {
        let node = self.add(node_of(path));
        self.nodes[node].is_parent |= is_other(path);
        node
    }

    /// How many members come to each node's set.
    fn sizes(&self, ways: &[Way]) -> Vec<u32> {
        let mut sizes = vec![0; self.nodes.len()];
        ways.iter().filter_map(|way| way.1).for_each(|home| sizes[home] += 1);
        sizes
    }

    fn upwards(&self, node: usize) -> impl Iterator<Item = usize> {
        successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// Where each node's members go, if these are the nodes of all members: to the nearest that gathers the quorum.
    fn fold(&self, members: impl Iterator<Item = usize>, quorum: u32) -> Vec<usize> {
        let mut sizes = vec![0; self.nodes.len()];
        members.for_each(|node| sizes[node] += 1);
        for (node, Node { parent, .. }) in self.nodes.iter().enumerate().rev() {
            if let Some(parent) = parent.filter(|_| sizes[node] < quorum) {
                sizes[parent] += sizes[node];
            }
        }
        let home = |node| self.upwards(node).find(|&node| sizes[node] >= quorum).unwrap_or(ROOT);
        (0..self.nodes.len()).map(home).collect()
    }

    /// Where groups are fixed, it is a group's size in the table that folds it, and not one round's turnout.
    fn fixed_ways(
        &mut self,
        (table, listed): (&'a Groups, &[usize]),
        places: &'a Places,
        passed: &MemberSet,
        quorum: u32,
    ) -> Vec<Way> {
        let way = |tree: &mut Self, member, own: Option<usize>| {
            let place = places.node(member)?;
            Some(match own {
                Some(own) if tree.nodes[own].path == place => (own, Some(own)),
                Some(own) => (own, is_within(tree.nodes[own].path, place).then(|| tree.add(place))),
                None => (tree.add(place), Some(tree.add(place))),
            })
        };
        let all = table.members.iter().filter_map(|&[member, path]| {
            let own = Some(listed[path as usize]);
            way(self, member, own).map_or(own, |(_, place)| place)
        });
        let all = Vec::from_iter(all);
        let homes = self.fold(all.into_iter(), quorum);
        let ways = table.look_up(passed).map(|(member, path)| {
            let own = path.map(|path| listed[path]);
            way(self, member, own).unwrap_or_else(|| (own.unwrap_or(ROOT), Some(homes[own.unwrap_or(ROOT)])))
        });
        ways.collect()
    }
}

/// Where groups are fixed, the most of these members who belong in one set.
pub(crate) fn largest_set(table: &Groups, places: &Places, members: &MemberSet, quorum: u32) -> u32 {
    let (mut tree, listed) = Tree::of(table);
    let ways = tree.fixed_ways((table, &listed), places, members, quorum);
    tree.sizes(&ways).into_iter().max().unwrap_or(0)
}

/// The members whom a round counts, and their sets, which all have the quorum. There may be none.
///
/// `places` is given where groups are fixed. The table must have passed [`Groups::check`].
pub(crate) fn draw(
    table: &Groups,
    places: Option<&Places>,
    passed: &MemberSet,
    quorum: u32,
) -> (MemberSet, Sets) {
    let (mut tree, listed) = Tree::of(table);
    let ways = if let Some(places) = places {
        tree.fixed_ways((table, &listed), places, passed, quorum)
    } else {
        let own = Vec::from_iter(table.look_up(passed).map(|(_, path)| path.map_or(ROOT, |it| listed[it])));
        let homes = tree.fold(own.iter().copied(), quorum);
        own.into_iter().map(|own| (own, Some(homes[own]))).collect()
    };

    let sizes = tree.sizes(&ways);
    let mut opened = Vec::from_iter((0..sizes.len()).filter(|&node| sizes[node] >= quorum.max(1)));
    opened.sort_unstable_by_key(|&node| tree.nodes[node].path);
    let (mut place_of, mut has_sum) = (vec![None; sizes.len()], vec![false; sizes.len()]);
    for (&node, place) in opened.iter().zip(0..=u16::MAX) {
        place_of[node] = Some(place);
        tree.upwards(node).for_each(|node| has_sum[node] = true);
    }

    let (mut counted, mut places) = (MemberSet::default(), Vec::with_capacity(ways.len()));
    let mut lost = vec![0; sizes.len()];
    for (member, (own, home)) in passed.iter().zip(ways) {
        let place = home.and_then(|home| place_of[home]);
        if let Some(place) = place {
            counted.push(member, member);
            places.push(place);
        }
        tree.upwards(own).take_while(|&node| Some(node) != place.and(home)).for_each(|node| lost[node] += 1);
    }
    let name = |&node: &usize| match tree.nodes[node] {
        Node { path, is_parent: true, .. } => other_of(path),
        Node { path, .. } => path.into(),
    };
    let losers = (0..lost.len()).filter(|&node| has_sum[node] && lost[node] > 0);
    let lost = losers.map(|node| (tree.nodes[node].path.into(), lost[node])).collect();
    (counted, Sets { names: opened.iter().map(name).collect(), places, lost })
}

impl Groups {
    /// The total, and each group and parent, of a round in which all the members that a plan allows report. None has sums.
    pub fn at_full_turnout(&self, plan: &Plan) -> Result<(GroupSums, Vec<GroupSums>), GroupsError> {
        self.check(plan)?;
        let mut everyone = MemberSet::default();
        everyone.push(1, plan.terms().members);
        let (_, sets) = draw(self, None, &everyone, plan.quorum());
        Ok(add_up(&sets.leaves(vec![Vec::new(); sets.names.len()])))
    }
}
