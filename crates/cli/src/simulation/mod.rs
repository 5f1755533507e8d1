//! A table of readings, played through the real protocol and compared with the truth.

mod model;
mod opening;
mod reporting;
mod run;
mod score;
mod truth;

pub use model::Simulation;
