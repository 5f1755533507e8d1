//! `hushsum_core::DeviceKey` for C. The comments on public items become the header's.

#![cfg_attr(target_os = "none", no_std)]

#[cfg(not(any(feature = "pads", feature = "rlwe")))]
compile_error!("the library has no scheme\nhelp: add `--features pads`, or `--features rlwe`");

extern crate alloc;

/// cbindgen:ignore
#[cfg(target_os = "none")]
mod bare;
mod buffers;
pub mod status;

use core::ffi::{c_int, c_void};

#[cfg(target_os = "none")]
use bare::guarded;
use buffers::{Reading, Room};
use hushsum_core::DeviceKey;
use status::{Status, HUSHSUM_NULL_POINTER, HUSHSUM_OK, HUSHSUM_SHORT_BUFFER};

/// The length of a report of the scheme rlwe. For any key, ask `hushsum_report_len`.
pub const HUSHSUM_REPORT_LEN: usize = 56;
/// Room for any key's report.
pub const HUSHSUM_MAX_REPORT_LEN: usize = 8192;
const _: () = assert!(HUSHSUM_MAX_REPORT_LEN == DeviceKey::MAX_REPORT_LEN);
/// The length of a salt.
pub const HUSHSUM_SALT_LEN: usize = 32;
/// The length of one of the journal's two copies.
pub const HUSHSUM_COPY_LEN: usize = 32;
/// The length of a journal: copy 0, then copy 1.
pub const HUSHSUM_JOURNAL_LEN: usize = 64;

/// A device's key and journal. The library keeps no pointer after a call.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Device {
    /// The file from `hushsum encrypt --for-device`. It is only read, and may lie in flash.
    pub key: *const u8,
    /// That file's exact length.
    pub key_len: usize,
    /// The journal in RAM. Fill it from storage at each start, and the library keeps it up to date.
    pub journal: *mut u8,
    /// At least HUSHSUM_JOURNAL_LEN.
    pub journal_len: usize,
    /// Stores HUSHSUM_COPY_LEN bytes as copy 0 or 1, and returns 0 once they would outlast a power cut.
    /// Writing one copy must not disturb the other, so give each its own page of flash.
    pub store: Option<unsafe extern "C" fn(context: *mut c_void, copy: u32, bytes: *const u8) -> c_int>,
    /// Passed to `store`. It may be null.
    pub context: *mut c_void,
}

/// The number `digits` * 10^`exponent`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Value {
    pub digits: i64,
    pub exponent: i32,
}

/// What a key is for.
#[repr(C)]
pub struct Info {
    /// The cohort's fingerprint.
    pub cohort: [u8; 32],
    /// The member's number.
    pub member: u32,
    /// The first round that is this device's.
    pub first_round: u32,
    /// The last.
    pub last_round: u32,
    /// The length of a round, or 0 if rounds are days, months or just numbers.
    pub round_seconds: u32,
    /// When round 0 begins, in seconds since 1970, if `round_seconds` is not 0.
    pub start: i64,
}

/// Checks a key, and says what it is for.
///
/// # Safety
///
/// Each pointer is null, or valid for its length.
#[no_mangle]
pub unsafe extern "C" fn hushsum_key_info(key: *const u8, key_len: usize, info: *mut Info) -> Status {
    guarded(|| {
        if info.is_null() {
            return Err(HUSHSUM_NULL_POINTER);
        }
        // SAFETY: the caller vouches for the key's length.
        let key = unsafe { read_key(key, key_len) }?;
        let (rounds, (start, round_seconds)) = (key.rounds(), key.clock().unwrap_or_default());
        let (cohort, member) = (*key.cohort(), key.member());
        let (first_round, last_round) = (rounds.start, rounds.end - 1);
        // SAFETY: it is not null, so the caller vouches for it.
        unsafe { info.write(Info { cohort, member, first_round, last_round, round_seconds, start }) };
        Ok(())
    })
}

/// Checks a key, and gives the length that all its reports have. With the scheme pads, that grows with the ranges and
/// the cells.
///
/// # Safety
///
/// Each pointer is null, or valid for its length.
#[no_mangle]
pub unsafe extern "C" fn hushsum_report_len(key: *const u8, key_len: usize, len: *mut usize) -> Status {
    guarded(|| {
        if len.is_null() {
            return Err(HUSHSUM_NULL_POINTER);
        }
        // SAFETY: the caller vouches for the key's length, and for `len`, which is not null.
        unsafe { len.write(read_key(key, key_len)?.report_len()) };
        Ok(())
    })
}

/// Makes a round's report of the reading `digits` * 10^`exponent`, which is rounded and clamped as the cohort says.
///
/// `report` has room for `report_len` bytes. It gets as many as `hushsum_report_len` says, and only if this returns
/// HUSHSUM_OK, after `store` has succeeded for both copies. Rounds only go forwards. The latest can be repeated with
/// the same reading, and gives the same bytes.
///
/// # Safety
///
/// Each pointer is null, or valid for its length. Only one call at a time uses a journal, and `store` returns.
#[no_mangle]
pub unsafe extern "C" fn hushsum_report(
    device: *const Device,
    round: u32,
    digits: i64,
    exponent: i32,
    report: *mut u8,
    report_len: usize,
) -> Status {
    // SAFETY: the contract is the same, and there is one value.
    unsafe { hushsum_report_values(device, round, &Value { digits, exponent }, 1, report, report_len) }
}

/// The same for `count` values: one for each of the cohort's measures, in its order. Any categories are in the key.
///
/// A `count` of 0 says that there is no reading, and `values` may then be null.
///
/// # Safety
///
/// Each pointer is null, or valid for its length. Only one call at a time uses a journal, and `store` returns.
#[no_mangle]
pub unsafe extern "C" fn hushsum_report_values(
    device: *const Device,
    round: u32,
    values: *const Value,
    count: usize,
    report: *mut u8,
    report_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: it is null, or the caller vouches for it.
        let device = *unsafe { device.as_ref() }.ok_or(HUSHSUM_NULL_POINTER)?;
        let store = device.store.ok_or(HUSHSUM_NULL_POINTER)?;
        if device.journal.is_null() {
            return Err(HUSHSUM_NULL_POINTER);
        }
        if device.journal_len < HUSHSUM_JOURNAL_LEN {
            return Err(HUSHSUM_SHORT_BUFFER);
        }
        // SAFETY: the caller vouches for the key's length.
        let key = unsafe { read_key(device.key, device.key_len) };
        // Borrowed, since a move would copy it on the stack.
        let key = key.as_ref().map_err(|&status| status)?;
        let room = Room::new(report, report_len, key)?;
        // SAFETY: the caller vouches for their count.
        let values = unsafe { Reading::new(values, count, key) }?;

        // The work is done on a copy, so `store` may itself write to the caller's journal.
        let place = device.journal.cast::<[[u8; HUSHSUM_COPY_LEN]; 2]>();
        // SAFETY: it is not null, it is long enough, and bytes need no alignment.
        let mut journal = unsafe { place.read() };
        // SAFETY: the callback gets the caller's own context, and a whole copy.
        let store =
            |copy, bytes: &[u8; 32]| unsafe { store(device.context, copy as u32, bytes.as_ptr()) == 0 };
        let made = key.report_values(&mut journal, store, round, &values.0);
        // SAFETY: as for reading it.
        unsafe { place.write(journal) };

        // SAFETY: the caller vouches for the buffer's length.
        unsafe { room.fill(made) }
    })
}

/// The same with no journal, for a key of the scheme pads on a device that has random numbers.
///
/// `salt` is HUSHSUM_SALT_LEN secret random bytes. Draw them for each call or at each start, and never store them: two
/// reports for one round with the same salt show whether their readings are equal. Rounds may come in any order, and of
/// two reports for one round the first to arrive stands.
///
/// # Safety
///
/// Each pointer is null, or valid for its length.
#[no_mangle]
pub unsafe extern "C" fn hushsum_report_salted(
    key: *const u8,
    key_len: usize,
    salt: *const u8,
    round: u32,
    values: *const Value,
    count: usize,
    report: *mut u8,
    report_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: it is null, or the caller vouches for its length, and bytes need no alignment.
        let salt = unsafe { salt.cast::<[u8; HUSHSUM_SALT_LEN]>().as_ref() }.ok_or(HUSHSUM_NULL_POINTER)?;
        // SAFETY: the caller vouches for the key's length.
        let key = unsafe { read_key(key, key_len) };
        let key = key.as_ref().map_err(|&status| status)?;
        let room = Room::new(report, report_len, key)?;
        // SAFETY: the caller vouches for their count.
        let values = unsafe { Reading::new(values, count, key) }?;
        let made = key.report_salted(salt, round, &values.0);
        // SAFETY: the caller vouches for the buffer's length.
        unsafe { room.fill(made) }
    })
}

/// # Safety
///
/// `key` is null, or valid for `len` bytes while the result lives.
unsafe fn read_key<'a>(key: *const u8, len: usize) -> Result<DeviceKey<'a>, Status> {
    if key.is_null() {
        return Err(HUSHSUM_NULL_POINTER);
    }
    // Blank flash gives a length of all ones.
    if isize::try_from(len).is_err() {
        return Err(status::HUSHSUM_DAMAGED_KEY);
    }
    // SAFETY: see above.
    let key = DeviceKey::from_bytes(unsafe { core::slice::from_raw_parts(key, len) }).map_err(status::of)?;
    #[cfg(target_os = "none")]
    if key.heap_len() > bare::HEAP_LEN {
        return Err(status::HUSHSUM_TOO_WIDE);
    }
    Ok(key)
}

/// Turns a panic into a code.
#[cfg(not(target_os = "none"))]
fn guarded(work: impl FnOnce() -> Result<(), Status> + std::panic::UnwindSafe) -> Status {
    status_of(std::panic::catch_unwind(work).unwrap_or(Err(status::HUSHSUM_INTERNAL)))
}

fn status_of(outcome: Result<(), Status>) -> Status {
    outcome.err().unwrap_or(HUSHSUM_OK)
}
