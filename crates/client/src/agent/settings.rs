//! How an agent's values become a round's reading.

use std::ops::RangeInclusive;
use std::time::Duration;

use hushsum::Decimal;
use hushsum_readings::{Merge, Setting};

/// How values become readings. By default a round has one line or message, which is its reading.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Columns or JSON fields with other names than the cohort's, each like `import=ENERGY.Total`. The name may also be
    /// `round` or `time`, and a lone measure's may be left out.
    pub field: Vec<String>,
    /// The categories whose choice is always the same.
    pub set: Vec<Setting>,
    /// The rounds that a file or a pipe of records covers. Just these are reported. Only a cohort of one round needs none.
    pub covers: Option<RangeInclusive<u32>>,
    /// How several values in one round become one.
    pub merge: Option<Merge>,
    /// Whether the values are a meter's totals, whose growth in each round is reported.
    pub cumulative: bool,
    /// How far from a round's edge a total may be read. The default is a fiftieth of a round, at most a minute.
    pub slack: Option<Duration>,
    /// A factor for every reading.
    pub scale: Option<Decimal>,
    /// How long after a round's end its values may come. The default is a quarter of a round, at most a minute.
    pub wait: Option<Duration>,
    /// How long to keep trying to send after the last line. The default is until all is sent.
    pub retry_for: Option<Duration>,
}
