//! What a person fills in for a cohort. `hushsum submit` and the web form share it, so they take the same tables and say
//! the same things. Nothing here does I/O.
//!
//! A [`Form`] makes a [`Sheet`] of a file or a paste, and checks it into an [`Entry`], or else points at each [`Fault`].
//! [`explain`] says who learns what, and [`Rounds`] says which round the figures are for.
//!
//! ```
//! use hushsum::{Privacy, Statistic, Table, Terms};
//!
//! let mut table = Table::default();
//! (table.measures, table.records) = (vec!["pay=0..200000 EUR".parse()?], Some(400));
//! let plan = Terms::new(25, 1, Statistic::Table(table), Privacy::None).plan()?;
//! let form = hushsum_form::Form::new(&plan)?;
//! let sheet = form.open("staff.csv", "Name;Pay\nA;52.000,50 €\nB;48.000 €\n".into(), None)?;
//! assert_eq!(form.check(&sheet).unwrap().review.figures.rows, [["2", "100000", "50000"]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrange;
mod body;
mod check;
mod doubts;
mod form;
mod headings;
mod numbers;
mod review;
mod rounds;
mod sheet;
mod terms;
mod units;

pub use arrange::Pasted;
pub use check::Entry;
pub use form::{Blank, Column, Form};
pub use review::{Receipt, Review, Table};
pub use rounds::{Round, Rounds, moment};
pub use sheet::{Fault, Kind, Mark, Remedy, Sheet};
pub use terms::explain;
