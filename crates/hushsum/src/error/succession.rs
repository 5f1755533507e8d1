//! Why a keeper does not pass its rounds on to a successor.

use std::path::PathBuf;

/// Why a keeper neither serves a successor nor vouches for it, or would not.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum SuccessionError {
    #[error(
        "this keeper has given its later rounds to the successor {0}, and a cohort has one successor only\n\
         help: join that one first; the owner can renew it in its turn"
    )]
    Chosen(String),
    #[error(
        "this cohort goes back to a list of keepers that has been replaced, or that a keeper has vouched to replace\n\
         help: renew with another list; a keeper that returns needs a new identity"
    )]
    FormerKeepers,
    #[error(
        "this cohort does not come after {0}, which this keeper has joined\n\
         help: a keeper joins a series in order, so ask the owner for a successor that starts no earlier than that one"
    )]
    OutOfOrder(String),
    #[error(
        "the successor starts with round {first}, and this keeper may have answered rounds up to {last} already\n\
         help: ask the owner for a successor that starts after them"
    )]
    Answered { first: u32, last: u32 },
    #[error(
        "the successor would start with round {first}, and round {last} has already closed\n\
         help: a round opens in one cohort only, so start with a later one"
    )]
    Closed { first: u32, last: u32 },
    #[error(
        "this keeper has not finished joining the cohort {0}\n\
         help: run `hushsum join` for that one again; a program calls `Keeper::take_over`"
    )]
    Unfinished(String),
    #[error(
        "this keeper's key for the cohort before this one is no longer at {}\n\
         help: say where it is now, with its journal, so that no round opens twice. If it is lost, the owner must \
         replace this keeper", .0.display()
    )]
    EarlierKey(PathBuf),
}
