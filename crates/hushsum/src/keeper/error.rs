//! Why a keeper does not answer.

use hushsum_core::NoSuchRound;
use hushsum_psa::SchemeError;

use crate::error::{FileError, FormatError};
use crate::groups::GroupsError;
use crate::register::NoticeError;

/// Why a keeper does not answer, or does not take an enrolment.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum KeeperError {
    #[error(
        "the request for round {round} is damaged, or is not from this cohort's aggregator\nhelp: have the aggregator send it again"
    )]
    Unsigned { round: u32 },
    #[error("the request for round {round} is unsound: {source}")]
    Set { round: u32, source: FormatError },
    #[error(
        "round {round} was already answered for another set of members, or another panel\n\
         help: the first set stands, because two answers would expose the members in which they differ"
    )]
    SecondSet { round: u32 },
    #[error(
        "the request for round {round} lists {present} member(s), under the quorum of {quorum}\n\
         help: the cohort promises its members that many; the aggregator must wait for more reports"
    )]
    UnderQuorum { round: u32, present: u64, quorum: u32 },
    #[error(
        "the request for round {round} has {present} member(s) in the group {group:?}, under the quorum of {quorum}\n\
         help: the cohort promises its members that many in every sum; the aggregator must fold it into its parent"
    )]
    SmallSet { round: u32, group: String, present: u32, quorum: u32 },
    #[error(
        "the request for round {round} has {count} groups, and this cohort's keepers answer for {most}\n\
         help: the aggregator must merge some"
    )]
    TooManySets { round: u32, count: usize, most: usize },
    #[error("the groups of the request for round {round} are refused: {source}")]
    Groups { round: u32, source: GroupsError },
    #[error(
        "the request for round {round} lists member {member}, who is not enrolled\nhelp: enrol the member with this keeper, then answer again"
    )]
    NotEnrolled { round: u32, member: u32 },
    #[error(
        "the request for round {round} lists member {member}, who has left\n\
         help: the aggregator needs that member's departure too; to answer a round that it has already closed with \
         the member's report, pass --count-leavers"
    )]
    Left { round: u32, member: u32 },
    #[error(
        "the request for round {round} lists {present} members, and the cohort has room for {most}\n\
         help: their sum could wrap; the aggregator must leave some out"
    )]
    TooMany { round: u32, present: u64, most: u32 },
    #[error(
        "the request for round {round} does not name a panel of {threshold} of this cohort's keepers\n\
         help: have the aggregator close the round with this cohort's key"
    )]
    Panel { round: u32, threshold: u32 },
    #[error(
        "the request for round {round} is for other keepers\nhelp: there is nothing to do; its panel answers it"
    )]
    NotAsked { round: u32 },
    #[error(
        "the request for round {round} is for other enrolments than this keeper has\n\
         help: some member's number was enrolled twice; give every party the same enrolments"
    )]
    OtherEnrolments { round: u32 },
    #[error(
        "the request for round {round} is not of the form or the size that this cohort's have\n\
         help: have the aggregator close the round with this cohort's key"
    )]
    Form { round: u32 },
    #[error(
        "round {round} belongs to a successor, which has taken over from round {from}\n\
         help: there is nothing to do; a round opens in one cohort of a series only"
    )]
    Retired { round: u32, from: u32 },
    #[error(
        "round {round} belongs to the cohort before this one, where this keeper may have answered it\n\
         help: it answers here from round {from} on; until then, ask other keepers"
    )]
    NotBegun { round: u32, from: u32 },
    #[error(
        "this keeper has not taken over from the cohort before this one, so a round could open in both\n\
         help: run `hushsum join` again; a program calls `Keeper::take_over`"
    )]
    NotTakenOver,
    #[error(transparent)]
    Notice(#[from] NoticeError),
    #[error(transparent)]
    Round(#[from] NoSuchRound),
    #[error(transparent)]
    Scheme(#[from] SchemeError),
    #[error(transparent)]
    Journal(#[from] FileError),
}
