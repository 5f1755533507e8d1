//! How much work each case does.

pub struct Size {
    /// How often each contestant is timed.
    pub(super) turns: u32,
    /// A multiple of `turns`.
    pub(super) members: u32,
    /// The values in a vector.
    pub(super) values: usize,
    /// A member's reports in a row. They use up whole blocks of 4,096 masks, to within 0.3%.
    pub(super) vector_rounds: u32,
    pub(super) single_rounds: u32,
    /// The members who report to one aggregator or one keeper.
    pub cohort_size: u32,
    /// The rounds that a fleet runs for.
    pub(super) fleet_rounds: u32,
    pub(super) checked_rounds: u32,
    /// The reports in a turn of Prio3Sum.
    pub(super) prio3_reports: u32,
    /// The reports with proofs that are verified in a turn.
    pub(super) proofs: u32,
}

impl Size {
    pub const FULL: Size = Size {
        turns: 40,
        members: 1000,
        values: 1000,
        vector_rounds: 49,
        single_rounds: 2048,
        cohort_size: 100_000,
        fleet_rounds: 256,
        checked_rounds: 9,
        prio3_reports: 2000,
        proofs: 512,
    };
    pub const QUICK: Size = Size {
        turns: 2,
        members: 4,
        values: 20,
        vector_rounds: 50,
        single_rounds: 1000,
        cohort_size: 100,
        fleet_rounds: 8,
        checked_rounds: 2,
        prio3_reports: 5,
        proofs: 6,
    };
}
