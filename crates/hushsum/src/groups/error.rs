//! What can be wrong with a table of groups.

use crate::error::{FormatError, TermsError};

pub(super) const MAX_PATH_LEN: usize = 200;

/// Why some groups cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum GroupsError {
    #[error("the group {path:?} of member {member} {fault}")]
    Path { member: u32, path: String, fault: PathFault },
    #[error(
        "member {member} is in two groups, {first:?} and {second:?}\n\
         help: list each member once; a parent needs no line, since it is the sum of its groups"
    )]
    Twice { member: u32, first: String, second: String },
    #[error(
        "these groups can make {count} sums in a round, and this cohort's keepers answer for {most}\n\
         help: merge some groups, or collect fewer values"
    )]
    TooMany { count: usize, most: usize },
    #[error(
        "member {member} was first counted in the group {first:?}, and cannot move to {second:?}\n\
         help: no noise hides a whole member here, so other groups would expose it; only a new cohort has new ones"
    )]
    Moved { member: u32, first: String, second: String },
    #[error(transparent)]
    Forbidden(#[from] TermsError),
    #[error(transparent)]
    Request(#[from] FormatError),
}

impl GroupsError {
    /// The member that it is about, if any.
    pub fn member(&self) -> Option<u32> {
        match *self {
            Self::Path { member, .. } | Self::Twice { member, .. } | Self::Moved { member, .. } => {
                Some(member)
            }
            _ => None,
        }
    }
}

/// What is wrong with a group's path. The text goes after the words that name the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum PathFault {
    #[error("has an empty part\nhelp: put a name on each side of every /, as in north/feeder-3")]
    EmptyPart,
    #[error(
        "has groups inside `other`\nhelp: rename that part; `other` holds the members without a group of their own"
    )]
    InsideOther,
    #[error("has a line break or another control character\nhelp: give it a name that fits on one line")]
    Control,
    #[error("is longer than {MAX_PATH_LEN} bytes\nhelp: give it a shorter name")]
    TooLong,
}
