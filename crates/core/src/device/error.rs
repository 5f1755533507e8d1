//! Why a device does not report.

/// Why a device does not report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum DeviceError {
    #[error("this is not a device's key\nhelp: make one with `hushsum encrypt --for-device`")]
    NotAKey,
    #[error("the device's key was made by a later release\nhelp: upgrade hushsum")]
    LaterKey,
    #[error(
        "the device's key is damaged or cut short\nhelp: restore the key, and leave its journal as it is"
    )]
    DamagedKey,
    #[error(
        "the journal is blank, damaged, or another key's, so it cannot tell what was already sent\n\
         help: never put an older one back; make a key for rounds that this one does not have"
    )]
    DamagedJournal,
    #[error("the round was not handed to this device\nhelp: check the clock, or make a key for later rounds")]
    NoSuchRound,
    #[error("a later round has a report, and rounds only go forwards\nhelp: skip this reading")]
    EarlierRound,
    #[error(
        "the round already has a report with another value\nhelp: the first value stands, and can be sent again"
    )]
    SecondValue,
    #[error("the journal could not be stored, so there is no report\nhelp: try again with the same value")]
    NotStored,
    #[error("the value with its noise is more than the cohort allows\nhelp: skip this round")]
    OutOfRange,
    #[error(
        "this build leaves out the key's scheme, or the noise that its member adds\n\
         help: build hushsum-core with its default features"
    )]
    NotBuilt,
    #[error(
        "the key's scheme is rlwe, which is safe only with a journal\nhelp: report with the key's journal"
    )]
    NeedsJournal,
    #[error(
        "the reading has another number of values than the cohort has measures\n\
         help: give one for each, in the cohort's order, or none if there is no reading"
    )]
    WrongCount,
}
