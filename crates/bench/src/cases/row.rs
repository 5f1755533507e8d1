//! What a case gives.

/// One line of the result.
pub struct Row {
    pub case: &'static str,
    pub unit: &'static str,
    /// Ours, then the baseline's.
    pub figures: [f64; 2],
    pub baseline_name: &'static str,
}
