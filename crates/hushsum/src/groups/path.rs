//! Paths like `north/feeder-3`.
//!
//! A *node* is a group or a parent, and the root is the empty one. A parent's own members are its `other`, so
//! `north` and `north/other` are two names for one set.

use super::error::{MAX_PATH_LEN, PathFault};
use crate::wire::is_one_line;

const OTHER: &str = "other";

/// A group's path with each part trimmed, and `other` in lower case. A blank one, which is no group, stays empty.
pub fn clean_path(path: &str) -> Result<String, PathFault> {
    let mut clean = String::with_capacity(path.len());
    if path.trim().is_empty() {
        return Ok(String::new());
    }
    for part in path.split('/').map(str::trim) {
        if part.is_empty() {
            return Err(PathFault::EmptyPart);
        }
        if is_other(&clean) {
            return Err(PathFault::InsideOther);
        }
        clean.extend((!clean.is_empty()).then_some('/'));
        clean.push_str(if part.eq_ignore_ascii_case(OTHER) { OTHER } else { part });
    }
    match clean {
        _ if !is_one_line(&clean) => Err(PathFault::Control),
        _ if node_of(&clean).len() > MAX_PATH_LEN => Err(PathFault::TooLong),
        _ => Ok(clean),
    }
}

pub(super) fn is_clean(path: &str) -> bool {
    clean_path(path).is_ok_and(|clean| clean == path)
}

pub(super) fn is_other(path: &str) -> bool {
    path.rsplit('/').next() == Some(OTHER)
}

/// The node whose set has this name: `north` for `north/other`, and otherwise the path itself.
pub fn node_of(path: &str) -> &str {
    parent_of(path).filter(|_| is_other(path)).unwrap_or(path)
}

/// A node's parent. The root, which is the empty path, has none.
pub fn parent_of(path: &str) -> Option<&str> {
    (!path.is_empty()).then(|| path.rsplit_once('/').map_or("", |(parent, _)| parent))
}

pub(super) fn other_of(node: &str) -> String {
    if node.is_empty() { OTHER.into() } else { format!("{node}/{OTHER}") }
}

/// A name for a node's set that is never empty.
pub(super) fn name_of(node: &str) -> &str {
    if node.is_empty() { OTHER } else { node }
}

/// Whether a node is `outer`, or lies below it.
pub(super) fn is_within(node: &str, outer: &str) -> bool {
    outer.is_empty() || node.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Sorts a parent before its groups, `feeder-9` before `feeder-10`, and `other` last.
pub fn order_of(path: &str) -> Vec<(bool, String, usize, String)> {
    let key = |part: &str| {
        let (stem, digits) = part.split_at(part.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        (part == OTHER, stem.into(), digits.len(), digits.into())
    };
    path.split('/').map(key).collect()
}
