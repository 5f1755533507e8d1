//! Streams through the public API. Every test is seeded.

mod groups;
mod made_up;
mod samples;
mod smoothing;
mod totals;
