//! Time zones by name.

use std::cell::RefCell;

use jiff::tz::TimeZone;

thread_local! {
    static SUPPLIED: RefCell<Option<TimeZone>> = const { RefCell::new(None) };
}

/// For a host whose zones the library cannot read, such as a browser: lets this thread open cohorts that name this one.
#[doc(hidden)]
pub fn supply_time_zone(zone: TimeZone) {
    SUPPLIED.set(Some(zone));
}

pub(crate) fn zone_named(name: &str) -> Option<TimeZone> {
    let is_named = |zone: &TimeZone| zone.iana_name() == Some(name);
    TimeZone::get(name)
        .ok()
        .or_else(|| SUPPLIED.with_borrow(Clone::clone).filter(is_named))
        .or_else(|| (name == "UTC").then_some(TimeZone::UTC))
}
