//! The caller's values, and its room for a report.

use alloc::vec::Vec;

use hushsum_core::{Decimal, DeviceError, DeviceKey, Frame};

use crate::status::{self, Status, HUSHSUM_NULL_POINTER, HUSHSUM_SHORT_BUFFER, HUSHSUM_WRONG_COUNT};
use crate::Value;

/// A copy of the caller's values, which is wiped when it is dropped.
pub(crate) struct Reading(pub(crate) Vec<Decimal>);

impl Reading {
    /// # Safety
    ///
    /// `values` is null, or valid for `count` of them.
    pub(crate) unsafe fn new(
        values: *const Value,
        count: usize,
        key: &DeviceKey<'_>,
    ) -> Result<Reading, Status> {
        match count {
            0 => Ok(Reading(Vec::new())),
            _ if values.is_null() => Err(HUSHSUM_NULL_POINTER),
            // The heap has room for no more.
            _ if count != key.measures() => Err(HUSHSUM_WRONG_COUNT),
            _ => {
                // SAFETY: see above.
                let values = unsafe { core::slice::from_raw_parts(values, count) };
                Ok(Reading(values.iter().map(|it| Decimal::new(it.digits.into(), it.exponent)).collect()))
            }
        }
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.0.fill(Decimal::ZERO);
        zeroize::optimization_barrier(&self.0[..]);
    }
}

/// The caller's buffer for a report. It is checked first, so that a short one costs no round.
pub(crate) struct Room {
    start: *mut u8,
    len: usize,
}

impl Room {
    pub(crate) fn new(start: *mut u8, len: usize, key: &DeviceKey<'_>) -> Result<Room, Status> {
        if start.is_null() {
            return Err(HUSHSUM_NULL_POINTER);
        }
        (len >= key.report_len()).then_some(Room { start, len }).ok_or(HUSHSUM_SHORT_BUFFER)
    }

    /// # Safety
    ///
    /// The buffer is valid for its length.
    pub(crate) unsafe fn fill(self, made: Result<Frame, DeviceError>) -> Result<(), Status> {
        let frame = made.map_err(status::of)?;
        let bytes = frame.as_bytes();
        if bytes.len() > self.len {
            return Err(status::HUSHSUM_INTERNAL);
        }
        // SAFETY: it is not null, it is long enough, and the frame is the library's own.
        unsafe { self.start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Ok(())
    }
}
