//! Streams through the public API. Every test is seeded.

mod made_up;
mod samples;
mod smoothing;
mod totals;
