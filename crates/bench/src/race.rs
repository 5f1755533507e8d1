//! Two contestants take turns, so that a busy machine slows both.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::error::Result;

/// The median of each contestant's figures. A contestant is told which turn it is.
pub fn race(
    turns: u32,
    mut ours: impl FnMut(u32) -> Result<f64>,
    mut baseline: impl FnMut(u32) -> Result<f64>,
) -> Result<[f64; 2]> {
    let figures = (0..turns).map(|turn| Ok((ours(turn)?, baseline(turn)?)));
    let (ours, baseline) = figures.collect::<Result<_>>()?;
    Ok([median(ours), median(baseline)])
}

/// The median of one or more figures.
pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// The nanoseconds of processor time that `work` takes for each of its `units`, and its result. Other
/// programs then count for less.
pub fn timed<T>(units: usize, work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    cfg_select! {
        unix => {
            use rustix::time::{ClockId, clock_gettime};
            let now = || Duration::try_from(clock_gettime(ClockId::ProcessCPUTime)).unwrap_or_default();
            measured(units, work, now)
        }
        _ => waited(units, work),
    }
}

/// The same by the clock on the wall, for work that waits for a disk, a thread or a process.
pub fn waited<T>(units: usize, work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let origin = Instant::now();
    measured(units, work, || origin.elapsed())
}

fn measured<T>(
    units: usize,
    work: impl FnOnce() -> Result<T>,
    now: impl Fn() -> Duration,
) -> Result<(f64, T)> {
    let started = now();
    let result = black_box(work()?);
    Ok(((now() - started).as_nanos() as f64 / units as f64, result))
}
