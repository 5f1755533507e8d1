//! Formats that a standard or a maker defines. Each yields a row per reading.

pub(super) mod apple;
pub(super) mod green_button;
pub(super) mod influx;
pub(super) mod nem12;
mod records;
mod revisions;
