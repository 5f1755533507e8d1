//! The range that readings are clamped to, and its grid of whole steps.

use alloc::borrow::ToOwned;
use core::fmt;
use core::str::FromStr;

use crate::decimal::{Decimal, ParseError};

/// The lowest and the highest reading that count, both included. Written `0..5` or `-5..5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    low: Decimal,
    high: Decimal,
}

impl Range {
    /// The range from `low` to `high`, which must be above it.
    pub fn new(low: impl Into<Decimal>, high: impl Into<Decimal>) -> Result<Range, ParseError> {
        let (low, high) = (low.into(), high.into());
        if low < high { Ok(Range { low, high }) } else { Err(ParseError::EmptyRange { low, high }) }
    }

    /// The lowest reading that counts.
    pub fn low(self) -> Decimal {
        self.low
    }

    /// The highest reading that counts.
    pub fn high(self) -> Decimal {
        self.high
    }

    /// Both ends times a factor, if that is above 0.
    pub fn times(self, factor: Decimal) -> Option<Range> {
        Range::new(self.low.checked_mul(factor)?.trimmed(), self.high.checked_mul(factor)?.trimmed()).ok()
    }

    /// The largest power of ten, at most 1, that cuts the range into 1,000 steps or more.
    pub(crate) fn default_precision(self) -> Decimal {
        let Some(width) = self.high.checked_sub(self.low) else { return Decimal::ONE };
        let leading_power = width.exponent().saturating_add(width.mantissa().ilog10() as i32);
        Decimal::new(1, leading_power.saturating_sub(3).min(0))
    }
}

impl FromStr for Range {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Range, ParseError> {
        let fault = || ParseError::Range(text.to_owned());
        // In `0...5` the middle dot could belong to either end.
        let (low, high) = text.split_once("..").filter(|_| !text.contains("...")).ok_or_else(fault)?;
        let end = |text: &str| text.trim().parse::<Decimal>().map_err(|_| fault());
        Range::new(end(low)?, end(high)?)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}..{}", self.low, self.high)
    }
}

/// A range in whole steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Grid {
    /// The lowest reading that counts.
    pub low: i128,
    /// The highest.
    pub high: i128,
    /// One step, in the readings' units.
    pub step: Decimal,
}

impl Grid {
    /// Counts of members: 0 or 1 each, in steps of one.
    pub const HEADS: Grid = Grid { low: 0, high: 1, step: Decimal::ONE };

    /// The grid for a range, or `None` if its ends or its width do not fit in 127 bits.
    pub(crate) fn new(range: Range, step: Decimal) -> Option<Grid> {
        let (mut low, mut high) = (range.low.in_steps(step)?, range.high.in_steps(step)?);
        // An end between two steps moves inwards, so that no reading counts as more than the range allows.
        let units = |steps| Decimal::new(steps, 0).checked_mul(step);
        low = low.checked_add(units(low).is_some_and(|end| end < range.low).into())?;
        high = high.checked_sub(units(high).is_some_and(|end| end > range.high).into())?;
        high.checked_sub(low).map(|_| Grid { low, high, step })
    }

    /// How many steps lie between its ends.
    pub fn width(self) -> i128 {
        self.high - self.low
    }

    /// A reading in whole steps, clamped.
    #[inline]
    pub fn steps(self, reading: Decimal) -> i128 {
        self.clamp(self.unclamped(reading))
    }

    #[inline]
    pub(crate) fn unclamped(self, reading: Decimal) -> i128 {
        let huge = if reading.mantissa() < 0 { i128::MIN } else { i128::MAX };
        reading.in_steps(self.step).unwrap_or(huge)
    }

    /// A sum of readings in whole steps. A tie goes up: if it went to the even step, one reading could move the sum by a
    /// step more than the width, which is all that the noise hides.
    pub(crate) fn of_sum(self, sum: Decimal) -> i128 {
        let steps = self.unclamped(sum);
        let rest = self.units(steps).and_then(|rounded| sum.checked_sub(rounded));
        steps.saturating_add((rest.and_then(|rest| rest.checked_add(rest)) == Some(self.step)).into())
    }

    #[inline]
    pub(crate) fn clamp(self, steps: i128) -> i128 {
        steps.max(self.low).min(self.high)
    }

    /// Whole steps in the readings' units. A cohort is refused unless all its sums can be said so.
    pub fn units(self, steps: i128) -> Option<Decimal> {
        Decimal::new(steps, 0).checked_mul(self.step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_precision_gives_a_thousand_steps_or_more() {
        for (range, step) in [("0..5", "0.001"), ("-5..5", "0.01"), ("0..999", "0.1"), ("0..1e9", "1")] {
            assert_eq!(range.parse::<Range>().unwrap().default_precision().to_string(), step);
        }
    }

    #[test]
    fn empty_and_ambiguous_ranges_are_refused() {
        for text in ["5..5", "5..0", "0...5", "0-5", "0..NaN", "..5"] {
            assert!(text.parse::<Range>().is_err(), "{text}");
        }
    }

    #[test]
    fn no_step_lies_outside_the_range() {
        let grid = Grid::new("-3..7".parse().unwrap(), 2.into()).unwrap();
        assert_eq!([-3, 7].map(|reading| grid.steps(reading.into())), [-1, 3]);
    }

    #[test]
    fn one_reading_moves_a_rounded_sum_by_the_width_at_most() {
        let grid = Grid::new("0..3".parse().unwrap(), Decimal::ONE).unwrap();
        for tenths in -50..50 {
            let [before, after] = [tenths, tenths + 30].map(|sum| grid.of_sum(Decimal::new(sum, -1)));
            assert_eq!((after - before, before), (3, (tenths + 5).div_euclid(10)));
        }
    }

    #[test]
    fn readings_of_any_size_are_clamped() {
        let grid = Grid::new("-1..5".parse().unwrap(), Decimal::new(1, -1)).unwrap();
        let steps = ["-1e300", "-1.04", "0.25", "5.1", "1e300"].map(|text| grid.steps(text.parse().unwrap()));
        assert_eq!(steps, [-10, -10, 2, 50, 50]);
    }
}
