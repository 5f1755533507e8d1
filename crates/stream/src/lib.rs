//! Useful numbers from a long stream of noisy sums: totals over periods, and smoothing.
//!
//! Both use only opened rounds and a cohort's public terms, so they cost no privacy.
//!
//! ```
//! use hushsum::units::Period;
//! use hushsum::{Privacy, Statistic, Terms};
//! use hushsum_stream::{Smoothing, Stream};
//!
//! let plan = Terms::new(100, 48, Statistic::Sum("0..5".parse()?), Privacy::PerRound(1.0)).plan()?;
//! let mut stream = Stream::new(&plan);
//! for round in 0..48 {
//!     // The `round`, `members` and `sums` of each `Opened`.
//!     stream.push(round, 100, vec![300_000 + 5_000 * i128::from(round % 2)])?;
//! }
//! let rows = stream.rows(None, Some(Smoothing::All))?;
//! assert!((rows[1].estimates()[0].value.unwrap().to_f64() - 302.5).abs() < 2.0);
//! assert_eq!(rows[1].raw_estimates()[0].value.unwrap().to_string(), "305.000");
//!
//! let days = stream.rows(Some(Period::Rounds(24)), None)?;
//! assert_eq!(days[0].estimates()[0].value.unwrap().to_string(), "7260.000");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calendar;
mod error;
mod laws;
mod model;
mod periods;
mod row;
mod smoothing;
mod steps;
mod stream;

pub use error::StreamError;
pub use row::Row;
pub use smoothing::Smoothing;
pub use stream::Stream;
