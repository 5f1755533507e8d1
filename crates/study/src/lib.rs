//! Tries a cohort's terms out before anybody reports: its figures, a simulation on real readings, and advice.
//!
//! ```
//! use hushsum_readings::Source;
//! use hushsum_study::{CohortOptions, Figures, Silent, SimulateOptions, simulate};
//!
//! let table = Source::bytes("meters.csv", "member,round,value\nann,0,1.5\nbo,0,2\ncy,0,7\n".into());
//! let cohort = CohortOptions { range: Some("0..5".parse()?), epsilon: Some(1.0), ..Default::default() };
//! let options = SimulateOptions { cohort, seed: Some(1), ..Default::default() };
//! let simulation = simulate(&[table], &options, &Silent)?;
//!
//! // The 7 is clamped to 5.
//! let sum = &simulation.results.rows[0].values[0];
//! assert_eq!((sum.clamped, sum.unclamped), (Some("8.5".parse()?), Some("10.5".parse()?)));
//! assert_eq!(simulation.scores[0].bias.unwrap().net, -2.0);
//! assert_eq!(Figures::of(&simulation.plan).members, 3);
//! for advice in &simulation.advice {
//!     println!("{advice}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | see what some terms cost, and what would lower their error | [`plan`], [`Figures`], [`Description`], [`advise`] |
//! | see the error in each row and group | [`planned`] |
//! | see how a table is understood | [`read`] |
//! | play a table through the protocol | [`simulate`] |
//! | smooth opened rounds, total them, or read quantiles | [`tabulate`] |
//!
//! Nothing here prints. Notes, warnings and progress go to an [`Observer`]. Rows are [`hushsum_table::Tabular`], and
//! figures and descriptions have a `record`, so each can be had as named cells.

mod advice;
mod cast;
mod cautions;
mod error;
mod facts;
mod grouping;
pub mod keywords;
mod labels;
mod liars;
mod observer;
mod options;
mod planning;
mod plot;
mod readings;
mod results;
mod series;
mod simulation;
mod warnings;

pub use advice::{Advice, Baseline, Change, advise};
pub use cast::Cast;
pub use cautions::{check_bare_epsilon, warn_about, warn_if_owner_aggregates};
pub use error::{OptionsError, StudyError};
pub use facts::{Description, Figures, cost};
pub use hushsum_readings::{GroupsFile, SetError, Setting};
pub use liars::{Liars, keeper_names};
pub use observer::{Observer, Progress, Remark, Silent, Stopped};
pub use options::{
    Adders, CohortOptions, Noise, ReadingOptions, RowOptions, ScheduleOptions, SetOptions, SetupName,
    StatisticName, ViewOptions, parse_zone,
};
pub use planning::{PlanOptions, Planned, PlannedRows, comment_on, plan, planned};
pub use readings::{ReadOptions, Readings, load, load_groups, read};
pub use results::{Results, Row, Value, explain_clamped, explain_lost, tabulate};
pub use series::{is_same_stream, series_rows};
pub use simulation::{Bias, Score, SimulateOptions, Simulation, simulate};
pub use warnings::{ShutRounds, Warnings};
