//! The smoother of one series of numbers, whose noise has a known variance.
//!
//! The truth is taken for a Gaussian process: a sum of parts of fixed shapes, whose sizes are fitted to the
//! series' spectrum. Each part is made of waves whose heights drift, so a Kalman filter gives the posterior in
//! linear time.

mod cycle;
mod fit;
mod kalman;
mod matrix;
mod parts;
mod point;
mod sizes;
mod smoother;
mod spectrum;

pub(crate) use point::{Cycles, Point};
pub(crate) use smoother::{from_all, from_past};
