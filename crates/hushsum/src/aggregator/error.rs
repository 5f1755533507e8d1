//! Why a round stays shut.

use hushsum_core::NoSuchRound;
use hushsum_psa::SchemeError;

use crate::error::FileError;
use crate::intake::Rejection;
use crate::register::NoticeError;

/// Why the aggregator cannot close or open a round, or take an enrolment.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum OpenError {
    #[error(
        "round {round} lacks {} member {}{}\n\
         help: this cohort needs every member in every round; have them send theirs, or use keepers",
        if *count == 1 { "the report of".into() } else { format!("{count} reports: those of") },
        first.join(", "),
        if *count > first.len() as u64 { ", ..." } else { "" }
    )]
    Missing { round: u32, count: u64, first: Vec<String> },
    #[error(
        "round {round} is under the quorum, with {present} of the {quorum} reports that it needs\n\
         help: the cohort promises its members that many; wait for more reports"
    )]
    UnderQuorum { round: u32, present: u64, quorum: u32 },
    #[error(
        "round {round} is under the quorum of {quorum}, since only {passed} of its reports passed the keepers' check\n\
         help: it takes reports and corrections again; close it once there are more"
    )]
    TooFewPassed { round: u32, passed: u64, quorum: u32 },
    #[error(
        "round {round} has no group with the {quorum} reports that the quorum needs\n\
         help: a member of this cohort is counted only in its own group; wait for more reports"
    )]
    NoGroup { round: u32, quorum: u32 },
    #[error(
        "round {round} has no table of groups, and each member stays for good where it is first counted\n\
         help: pass --groups (in a program, call `Tally::set_groups`); an empty table puts all in one group"
    )]
    NeedsGroups { round: u32 },
    #[error(
        "round {round} has {count} groups, and this cohort's keepers answer for {most}\n\
         help: the groups of earlier tables count too; have some of their members leave"
    )]
    TooManySets { round: u32, count: usize, most: usize },
    #[error(
        "with the scheme pads, a request names each member's report, and checks come first\n\
         help: pass a tally to `Aggregator::close` or `Aggregator::ask`"
    )]
    NeedsReports,
    #[error(
        "round {round} is still being checked, and its last request has not been made\n\
         help: close it again with the keepers' answers, and have them answer that too"
    )]
    StillChecking { round: u32 },
    #[error("round {round} was closed by another process in the meantime\nhelp: count its reports again")]
    Overtaken { round: u32 },
    #[error(
        "round {round} waits for the answer of keeper {}\n\
         help: close the round and give each keeper the request; nothing is lost by waiting",
        keepers.join(", ")
    )]
    AwaitsKeepers { round: u32, keepers: Vec<String> },
    #[error(
        "round {round} was closed with another set of reports than these: see member {member}\n\
         help: count again, with all the reports that it was closed with; its set can never change"
    )]
    ClosedWithOthers { round: u32, member: String },
    #[error(
        "round {round} cannot be closed with member {member}, who is not enrolled or has left\nhelp: count the round's reports again"
    )]
    NotEnrolled { round: u32, member: u32 },
    #[error(
        "round {round} has {present} reports, and the cohort has room for {most} at one time\n\
         help: their sum could wrap; leave some reports out, and have members leave who take no part"
    )]
    TooMany { round: u32, present: u64, most: u32 },
    #[error(
        "a panel is {threshold} different keepers, numbered from 1 to {keepers}\nhelp: name that many, each once"
    )]
    Panel { threshold: u32, keepers: u32 },
    #[error(
        "any {threshold} of the keepers {} can answer, and one that is asked and never does takes the round with it\n\
         help: name {threshold} that are there, with --panel (in a program, the panel)",
        keepers.join(", ")
    )]
    NoPanel { threshold: u32, keepers: Vec<String> },
    #[error(
        "round {round} was closed with the panel {}\n\
         help: its panel can never change, because some of it may have answered; wait for those keepers",
        keepers.join(", ")
    )]
    OtherPanel { round: u32, keepers: Vec<String> },
    #[error(
        "round {round} cannot be closed with member {member}, whose enrolment keeper {keeper} has not accepted\n\
         help: give that keeper the enrolment, and pass its new acceptance; or pick a panel without it"
    )]
    NotAccepted { round: u32, member: String, keeper: String },
    #[error(
        "keeper {keeper} answers round {round} in another cohort of the series\n\
         help: pick a panel without it; if there is none, the round does not open in this cohort"
    )]
    HandedOver { round: u32, keeper: String },
    #[error(
        "only a cohort with keepers closes its rounds\nhelp: this one opens a round once everyone has reported"
    )]
    NoKeepers,
    #[error("round {round} does not open: {source}")]
    Scheme { round: u32, source: SchemeError },
    #[error(transparent)]
    Rejected(#[from] Rejection),
    #[error(transparent)]
    Notice(#[from] NoticeError),
    #[error(transparent)]
    Round(#[from] NoSuchRound),
    #[error(transparent)]
    Journal(#[from] FileError),
}
