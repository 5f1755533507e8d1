//! Stamps that miss a regular step by a little, which would hide the step and with it every gap.

use hushsum::units::Interval;

use super::context::Context;
use crate::note::count;
use crate::samples::Sample;

/// The steps of meters and loggers, in seconds.
const STEPS: [u32; 6] = [60, 300, 600, 900, 1800, 3600];

/// The gaps between each member's readings.
fn gaps(samples: &[Sample]) -> impl Iterator<Item = i64> {
    samples.windows(2).filter(|pair| pair[0].member == pair[1].member).map(|pair| pair[1].time - pair[0].time)
}

/// Whether the middle one of five samples is empty, and lies between two readings that are one step apart.
fn is_stray(five: &[Sample]) -> bool {
    let [first, before, stray, after, last] = five else { return false };
    let (Some(_), None, Some(_)) = (before.value, stray.value, after.value) else { return false };
    let step = after.time - before.time;
    let continues = |from: &Sample, to: &Sample| from.member == to.member && to.time - from.time == step;
    before.member == after.member
        && stray.span == 0
        && 2 * (stray.time - before.time) != step
        && (continues(first, before) || continues(after, last))
}

impl Context<'_> {
    /// Leaves out the empty rows that meters log at odd times, as when they lose their connection.
    pub(super) fn drop_strays(&mut self, samples: &mut Vec<Sample>) {
        let windows = samples.windows(5).enumerate();
        let strays: Vec<_> = windows.filter(|(_, five)| is_stray(five)).map(|(first, _)| first + 2).collect();
        let Some(&first) = strays.first() else { return };
        let (rows, place) = (count(strays.len(), "empty reading"), self.origins.place(&samples[first]));
        self.notes.push(format!("skipped {rows} between two steps, from {place}"));
        let mut indices = 0..;
        samples.retain(|_| indices.next().is_some_and(|index| strays.binary_search(&index).is_err()));
    }

    /// Moves stamps like `00:00:02`, `00:14:59` and `00:30:01` onto their step.
    pub(super) fn drop_jitter(&mut self, samples: &mut [Sample]) {
        let second = |sample: &Sample| sample.time.rem_euclid(60);
        if samples.iter().all(|sample| second(sample) == second(&samples[0])) {
            return;
        }
        let Some(shortest) = gaps(samples).min() else { return };
        let leeway = |step: i64| (step / 10).min(59);
        let mut steps = STEPS.into_iter().map(i64::from);
        let Some(step) = steps.find(|&step| (shortest - step).abs() <= 2 * leeway(step)) else { return };
        let miss = |sample: &Sample| (sample.time + step / 2).rem_euclid(step) - step / 2;
        if samples.iter().all(|sample| sample.span == 0 && miss(sample).abs() <= leeway(step)) {
            let most = samples.iter().map(|sample| miss(sample).abs()).max().unwrap_or(0);
            samples.iter_mut().for_each(|sample| sample.time -= miss(sample));
            self.notes.push(format!(
                "moved times by up to {most}s onto steps of {}",
                Interval::Seconds(step as u32)
            ));
        }
    }
}
