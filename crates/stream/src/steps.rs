//! Sums in the steps of another cohort of the stream, whose ranges differ in proportion.

use std::borrow::Cow;

use hushsum::Plan;
use hushsum::plan::Role;

/// The cohort among these with the coarsest steps, and so the widest ranges.
pub(crate) fn widest(plans: &[Plan], cohorts: impl Iterator<Item = usize>) -> usize {
    let steps = |cohort: usize| plans[cohort].layout().grids().iter().map(|grid| grid.step);
    cohorts
        .reduce(|best, next| if best != next && steps(next).gt(steps(best)) { next } else { best })
        .unwrap_or(0)
}

pub(crate) fn has_same_steps(one: &Plan, other: &Plan) -> bool {
    std::ptr::eq(one.layout().grids(), other.layout().grids())
        || one.layout().grids() == other.layout().grids()
}

fn ratio(to: &Plan, from: &Plan, measure: usize) -> f64 {
    from.layout().grid_of(measure).step.to_f64() / to.layout().grid_of(measure).step.to_f64()
}

/// How many of one cohort's steps a step of another is, in a coordinate.
pub(crate) fn factor(to: &Plan, from: &Plan, coordinate: usize) -> f64 {
    match to.layout().role(coordinate) {
        Role::Sum(measure) => ratio(to, from, measure),
        Role::Square(measure) => ratio(to, from, measure).powi(2),
        _ => 1.0,
    }
}

/// One cohort's sums in the nearest steps of another.
pub(crate) fn in_steps_of<'a>(to: &Plan, from: &Plan, sums: &'a [i128]) -> Cow<'a, [i128]> {
    if has_same_steps(to, from) {
        return sums.into();
    }
    let layout = to.layout();
    let converted = |(at, &sum): (usize, &i128)| {
        let beside = |role| sums[at - at % layout.cell_len() + layout.place(role)] as f64;
        // Offsets count from the low end, which has moved by this much.
        let moved = |measure| (ratio(to, from, measure) - 1.0) * layout.grid_of(measure).low as f64;
        let more = match layout.role(at) {
            Role::Sum(measure) if layout.has_count() => moved(measure) * beside(Role::Count),
            Role::Square(measure) => {
                let offsets = ratio(to, from, measure) * beside(Role::Sum(measure));
                moved(measure) * (2.0 * offsets + moved(measure) * beside(Role::Count))
            }
            _ => 0.0,
        };
        sum.saturating_add(((factor(to, from, at) - 1.0) * sum as f64 + more).round() as i128)
    };
    sums.iter().enumerate().map(converted).collect()
}
