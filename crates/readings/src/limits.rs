//! The sizes past which a file is refused. Each is far above any real export.

/// Bytes in a file, packed or unpacked.
pub(crate) const FILE_BYTES: usize = 1 << 30;
/// Bytes in a file that is read as a stream.
pub(crate) const STREAM_BYTES: u64 = 16 << 30;
/// Levels of JSON or XML.
pub(crate) const NESTING: usize = 64;
/// Bytes in one row.
pub(crate) const LINE_BYTES: usize = 8 << 20;
/// Cells in one row.
pub(crate) const COLUMNS: usize = 200_000;
/// Readings in all files together, empty ones included.
pub(crate) const READINGS: usize = 200_000_000;
/// Consecutive rounds without any row. The limit rises to the number of rounds that do have a row.
pub(crate) const EMPTY_ROUNDS_IN_A_ROW: u32 = 50_000;
/// Rounds without any row, in all, between the first reading and the last.
pub(crate) const EMPTY_ROUNDS: u32 = 2_000_000;

/// Sheets that are searched for readings. Past that, the user names one.
pub(crate) const SHEETS: usize = 50;

/// How large JSON of this size may become as a table, in which each row has a cell for every key so far.
pub(crate) fn tabulated_bytes(json: usize) -> usize {
    json.saturating_mul(8).max(1 << 20)
}

/// How large a packed file of this size may become.
pub(crate) fn unpacked_bytes(packed: usize) -> usize {
    packed.saturating_mul(200).clamp(16 << 20, FILE_BYTES)
}

/// The same for a file that is read as a stream.
pub(crate) fn streamed_bytes(packed: usize) -> u64 {
    (packed as u64).saturating_mul(200).clamp(16 << 20, STREAM_BYTES)
}
