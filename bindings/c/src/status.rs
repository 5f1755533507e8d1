//! The codes, and their texts.

use core::ffi::c_char;

use hushsum_core::DeviceError;

/// How a call ended: `HUSHSUM_OK`, or a code that `hushsum_status_text` explains.
pub type Status = i32;

pub const HUSHSUM_OK: Status = 0;
pub const HUSHSUM_NULL_POINTER: Status = 1;
pub const HUSHSUM_SHORT_BUFFER: Status = 2;
pub const HUSHSUM_NOT_A_KEY: Status = 3;
pub const HUSHSUM_LATER_KEY: Status = 4;
pub const HUSHSUM_DAMAGED_KEY: Status = 5;
pub const HUSHSUM_DAMAGED_JOURNAL: Status = 6;
pub const HUSHSUM_NO_SUCH_ROUND: Status = 7;
pub const HUSHSUM_EARLIER_ROUND: Status = 8;
pub const HUSHSUM_SECOND_VALUE: Status = 9;
pub const HUSHSUM_NOT_STORED: Status = 10;
pub const HUSHSUM_OUT_OF_RANGE: Status = 11;
pub const HUSHSUM_BUSY: Status = 12;
pub const HUSHSUM_INTERNAL: Status = 13;
pub const HUSHSUM_NOT_BUILT: Status = 14;
pub const HUSHSUM_TOO_WIDE: Status = 15;
pub const HUSHSUM_NEEDS_JOURNAL: Status = 16;
pub const HUSHSUM_WRONG_COUNT: Status = 17;

pub(crate) fn of(error: DeviceError) -> Status {
    match error {
        DeviceError::NotAKey => HUSHSUM_NOT_A_KEY,
        DeviceError::LaterKey => HUSHSUM_LATER_KEY,
        DeviceError::DamagedKey => HUSHSUM_DAMAGED_KEY,
        DeviceError::DamagedJournal => HUSHSUM_DAMAGED_JOURNAL,
        DeviceError::NoSuchRound => HUSHSUM_NO_SUCH_ROUND,
        DeviceError::EarlierRound => HUSHSUM_EARLIER_ROUND,
        DeviceError::SecondValue => HUSHSUM_SECOND_VALUE,
        DeviceError::NotStored => HUSHSUM_NOT_STORED,
        DeviceError::OutOfRange => HUSHSUM_OUT_OF_RANGE,
        DeviceError::NotBuilt => HUSHSUM_NOT_BUILT,
        DeviceError::NeedsJournal => HUSHSUM_NEEDS_JOURNAL,
        DeviceError::WrongCount => HUSHSUM_WRONG_COUNT,
        _ => HUSHSUM_INTERNAL,
    }
}

/// The fault and its fix, as one line that lasts for ever. It is never null.
#[no_mangle]
pub extern "C" fn hushsum_status_text(status: Status) -> *const c_char {
    let text = match status {
        HUSHSUM_OK => "done\0",
        HUSHSUM_NULL_POINTER => "a pointer is null: only the context may be\0",
        HUSHSUM_SHORT_BUFFER => "a buffer is too short: give HUSHSUM_JOURNAL_LEN bytes, and what hushsum_report_len says\0",
        HUSHSUM_NOT_A_KEY => "this is not a device's key: make one with `hushsum encrypt --for-device`\0",
        HUSHSUM_LATER_KEY => "the key was made by a later release: upgrade this library\0",
        HUSHSUM_DAMAGED_KEY => "the key is damaged, or its length is wrong: restore it, and leave its journal\0",
        HUSHSUM_DAMAGED_JOURNAL => {
            "the journal is blank, damaged or another key's: put no older one back, but get a key for other rounds\0"
        }
        HUSHSUM_NO_SUCH_ROUND => "the round is not this device's: check the clock, or get a key for later rounds\0",
        HUSHSUM_EARLIER_ROUND => "a later round has a report, and rounds only go forwards: skip this reading\0",
        HUSHSUM_SECOND_VALUE => "the round has a report with another value: only the first can be sent again\0",
        HUSHSUM_NOT_STORED => "the journal was not stored, so there is no report: try the same value again\0",
        HUSHSUM_OUT_OF_RANGE => "the value with its noise is more than the cohort allows: skip this round\0",
        HUSHSUM_BUSY => "another report is being made: try again when it is done\0",
        HUSHSUM_INTERNAL => "the library has a fault, and made no report: please tell its maintainers\0",
        HUSHSUM_NOT_BUILT => "this build lacks the key's scheme or its noise: build with the default features\0",
        HUSHSUM_TOO_WIDE => "this build's heap is too small for the key: build with HUSHSUM_HEAP as `hushsum inspect` says\0",
        HUSHSUM_NEEDS_JOURNAL => "the key's scheme is rlwe, which is safe only with a journal: call hushsum_report\0",
        HUSHSUM_WRONG_COUNT => "the cohort has another number of measures: give hushsum_report_values one value for each\0",
        _ => "this is not one of hushsum's codes: check the library against its header\0",
    };
    text.as_ptr().cast()
}
