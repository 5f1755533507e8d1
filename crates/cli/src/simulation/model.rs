//! What goes into a simulation, and what comes out.

use hushsum::{Decimal, Opened, Plan, Seed};
use hushsum_readings::Table;

use crate::rows::RowArgs;
use crate::view::ViewArgs;

/// A round that opened, beside the truth.
pub struct Played {
    /// What the aggregator learnt.
    pub opened: Opened,
    /// The same sums without noise.
    pub sums: Vec<i128>,
}

/// What is played.
pub struct Simulation<'a> {
    /// The cohort's terms.
    pub plan: &'a Plan,
    /// The members' readings.
    pub table: &'a Table,
    /// The precision, if it is given. Otherwise it follows the range.
    pub precision: Option<Decimal>,
    /// The source of all its randomness.
    pub seed: &'a Seed,
    /// The chance that a report is lost.
    pub dropout: f64,
    /// How many keepers are away in each round.
    pub keepers_down: u32,
    /// How many members, from the first, send huge values.
    pub liars: u32,
    /// The quantiles to read.
    pub rows: &'a RowArgs,
    /// What is done to the opened rounds.
    pub view: ViewArgs,
}
