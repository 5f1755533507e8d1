//! A time on the wall clock, before its zone is known.

use crate::cell::DAY;

/// A time as a file gives it.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    /// Seconds since 1970 on the wall clock, or a round's number.
    pub wall: i64,
    /// Seconds ahead of UTC, if the file says.
    pub offset: Option<i32>,
    /// The wall-clock time and offset at which the reading ends, if the file says.
    pub until: Option<(i64, Option<i32>)>,
    pub has_clock: bool,
}

impl Moment {
    /// A stretch of this moment's day. One that does not end after it begins ends on the next day.
    pub(super) fn at(self, clock: i64, until: Option<i64>) -> Moment {
        let midnight = self.wall - self.wall.rem_euclid(DAY);
        let until =
            until.map(|until| (midnight + until + if clock - until > 3600 { DAY } else { 0 }, self.offset));
        Moment { wall: midnight + clock, until, has_clock: true, ..self }
    }
}
