//! The ring is Z_q\[X\]/(X⁴⁰⁹⁶ + 1).

pub(super) const DEGREE: usize = 4096;
pub(super) const Q: u64 = (1 << 62) - (1 << 16) + 1;

/// 2⁶² modulo q.
pub(super) const GAP: u64 = (1 << 62) - Q;
