//! What goes into the smoother, and what comes out.

/// One noisy value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// Its place in time, counted in rounds. Places ascend.
    pub place: i64,
    /// The same by the clock on the wall, which habits follow. It jumps when the clocks change.
    pub wall: i64,
    pub value: f64,
    /// The variance of its noise.
    pub noise: f64,
}

/// The estimate of the true value at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Posterior {
    pub mean: f64,
    pub variance: f64,
}

impl From<&Point> for Posterior {
    fn from(point: &Point) -> Posterior {
        Posterior { mean: point.value, variance: point.noise }
    }
}

/// After how many rounds the series may repeat itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cycles {
    /// The period must be found from the series itself.
    Unknown,
    /// After a day of this many rounds, and after seven of them.
    Daily(f64),
    /// After this many rounds, which make a week or a year.
    Single(f64),
}
