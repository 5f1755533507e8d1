//! Why a message is turned away.

use hushsum_core::NoSuchRound;

/// A report, a partial sum or an answer that was turned away. It changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{subject} {fault}")]
#[non_exhaustive]
pub struct Rejection {
    /// Which message, like `the report of member alice for round 3`.
    pub subject: String,
    /// What is wrong with it.
    pub fault: Fault,
}

/// What can be wrong with a report, a partial sum or an answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Fault {
    #[error("belongs to another cohort than this key\nhelp: use the key and the reports of one cohort")]
    OtherCohort,
    #[error("is refused: {0}")]
    Round(NoSuchRound),
    #[error("was offered to the tally of round {0}\nhelp: keep a tally for each round")]
    OtherRound(u32),
    #[error(
        "names a member whom this key does not know\n\
         help: enrol the member first; a gateway's key covers only its own members"
    )]
    UnknownMember,
    #[error(
        "names a member who has left, from round {0} on\nhelp: to take part again, it needs a new identity"
    )]
    Left(u32),
    #[error(
        "is damaged or forged: it fails its check\nhelp: have it sent again; a retry gives the same bytes"
    )]
    Damaged,
    #[error(
        "differs from an earlier one, which stands\n\
         help: look for a second copy of that member's key, or a lost journal: its readings may be exposed"
    )]
    Conflict,
    #[error(
        "overlaps what is already counted, at member {0}\nhelp: pass each report in one partial sum only"
    )]
    Overlap(String),
    #[error(
        "is damaged, or is for another set of members than these reports\n\
         help: pass the reports that the round was closed with, or have the keeper answer again"
    )]
    OtherSet,
    #[error("came after the round had closed\nhelp: nothing is lost but this reading; send reports sooner")]
    Late,
    #[error(
        "is left out, because its member sealed a wrong seed to a keeper\n\
         help: an enrolment cannot be replaced; to take part, the member needs a new identity"
    )]
    Barred,
    #[error(
        "is one more than the cohort has room for in a round\n\
         help: have members leave who take no part, or renew the cohort with a larger size"
    )]
    Full,
    #[error(
        "has a bad proof: a value is out of range, or is not under the member's key\n\
         help: the member's software is faulty or lies; with keepers the round opens without it, and the owner can dismiss it"
    )]
    BadProof,
    #[error(
        "has too many members for one message\nhelp: combine fewer reports at a time; the aggregator takes many sums"
    )]
    TooLarge,
}
