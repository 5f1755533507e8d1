//! Why a member does not report.

use hushsum_core::{DeviceError, Misfit, NoSuchRound};
use hushsum_psa::SchemeError;

use crate::error::{FileError, TermsError};

/// Why a member does not report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum MemberError {
    #[error(
        "round {round} already has a report with another value\n\
         help: the first value stands, because two reports for one round would reveal their difference; \
         the same value can be sent again"
    )]
    SecondValue { round: u32 },
    #[error(
        "round {round} belongs to the cohort that follows this one from round {from}\nhelp: use that cohort's key"
    )]
    Retired { round: u32, from: u32 },
    #[error(
        "round {round} belongs to the cohort before this one, which this member left at round {from}\nhelp: use that cohort's key"
    )]
    NotBegun { round: u32, from: u32 },
    #[error(
        "round {round} has not begun by the service's clock, and this machine's is over {ahead} seconds ahead\n\
         help: set this machine's clock. Nothing was reported, so the round is not used up"
    )]
    ClockAhead { round: u32, ahead: i64 },
    #[error(
        "round {round} belongs to the successor {successor}, which this member does not follow: {reason}\n\
         help: if you trust its terms, run this again with --accept and that fingerprint"
    )]
    Unfollowed { round: u32, successor: String, reason: String },
    #[error(transparent)]
    Round(#[from] NoSuchRound),
    #[error(transparent)]
    Reading(#[from] Misfit),
    #[error(transparent)]
    Scheme(#[from] SchemeError),
    #[error(transparent)]
    Journal(#[from] FileError),
    #[error("round {round} was handed to a device\nhelp: only that device can report it")]
    OnDevice { round: u32 },
    #[error(
        "round {round} already has a report with another value\n\
         help: the first value stands. To replace it while the round is open, send a correction (--correct)"
    )]
    Uncorrected { round: u32 },
    #[error(
        "only reports of the scheme pads can be corrected\n\
         help: the first value stands; with keepers, the owner can move to pads with `renew --scheme pads`"
    )]
    NoCorrections,
    #[cfg(feature = "random")]
    #[error(transparent)]
    Salt(#[from] crate::identity::NoRandomness),
}

/// Why no key is made for a device.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum HandoverError {
    #[error(
        "a device reports measures in a range with pads or rlwe and hashed time steps, and this cohort has {0}\n\
         help: use a cohort with those, which are the defaults, or report with the command or the library"
    )]
    Unsuited(String),
    #[error(
        "with the scheme rlwe a device reports only one sum, and this cohort collects more\n\
         help: use a cohort with keepers and the scheme pads, or report with the command or the library"
    )]
    NeedsPads,
    #[error(
        "a device's report has at most {most} bytes, and this cohort's have {0}\n\
         help: use fewer measures or cells, or report with the command or the library",
        most = hushsum_core::DeviceKey::MAX_REPORT_LEN
    )]
    TooLong(usize),
    #[error(
        "a device's readings must all fall in one of the cohort's cells\n\
         help: name its choice for each category, and pass that cell to `hand_to_device_in`"
    )]
    NoCell,
    #[error(
        "round {0} has been reported or handed to a device, and a device takes only later ones\n\
         help: begin with a later round. If there is none, the way on is a successor cohort"
    )]
    Used(u32),
    #[error("this key is left with rounds {first} to {last}, and no others\nhelp: hand over some of those")]
    Beyond { first: u32, last: u32 },
    #[error("a successor has taken over this key's rounds\nhelp: use that cohort's key")]
    Retired,
    #[error(transparent)]
    Round(#[from] NoSuchRound),
    #[error(transparent)]
    Terms(#[from] TermsError),
    #[error(transparent)]
    Key(#[from] DeviceError),
    #[error(transparent)]
    Journal(#[from] FileError),
}
