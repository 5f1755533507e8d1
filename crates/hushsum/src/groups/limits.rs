//! What a cohort's terms mean for its groups.

use crate::plan::Plan;

/// No answer for several sets has more bytes of sums.
pub const MAX_ANSWER: usize = 8 << 20;
/// A request gives each member's set in two bytes.
pub(super) const MAX_SETS: usize = 1 << 16;

/// The most sets that a request may name.
pub fn most_sets(plan: &Plan) -> usize {
    (MAX_ANSWER / plan.payload_len()).clamp(1, MAX_SETS)
}

/// Whether the cohort has groups in which each member keeps its first [place](super::Places).
pub fn are_fixed(plan: &Plan) -> bool {
    plan.pins_groups()
}
