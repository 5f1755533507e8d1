//! How a meter's total changes between two readings.

use hushsum::Decimal;

/// What a meter's total has done since it was last read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    /// It has grown by this much, or stood still.
    By(Decimal),
    /// It has fallen, so what was used is unknown.
    Reset,
    /// It is back at or near where it was before a fall. The fall was a glitch, so this is not growth.
    Rebound,
}

impl Growth {
    /// The step from one total to the next, or `None` if it has too many digits. `fallen_from` is what
    /// [`Growth::fallen_from`] gave for the step before.
    pub fn between(from: Decimal, to: Decimal, fallen_from: Option<Decimal>) -> Option<Growth> {
        let difference = to.checked_sub(from)?;
        let nearly_back = |total: f64| to.to_f64() >= 0.99 * total && from.to_f64() < 0.5 * total;
        Some(if to < from {
            Growth::Reset
        } else if fallen_from.is_some_and(|total| to >= total || to > from && nearly_back(total.to_f64())) {
            Growth::Rebound
        } else {
            Growth::By(difference)
        })
    }

    /// After a step, the total that the meter has fallen from and may yet leap back to. `before` is the same for the
    /// step before. A fall is remembered while the total stands still, or stays under a tenth of what it was.
    pub fn fallen_from(from: Decimal, to: Decimal, before: Option<Decimal>) -> Option<Decimal> {
        if to < from {
            return before.max(Some(from));
        }
        before.filter(|&total| to < total && (to == from || to.to_f64() * 10.0 < total.to_f64()))
    }
}
