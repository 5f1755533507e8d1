//! Why a party must not join.

use std::path::PathBuf;

use hushsum_core::NoSuchRound;

use super::consent::Declined;
use super::file::{FileError, LoadError};
use super::format::FormatError;
use super::succession::SuccessionError;
use super::terms::TermsError;

/// Why a party cannot be admitted, or must not join.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum SetupError {
    #[error(
        "this cohort is not the one that the invitation names\n\
         help: do not join it; ask the owner for the cohort whose fingerprint is in the invitation"
    )]
    OtherCohort,
    #[error(
        "{name} is not {role} of this cohort\nhelp: use the identity whose public file the owner was given"
    )]
    NotAParty { name: String, role: &'static str },
    #[error(
        "the invitation admits nobody\nhelp: send the owner your public file, and ask for an invitation of your own"
    )]
    NoAdmission,
    #[error(
        "the invitation admits {0}, and not this identity\nhelp: ask the owner for an invitation of your own"
    )]
    OtherAdmission(String),
    #[error("the owner did not sign this admission\nhelp: ask the owner for the invitation again")]
    ForgedAdmission,
    #[error(
        "all {0} places have been given out, and a member's number is never used again\nhelp: make a larger cohort"
    )]
    Full(u32),
    #[error("nobody called {0:?} has been admitted\nhelp: use the name in the member's public file")]
    NotAdmitted(String),
    #[error(
        "the new cohort covers round {0} of the one before, which this member has reported or handed over\n\
         help: do not join, because a second report would spend its privacy twice; ask for a later start"
    )]
    Overlap(u32),
    #[error(
        "the new cohort changes the window, the schedule or the noise of the one before, so this member must \
         sit out {0} round(s) before it\n\
         help: do not join; ask for a successor that keeps them, or one that starts later"
    )]
    WindowChanged(u32),
    #[error(
        "this identity has joined this cohort, with its key at {}\n\
         help: use that key. A second copy would have a second journal, which could expose readings", .0.display()
    )]
    AlreadyJoined(PathBuf),
    #[error(
        "this cohort follows one whose key is no longer at {}\n\
         help: say where that key is now, with its journal, so that no round is reported twice. If only the key is lost, \
         join that cohort again. If both are, ask for a successor that starts with a round that has not begun; without a clock, after the last", .0.display()
    )]
    PreviousKey(PathBuf),
    #[error(
        "the journal of the cohort before this one is lost, so all its rounds that have begun count as reported, \
         and this one covers some\n\
         help: ask for a successor that starts with a round that has not begun; without a clock, after the last"
    )]
    MayOverlap,
    #[error(
        "the earlier cohort's key has moved, and its journal is still at {}\n\
         help: put the journal beside the key, under the key's name with .journal added", .0.display()
    )]
    JournalLeftBehind(PathBuf),
    #[error(
        "this identity has joined this cohort, and that key's journal is no longer at {}\n\
         help: use the key where it is now, or put its journal back. Without it, the same key could send a \
         second value for a round; if it is lost, join a successor or another cohort", .0.display()
    )]
    JournalGone(PathBuf),
    #[error(
        "this cohort claims to follow one that another owner signed\nhelp: do not join; a successor has the same owner"
    )]
    OtherOwner,
    #[error(
        "the cohort has this identity under the name {0:?}, so it would send that member's readings\n\
         help: do not join; ask the owner to use your public file as it is"
    )]
    OtherName(String),
    #[error(
        "this keeper has vouched for the successor {0}, and vouches for one only\n\
         help: renew that successor in its turn, or have members accept this one by its fingerprint"
    )]
    VouchedForAnother(String),
    #[error(
        "{name} has left this cohort from round {round} on, and a number is never used again\n\
         help: admit a new identity, which may have the same name"
    )]
    HasLeft { name: String, round: u32 },
    #[error(
        "{0} is not this cohort's owner\nhelp: pass the identity that signed it; a dealer's cohort is followed by a new `hushsum init`"
    )]
    NotOwner(String),
    #[error(
        "the old cohort's rounds end with {0}\nhelp: say how many rounds the new one has with --rounds, or start it sooner with --from-round"
    )]
    NoRoundsLeft(u32),
    #[error(
        "members move to the successor {successor} in round {first}, and cannot then follow one that starts earlier\n\
         help: renew that successor, from round {first} or later"
    )]
    StartsTooEarly { successor: String, first: u32 },
    #[error(transparent)]
    Succession(#[from] SuccessionError),
    #[error(transparent)]
    Declined(#[from] Declined),
    #[error(transparent)]
    Round(#[from] NoSuchRound),
    #[error(transparent)]
    Cohort(#[from] LoadError),
    #[error(transparent)]
    File(#[from] FileError),
}

impl From<TermsError> for SetupError {
    fn from(error: TermsError) -> SetupError {
        SetupError::Cohort(error.into())
    }
}

impl From<FormatError> for SetupError {
    fn from(error: FormatError) -> SetupError {
        SetupError::Cohort(error.into())
    }
}
