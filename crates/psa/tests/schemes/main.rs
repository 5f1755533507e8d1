//! Tests of the public interface.

mod ahead;
mod cancellation;
mod cohort;
mod conformance;
mod hiding;
mod lanes;
mod limits;
mod vectors;
