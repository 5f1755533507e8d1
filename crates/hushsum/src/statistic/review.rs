//! What a cohort's range and precision would make of some readings, and whether that points to a mistake.

use hushsum_core::{Decimal, Layout, Misfit, Range, Reading, Statistic};

use crate::words::{counted, grouped};

/// A reading that lies this many widths outside the range is more than a peak.
const FAR: f64 = 2.0;
/// One reading that lies this many widths outside it is enough to doubt them all.
const VERY_FAR: f64 = 20.0;
/// With fewer steps than this, a range is meant to round small readings away.
const FINE_STEPS: i128 = 100;

/// A look at readings before their rounds are used. [`Plan::review`](crate::Plan::review) starts one.
///
/// It is for readings that a person can still mend. A running member must report whatever they are, or its silence
/// would show them.
pub struct Review<'a> {
    statistic: &'a Statistic,
    layout: &'a Layout,
    /// Each value of a vector counts, unless the vector is clipped.
    readings: u64,
    /// Zeros within the range, which look the same in any unit.
    zeros: u64,
    outside: u64,
    far: u64,
    very_far: u64,
    vanished: u64,
    missing: u64,
}

/// One value of a reading, as it will count.
#[derive(Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// What goes into the statistic, before any noise. It is `None` if nothing does.
    pub value: Option<Decimal>,
    /// How that differs from the reading, like `clamped`.
    pub change: Option<&'static str>,
}

/// A sign that readings are in another unit than the cohort's. It quotes none of them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0}\nhelp: the unit is likely wrong, or these are a meter's totals; --scale and --cumulative convert a table"
)]
pub struct Doubt(String);

impl<'a> Review<'a> {
    pub(crate) fn new(statistic: &'a Statistic, layout: &'a Layout) -> Review<'a> {
        Review {
            statistic,
            layout,
            readings: 0,
            zeros: 0,
            outside: 0,
            far: 0,
            very_far: 0,
            vanished: 0,
            missing: 0,
        }
    }

    /// Takes in one round's values, or none for "no reading", and gives each as it will count.
    ///
    /// A clipped vector is given in its nearest steps, where a report rounds it at random.
    pub fn add(&mut self, values: &[Decimal]) -> Result<Vec<Figure>, Misfit> {
        let counted = self.as_counted(values)?;
        if values.is_empty() {
            self.missing += 1;
            return Ok(counted
                .into_iter()
                .map(|value| Figure { value, change: Some("no reading") })
                .collect());
        }
        let is_shrunk = self.statistic.clip().map(|clip| {
            let norm = values.iter().fold(0.0, |norm: f64, value| norm.hypot(value.to_f64()));
            // Floating point must not make a vector of just the right length look longer.
            self.count(norm / clip.norm().to_f64() - 1.0 - 1e-9, norm == 0.0)
        });
        let mut figures = Vec::new();
        for (at, (&reading, value)) in values.iter().zip(counted).enumerate() {
            let change = match is_shrunk {
                Some(true) => "shrunk",
                Some(false) => "rounded",
                None => self.count_value(reading, value, self.statistic.ranges()[at]),
            };
            figures.push(Figure { value, change: Some(change).filter(|_| value != Some(reading)) });
        }
        Ok(figures)
    }

    /// Takes in a reading of one value, or `None` for "no reading". It allocates nothing, so it suits a whole table.
    pub fn add_one(&mut self, reading: Option<Decimal>) {
        let Some(reading) = reading else {
            self.missing += 1;
            return;
        };
        let grid = self.layout.grid();
        self.count_value(reading, grid.units(grid.steps(reading)), self.statistic.ranges()[0]);
    }

    /// Takes in all that another review under the same plan has.
    pub fn merge(&mut self, other: &Review<'_>) {
        self.readings += other.readings;
        self.zeros += other.zeros;
        self.outside += other.outside;
        self.far += other.far;
        self.very_far += other.very_far;
        self.vanished += other.vanished;
        self.missing += other.missing;
    }

    fn as_counted(&self, values: &[Decimal]) -> Result<Vec<Option<Decimal>>, Misfit> {
        let (grid, mut steps) = (self.layout.grid(), vec![0; self.layout.coordinates()]);
        let reading = if values.is_empty() { Reading::Missing } else { Reading::Vector(values) };
        self.layout.encode(reading, &mut steps)?;
        Ok(match self.statistic {
            Statistic::Sum(_) | Statistic::Vector(_) | Statistic::Clipped(_) => {
                steps.into_iter().take(self.layout.cell_len()).map(|steps| grid.units(steps)).collect()
            }
            _ => vec![values.first().and_then(|&value| grid.units(grid.steps(value)))],
        })
    }

    /// Counts one value, and says what would change it.
    fn count_value(&mut self, reading: Decimal, value: Option<Decimal>, range: Range) -> &'static str {
        let widths_outside = if (range.low()..=range.high()).contains(&reading) {
            0.0
        } else {
            let [low, high, at] = [range.low(), range.high(), reading].map(Decimal::to_f64);
            (low - at).max(at - high) / (high - low)
        };
        let is_zero = reading.mantissa() == 0;
        if self.count(widths_outside, is_zero) {
            return "clamped";
        }
        self.vanished += u64::from(!is_zero && value.is_some_and(|value| value.mantissa() == 0));
        "rounded"
    }

    /// Counts a reading that lies so many widths outside the range, and says whether it is outside at all.
    fn count(&mut self, widths: f64, is_zero: bool) -> bool {
        let is_outside = widths > 0.0;
        self.readings += 1;
        self.zeros += u64::from(is_zero && !is_outside);
        self.outside += u64::from(is_outside);
        self.far += u64::from(widths > FAR);
        self.very_far += u64::from(widths > VERY_FAR);
        is_outside
    }

    /// Whether more than one in so many of the readings that are not zero are among `count`.
    fn is_more_than_one_in(&self, so_many: u64, count: u64) -> bool {
        count * so_many > self.readings - self.zeros
    }

    fn is_too_large(&self) -> bool {
        let is_often_outside = self.outside > 1 && self.is_more_than_one_in(4, self.outside);
        is_often_outside || self.is_more_than_one_in(20, self.far) || self.very_far > 0
    }

    fn is_too_small(&self) -> bool {
        self.layout.grid().width() >= FINE_STEPS && self.is_more_than_one_in(5, self.vanished)
    }

    /// Each change that was counted, in words, and whether it is a doubt.
    fn changes(&self) -> impl Iterator<Item = (String, bool)> {
        let (all, ranges) = (counted(self.readings, "reading"), self.statistic.ranges());
        let outside = match self.statistic {
            Statistic::Clipped(clip) => format!("{all} shrunk to a norm of {}", clip.norm()),
            Statistic::Vector(_) if ranges.iter().any(|range| *range != ranges[0]) => {
                format!("{all} clamped to their ranges")
            }
            _ => format!("{all} clamped to {}", ranges[0]),
        };
        let far =
            if self.far > 0 { format!(", {} from far beyond it", grouped(self.far)) } else { String::new() };
        let vanished = format!("{all} rounded to zero, at a precision of {}", self.layout.step());
        [(self.outside, outside + &far, self.is_too_large()), (self.vanished, vanished, self.is_too_small())]
            .into_iter()
            .filter(|(count, ..)| *count > 0)
            .map(|(count, what, is_doubt)| (format!("{} of {what}", grouped(count)), is_doubt))
    }

    /// Why the readings look wrong, if they do. Ask before you report them: a round is reported only once.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.changes().filter(|(_, is_doubt)| *is_doubt).map(|(text, _)| Doubt(text)).collect()
    }

    /// The changes that are no cause for doubt, such as a few clamped peaks, in words for the user.
    pub fn notes(&self) -> Vec<String> {
        let effect = match (self.statistic, self.as_counted(&[]).as_deref()) {
            (Statistic::Sum(_), Ok([Some(value)])) => format!("sent as {}", value.trimmed()),
            _ => "sent as \"no reading\", which does not count in the statistic".into(),
        };
        let missing =
            (self.missing > 0).then(|| format!("{} {effect}", counted(self.missing, "missing reading")));
        self.changes().filter(|(_, is_doubt)| !is_doubt).map(|(text, _)| text).chain(missing).collect()
    }
}

crate::opaque::opaque_debug!(Review<'_>);
crate::opaque::opaque_debug!(Figure);
