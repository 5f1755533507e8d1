//! The library through its public API. Every test but that of the example is seeded.

mod cast;
mod checked;
mod clipped;
mod cohorts;
mod corrections;
mod defaults;
mod devices;
mod files;
#[path = "../../examples/fleet.rs"]
mod fleet;
mod forgetting;
mod forms;
mod groups;
mod handover;
mod journals;
mod keepers;
mod masks;
mod model;
mod neighbours;
mod noise;
mod panels;
mod partials;
mod proofs;
mod ranges;
mod renewal;
mod reports;
mod series;
mod setups;
mod spec;
mod statistics;
mod successors;
mod tables;
mod tickets;
mod vectors;
mod windows;
