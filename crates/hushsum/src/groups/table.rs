//! The table of members and their groups.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;
use std::sync::Arc;

use super::error::GroupsError;
use super::limits::most_sets;
use super::path::{clean_path, is_clean, name_of, node_of, parent_of};
use crate::error::FormatError;
use crate::plan::Plan;
use crate::wire::{MemberSet, Reader, Writer};

/// Each member's group, as a path like `north/feeder-3`. Members never see it, and clones share it.
///
/// A member that is not listed is in the top `other`. One in `north`, where `north` has groups, is in `north/other`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Groups {
    /// In ascending order.
    pub(super) paths: Arc<[String]>,
    /// Each member in ascending order, and its place in `paths`.
    pub(super) members: Arc<[[u32; 2]]>,
}

impl Groups {
    /// The table of these members' numbers and [paths](clean_path). A line may be repeated, but not contradicted.
    pub fn new(lines: impl IntoIterator<Item = (u32, impl AsRef<str>)>) -> Result<Groups, GroupsError> {
        let mut listed = Vec::new();
        for (member, path) in lines {
            let path = path.as_ref();
            let fault = |fault| GroupsError::Path { member, path: path.chars().take(80).collect(), fault };
            listed.push((member, clean_path(path).map_err(fault)?));
        }
        listed.sort_by_key(|line| line.0);
        listed.dedup_by(|next, first| next.0 == first.0 && node_of(&next.1) == node_of(&first.1));
        if let Some([(member, first), (_, second)]) = listed.array_windows().find(|[a, b]| a.0 == b.0) {
            let [first, second] = [first, second].map(|path| name_of(path).into());
            return Err(GroupsError::Twice { member: *member, first, second });
        }
        let lines = listed.iter().filter(|(_, path)| !path.is_empty());
        Ok(Groups::of_clean(&Vec::from_iter(lines.map(|(member, path)| (*member, path.as_str())))))
    }

    /// The members must ascend.
    pub(super) fn of_clean(lines: &[(u32, &str)]) -> Groups {
        let mut places: BTreeMap<&str, u32> = BTreeMap::new();
        lines.iter().for_each(|&(_, path)| _ = places.insert(path, 0));
        places.values_mut().zip(0..).for_each(|(place, number)| *place = number);
        Groups {
            members: lines.iter().map(|&(member, path)| [member, places[path]]).collect(),
            paths: places.into_keys().map(String::from).collect(),
        }
    }

    /// Checks that a cohort may have groups, and as many as these.
    pub fn check(&self, plan: &Plan) -> Result<(), GroupsError> {
        plan.check_groups()?;
        let nodes = self.paths.iter().flat_map(|path| successors(Some(node_of(path)), |it| parent_of(it)));
        let possible = (plan.terms().members / plan.quorum().max(1)) as usize;
        let (count, most) = (nodes.collect::<BTreeSet<_>>().len().min(possible), most_sets(plan));
        if count <= most { Ok(()) } else { Err(GroupsError::TooMany { count, most }) }
    }

    /// How many members have a group.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether no member has one.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// A member's group, if it has one.
    pub fn path_of(&self, member: u32) -> Option<&str> {
        let line = self.members.binary_search_by_key(&member, |line| line[0]).ok()?;
        Some(&self.paths[self.members[line][1] as usize])
    }

    /// Each member and its group, in the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &str)> {
        self.members.iter().map(|&[member, place]| (member, self.paths[place as usize].as_str()))
    }

    /// Each of these members, with the place of its path if it has one.
    pub(super) fn look_up<'a>(&'a self, set: &'a MemberSet) -> impl Iterator<Item = (u32, Option<usize>)> {
        let mut at = 0;
        set.iter().map(move |member| {
            while self.members.get(at).is_some_and(|line| line[0] < member) {
                at += 1;
            }
            (member, self.members.get(at).filter(|line| line[0] == member).map(|line| line[1] as usize))
        })
    }

    /// The bytes to store: the paths, and eight for each member.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut head = Writer::default();
        head.u32(self.paths.len() as u32);
        self.paths.iter().for_each(|path| _ = head.block(path.as_bytes()));
        let numbers = Vec::from_iter(self.members.as_flattened().iter().map(|number| number.to_le_bytes()));
        [head.as_bytes(), numbers.as_flattened()].concat()
    }

    /// Reads what [`Groups::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Groups, FormatError> {
        let mut from = Reader(bytes);
        let paths: Arc<[_]> =
            (0..from.u32()?).map(|_| from.text().map(String::from)).collect::<Result<_, _>>()?;
        let (lines, []) = from.0.as_chunks() else { return Err(FormatError::Damaged) };
        let split = |line: u64| [line as u32, (line >> 32) as u32];
        let members: Arc<[_]> = lines.iter().copied().map(u64::from_le_bytes).map(split).collect();
        let is_sound = paths.iter().all(|path| !path.is_empty() && is_clean(path))
            && paths.is_sorted_by(|a, b| a < b)
            && members.is_sorted_by(|a, b| a[0] < b[0])
            && members.iter().all(|line| (line[1] as usize) < paths.len());
        if is_sound { Ok(Groups { paths, members }) } else { Err(FormatError::Damaged) }
    }
}
