//! A table of readings, played through the real protocol and compared with the truth.

mod limits;
mod model;
mod opening;
mod range;
mod reporting;
mod run;
mod score;
mod sent;
mod truth;
mod unclamped;

pub use limits::check_size;
pub use model::Simulation;
