//! Why an enrolment or a departure is turned away.

/// An enrolment or a departure that was turned away. It changed nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the {noun} of member {member} {fault}")]
#[non_exhaustive]
pub struct NoticeError {
    pub(super) noun: &'static str,
    /// The number that it claims.
    pub member: u32,
    /// What is wrong with it.
    pub fault: NoticeFault,
}

/// What can be wrong with an enrolment or a departure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum NoticeFault {
    #[error("is neither an enrolment nor a departure\nhelp: pass the files that joining and leaving write")]
    NotANotice,
    #[error("belongs to another cohort\nhelp: have the member join this one")]
    OtherCohort,
    #[error("is damaged\nhelp: have it sent again")]
    Damaged,
    #[error("lacks the owner's admission\nhelp: the member needs an invitation from the cohort's owner")]
    NotAdmitted,
    #[error("is damaged, or was not made by that member\nhelp: have the member send its own")]
    OtherMember,
    #[error(
        "differs from the one on record, which stands\nhelp: a number is enrolled once; have the owner admit a new identity"
    )]
    Replaced,
    #[error(
        "is not signed by the identity that enrolled, though by one that has its invitation\n\
         help: leave with the identity in the member's own folder, or have the owner dismiss the member"
    )]
    OtherHolder,
    #[error(
        "comes from an invitation that expired at {0}\n\
         help: the owner makes a fresh one with `hushsum admit --new FILE`, where the file holds the member's name"
    )]
    Expired(jiff::Timestamp),
    #[error("would change round {0}, which has closed with that member\nhelp: leave from a later round")]
    Backdated(u32),
    #[error(
        "seals a seed to this party that does not open, or is not the one that it commits to\n\
         help: the member must be left out of every round, so the aggregator needs each keeper's acceptance before \
         it closes one"
    )]
    WrongSeed,
}
