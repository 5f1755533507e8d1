//! What can go wrong, and the fix.

use alloc::format;
use alloc::string::String;

use crate::name::SchemeName;

/// A refusal. Its text gives the fault, then a line that starts with `help:`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum SchemeError {
    #[error("there is no scheme called {0:?}\nhelp: use pads, rlwe, ristretto or joye-libert")]
    UnknownScheme(String),
    #[error(
        "p-squared, the paper's Example 1, does not hide the readings: logarithms modulo p² are partly \
         easy, so two reports of one member reveal all its readings\n\
         help: use joye-libert, which is the same scheme with secret factors, or the default scheme"
    )]
    BrokenScheme,
    #[error(
        "shi, the scheme of Shi et al. modulo a prime, is kept only to reproduce the paper\n\
         help: use ristretto, which is the same scheme in a smaller and faster group"
    )]
    SupersededScheme,
    #[error("there is no kind of time step called {0:?}\nhelp: use hashed or listed")]
    UnknownTimeSteps(String),
    #[error("a cohort cannot have {count} {of}\nhelp: choose between 1 and {most}")]
    BadCount { of: &'static str, count: u64, most: u64 },
    /// `fits` is a scheme that carries the bound, if any does.
    #[error(
        "the sum with its noise could reach ±{bound} steps, and would wrap beyond ±{most}\n\
         help: {}use a narrower range or a coarser precision", scheme_or(*.fits)
    )]
    CouldWrap { bound: u128, most: u128, fits: Option<SchemeName> },
    /// `fits` is a scheme that carries the bound, if any does.
    #[error(
        "the sum with its noise could reach ±{bound} steps, and ristretto can search only ±{most}\n\
         help: {}use a narrower range or a coarser precision", scheme_or(*.fits)
    )]
    TooWideToSearch { bound: u128, most: u128, fits: Option<SchemeName> },
    #[error(
        "joye-libert cannot use a modulus of {0} bits\n\
         help: choose a multiple of 128 from 2048 to 8192; the default is 3072"
    )]
    BadModulusSize(u32),
    #[error(
        "the listed time steps would take {bytes} bytes, and at most {most} are allowed\n\
         help: use hashed time steps, or fewer rounds"
    )]
    ListTooLarge { bytes: u128, most: usize },
    /// The modulus has the wrong length or a small factor, or the scheme has no use for one.
    #[error(
        "the cohort's modulus does not suit its scheme\nhelp: get a fresh copy of the cohort from its dealer"
    )]
    BadModulus,
    /// The list has the wrong length, or an entry that is repeated, neutral or outside the group.
    #[error(
        "the cohort's list of time steps is damaged, or was not drawn at random\n\
         help: get a fresh copy of the cohort from its dealer"
    )]
    BadList,
    #[error(
        "the key is damaged, or belongs to another scheme\nhelp: restore the key that was made for this cohort"
    )]
    BadKey,
    #[error("the key or sum belongs to another cohort\nhelp: use keys and reports of one cohort only")]
    OtherCohort,
    #[error(
        "there is no round {round}: the cohort has {rounds}, counted from 0\nhelp: make a new cohort for later rounds"
    )]
    NoSuchRound { round: u32, rounds: u32 },
    #[error("{found} values were given for a report of {expected}\nhelp: give one value for each coordinate")]
    WrongValueCount { expected: usize, found: usize },
    /// A value is beyond the bound. The value is secret, so the error does not hold it.
    #[error("a value lies beyond ±{bound} steps\nhelp: clamp values to the cohort's range")]
    ValueOutOfRange { bound: u128 },
    #[error(
        "the payload has {found} bytes, and this cohort's have {expected}\n\
         help: check that the report is whole and belongs to this cohort"
    )]
    WrongPayloadLength { expected: usize, found: usize },
    /// A payload holds something other than the one encoding of a group element.
    #[error("the payload is not a ciphertext of this scheme\nhelp: have the member send the report again")]
    BadPayload,
    /// The masks did not cancel, or the sum is beyond the bound.
    #[error(
        "the reports do not open to a sum within the cohort's range\n\
         help: check the key, and that every member's report for this round is there exactly once"
    )]
    DoesNotOpen,
    #[error(
        "this program was built without the scheme {0}\n\
         help: build it with the feature `{0}` of hushsum-psa, or use a cohort with another scheme"
    )]
    NotBuilt(SchemeName),
    /// The transform that `rlwe` was built with failed its known answer, so its masks would cancel nobody's.
    #[error(
        "this program's tfhe-ntt does not compute the transform that rlwe's keys and reports are stored in\n\
         help: run `cargo update tfhe-ntt --precise 0.7.1` and build it again; keys and cohorts are unharmed"
    )]
    WrongTransform,
    #[error(
        "the coordinates' bounds do not suit the shape\n\
         help: give none, or one for each coordinate, and none above the shape's own"
    )]
    BadBounds,
    #[error("these masks were not worked out for round {round}\nhelp: look ahead from that round")]
    NotAhead { round: u32 },
}

fn scheme_or(fits: Option<SchemeName>) -> String {
    fits.map(|scheme| format!("use the scheme {scheme}, which fits, or ")).unwrap_or_default()
}
