//! Tries a cohort's terms out: its figures, a simulation, and advice.

mod observer;

pub use observer::{Observer, Remark, Silent};
