//! Options that several commands share. Each is a command-line option, and a keyword in Python, of the same name.

mod cohort;
mod reading;
mod rows;
mod schedule;
mod set;

pub use cohort::{Adders, CohortOptions, Noise, SetupName, StatisticName};
pub use reading::ReadingOptions;
pub use rows::{RowOptions, ViewOptions};
pub(crate) use schedule::storable;
pub use schedule::{ScheduleOptions, parse_zone};
pub use set::SetOptions;
