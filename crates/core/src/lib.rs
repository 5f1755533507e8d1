//! A member's path from a reading to a report: whole steps, coordinates, noise, mask, MAC and journal.
//!
//! This is the only code that makes a report. Those of the scheme `pads` are in the module `checked`. It needs `alloc`
//! and not `std`, so that firmware can link it. With an operating system, use the `hushsum` crate, whose `Member` wraps a
//! [`Reporter`] and keeps its journal in a file.
//!
//! ```
//! use hushsum_core::{Journal, Layout, Recipe, Reporter, Statistic, Tag};
//! use hushsum_noise::Share;
//! use hushsum_psa::{Parameters, SchemeName, Seed, Shape, Suite};
//!
//! /// Rounds only go forwards. Firmware would write this to flash before it returns.
//! struct Latest(Option<(u32, Tag)>);
//!
//! impl Journal for Latest {
//!     type Error = Box<dyn core::error::Error>;
//!
//!     fn promise(&mut self, reports: &[(u32, Tag)]) -> Result<(), Self::Error> {
//!         let next = |latest: Option<(u32, Tag)>, &report: &(u32, Tag)| {
//!             latest.is_none_or(|latest| latest.0 < report.0 || latest == report).then_some(Some(report))
//!         };
//!         self.0 = reports.iter().try_fold(self.0, next).ok_or("the round is used")?;
//!         Ok(())
//!     }
//! }
//!
//! // The cohort's terms and the member's seeds come from its set-up. These are made up.
//! let layout = Layout::new(&Statistic::Sum("0..5".parse()?), None, false)?;
//! let shares = vec![Share::polya(5000.0, 50)?];
//! let shape = Shape::new(SchemeName::Rlwe, 100, 96, layout.coordinates(), layout.bound(100, 100, &shares)?);
//! let suite = Suite::new(&shape, &Parameters::default(), &[7; 32])?;
//! let mut key = suite.zero_key();
//! key.add(&Seed::new([1; 32]));
//!
//! let recipe = Recipe::new([7; 32], 0..96, layout.into(), shares, suite).unwrap();
//! let mut reporter = Reporter::new(&recipe, 1, &key, Seed::new([2; 32]), &Seed::new([3; 32]));
//! let mut journal = Latest(None);
//! assert_eq!(reporter.report(&mut journal, 0, 3.into())?.as_bytes().len(), 56);
//! assert!(reporter.report(&mut journal, 0, 4.into()).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), no_std)]

extern crate alloc;

#[cfg(feature = "pads")]
pub mod checked;
mod clip;
mod decimal;
#[cfg(any(feature = "pads", feature = "rlwe"))]
mod device;
mod encode;
mod error;
mod frame;
mod layout;
mod named;
mod noise;
#[cfg(feature = "proofs")]
mod proofs;
mod random;
mod range;
mod reporter;
#[cfg(feature = "pads")]
mod statement;
mod statistic;
mod table;

pub use decimal::{Decimal, ParseError};
#[cfg(any(feature = "pads", feature = "rlwe"))]
pub use device::{DeviceError, DeviceKey, DeviceScheme, DeviceTerms};
pub use error::{LayoutError, Misfit, NoSuchRound, TableError, UnknownChoice, index_of};
pub use frame::{Frame, HEADER_LEN, MAC_LEN};
pub use layout::{Layout, Role};
pub use named::RecordError;
pub use noise::noise_alone;
pub use range::{Grid, Range};
pub use reporter::{Journal, Recipe, Reporter, Tag};
#[cfg(feature = "pads")]
pub use statement::Unprovable;
pub use statistic::{Clip, Floats, NotFinite, Reading, Statistic};
pub use table::{Category, Measure, Record, Summary, Table, Total, is_same_name};
