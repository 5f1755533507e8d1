//! Where each member was first counted, in a cohort whose groups are fixed.
//!
//! Every sum that is ever opened then lies within one part of one partition, so each group is a cohort of its own.
//! Keepers compare names, and not just who is with whom: any two panels share an honest keeper, but three need not.

use std::collections::HashMap;
use std::sync::Arc;

use super::error::GroupsError;
use super::path::{is_within, name_of, node_of};
use super::sets::Sets;
use super::table::Groups;
use crate::error::FormatError;
use crate::wire::{ByNumber, MemberSet};

/// The set in which each member was first counted. Where groups [are fixed](super::are_fixed), it is counted in no
/// other. Clones share it until one changes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Places(Arc<ByNumber<Arc<str>>>);

impl Places {
    /// Whether no member has been counted yet.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The members whom this table puts in another group than their place, or its own groups. No round counts them.
    pub fn moved_by(&self, groups: &Groups) -> MemberSet {
        let moves = |member, path| self.node(member).is_some_and(|place| !is_within(node_of(path), place));
        groups.iter().filter(|&(member, path)| moves(member, path)).map(|(member, _)| member).collect()
    }

    pub(super) fn node(&self, member: u32) -> Option<&str> {
        self.0.get(&member).map(AsRef::as_ref)
    }

    /// The members of a request who have no place yet, unless it moves one who has. Without sets, all are in the
    /// top `other`.
    pub(crate) fn newcomers(&self, members: &MemberSet, sets: Option<&Sets>) -> Result<Groups, GroupsError> {
        let nodes = sets.map_or_else(|| vec![""], |it| it.names.iter().map(|name| node_of(name)).collect());
        let mut newcomers = Vec::new();
        for (at, member) in members.iter().enumerate() {
            let node = nodes[sets.map_or(0, |sets| sets.places[at].into())];
            match self.node(member) {
                None => newcomers.push((member, name_of(node))),
                Some(first) if first == node => {}
                Some(first) => {
                    let [first, second] = [first, node].map(|node| name_of(node).into());
                    return Err(GroupsError::Moved { member, first, second });
                }
            }
        }
        Ok(Groups::of_clean(&newcomers))
    }

    /// Gives a place to each of these members who has none.
    pub(crate) fn extend(&mut self, newcomers: &Groups) {
        let mut nodes = HashMap::<&str, Arc<str>>::new();
        for (member, path) in newcomers.iter() {
            let node = nodes.entry(path).or_insert_with(|| node_of(path).into());
            Arc::make_mut(&mut self.0).entry(member).or_insert_with(|| Arc::clone(node));
        }
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut lines = Vec::from_iter(self.0.iter().map(|(&member, node)| (member, name_of(node))));
        lines.sort_unstable();
        Groups::of_clean(&lines).to_bytes()
    }

    /// Reads what [`Places::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Places, FormatError> {
        let mut places = Places::default();
        Groups::from_bytes(bytes).map(|all| places.extend(&all)).map(|()| places)
    }
}
