//! What a cohort's range and precision would make of some readings, and whether that points to a mistake.

use hushsum_core::{Decimal, Layout, Misfit, Range, Reading, Record, Statistic};

use crate::words::{counted, grouped};

/// A reading that lies this many widths outside the range is more than a peak.
const FAR: f64 = 2.0;
/// One reading that lies this many widths outside it is enough to doubt them all.
const VERY_FAR: f64 = 20.0;
/// With fewer steps than this, a range is meant to round small readings away.
const FINE_STEPS: i128 = 100;

const CHECK_UNIT: &str = "the range is too narrow, the unit is wrong, or these are a meter's totals; --scale and --cumulative convert a table";
const FILL_BLANKS: &str = "if a blank means 0, write 0";

/// A look at readings before their rounds are used. [`Plan::review`](crate::Plan::review) starts one.
///
/// It is for readings that a person can still mend. A running member must report whatever they are, or its silence
/// would show them.
pub struct Review<'a> {
    statistic: &'a Statistic,
    layout: &'a Layout,
    /// One for each of a table's measures. All values of a vector share one.
    counts: Vec<Counts>,
    missing: u64,
    records: u64,
    /// Records that do not count, because they have a blank.
    dropped: u64,
}

/// What has become of one measure's values.
#[derive(Clone, Copy, Default)]
struct Counts {
    /// Each value of a vector counts, unless the vector is clipped.
    readings: u64,
    /// Zeros within the range, which look the same in any unit.
    zeros: u64,
    outside: u64,
    far: u64,
    very_far: u64,
    vanished: u64,
    /// Blanks in records that count.
    blanks: u64,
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

/// A sign that readings are wrong, as when they are in another unit than the cohort's. It quotes none of them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}\nhelp: {1}")]
pub struct Doubt(String, &'static str);

impl<'a> Review<'a> {
    pub(crate) fn new(statistic: &'a Statistic, layout: &'a Layout) -> Review<'a> {
        let counts = vec![Counts::default(); statistic.as_table().map_or(1, |table| table.measures.len())];
        Review { statistic, layout, counts, missing: 0, records: 0, dropped: 0 }
    }

    /// Takes in one round's values, or none for "no reading", and gives each as it will count.
    ///
    /// A clipped vector is given in its nearest steps, where a report rounds it at random.
    pub fn add(&mut self, values: &[Decimal]) -> Result<Vec<Figure>, Misfit> {
        if values.is_empty() {
            return self.add_records(&[]);
        }
        let steps = self.encode(Reading::Vector(values))?;
        let Some(clip) = self.statistic.clip() else {
            return Ok(self.figures_of(&Record::new(0, values.iter().copied().map(Some).collect())));
        };
        let norm = values.iter().fold(0.0, |norm: f64, value| norm.hypot(value.to_f64()));
        // Floating point must not make a vector of just the right length look longer.
        let is_shrunk = self.counts[0].count(norm / clip.norm().to_f64() - 1.0 - 1e-9, norm == 0.0);
        let change = if is_shrunk { "shrunk" } else { "rounded" };
        let counted = steps.into_iter().map(|steps| self.layout.grid().units(steps));
        Ok(counted.zip(values).map(|(value, &reading)| Figure::of(reading, value, change)).collect())
    }

    /// Takes in one round's records, or none for "no reading", and gives each value of each as it will count.
    ///
    /// A record of a table without measures gives one figure, which is 1.
    pub fn add_records(&mut self, records: &[Record]) -> Result<Vec<Figure>, Misfit> {
        self.encode(Reading::Records(records))?;
        if records.is_empty() {
            self.missing += 1;
            let figure = |at| Figure {
                value: self.stand_in(at).filter(|_| self.layout.cells() == 1),
                change: Some("no reading"),
            };
            return Ok((0..self.statistic.length().max(1)).map(figure).collect());
        }
        Ok(records.iter().flat_map(|record| self.figures_of(record)).collect())
    }

    /// Takes in a reading of one value, or `None` for "no reading". It allocates nothing, so it suits a whole table.
    pub fn add_one(&mut self, reading: Option<Decimal>) {
        match reading.filter(|_| !self.counts.is_empty()) {
            Some(reading) => _ = self.figure(0, reading),
            None => self.missing += u64::from(reading.is_none()),
        }
    }

    /// Takes in all that another review under the same plan has.
    pub fn merge(&mut self, other: &Review<'_>) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(own, other)| own.merge(other));
        self.missing += other.missing;
        self.records += other.records;
        self.dropped += other.dropped;
    }

    fn encode(&self, reading: Reading<'_>) -> Result<Vec<i128>, Misfit> {
        let mut steps = vec![0; self.layout.coordinates()];
        self.layout.encode(reading, &mut steps).map(|()| steps)
    }

    /// What a blank counts as, if a record with one counts at all.
    fn stand_in(&self, at: usize) -> Option<Decimal> {
        let grid = self.layout.grid_of(at);
        grid.units(grid.steps(Decimal::ZERO)).filter(|_| !self.layout.counts_records())
    }

    fn figures_of(&mut self, record: &Record) -> Vec<Figure> {
        self.records += 1;
        if record.values.is_empty() {
            return vec![Figure { value: Some(1.into()), change: None }];
        } else if record.values.contains(&None) && self.stand_in(0).is_none() {
            self.dropped += 1;
            return vec![Figure { value: None, change: Some("left out") }; record.values.len()];
        }
        let figure = |(at, &reading): (usize, &Option<Decimal>)| match reading {
            Some(reading) => self.figure(at, reading),
            None => {
                self.counts_of(at).blanks += 1;
                Figure { value: self.stand_in(at), change: Some("blank") }
            }
        };
        record.values.iter().enumerate().map(figure).collect()
    }

    fn counts_of(&mut self, at: usize) -> &mut Counts {
        let last = self.counts.len() - 1;
        &mut self.counts[at.min(last)]
    }

    fn range(&self, at: usize) -> Range {
        self.statistic
            .as_table()
            .map_or_else(|| self.statistic.ranges()[at], |table| table.measures[at].range)
    }

    /// Counts one value, and says what changes it.
    fn figure(&mut self, at: usize, reading: Decimal) -> Figure {
        let (grid, range) = (self.layout.grid_of(at), self.range(at));
        let value = grid.units(grid.steps(reading));
        let widths_outside = if (range.low()..=range.high()).contains(&reading) {
            0.0
        } else {
            let [low, high, at] = [range.low(), range.high(), reading].map(Decimal::to_f64);
            (low - at).max(at - high) / (high - low)
        };
        let (counts, is_zero) = (self.counts_of(at), reading.mantissa() == 0);
        if counts.count(widths_outside, is_zero) {
            return Figure::of(reading, value, "clamped");
        }
        counts.vanished += u64::from(!is_zero && value.is_some_and(|value| value.mantissa() == 0));
        Figure::of(reading, value, "rounded")
    }

    /// Each change to one measure's values, in words, and whether it is a doubt.
    fn changes_to(&self, at: usize) -> impl Iterator<Item = (String, bool)> {
        let (counts, grid, range) = (&self.counts[at], self.layout.grid_of(at), self.range(at));
        let all = counted(counts.readings, "reading");
        let outside = match self.statistic {
            Statistic::Clipped(clip) => format!("{all} shrunk to a norm of {}", clip.norm()),
            Statistic::Vector(ranges) if ranges.iter().any(|other| *other != range) => {
                format!("{all} clamped to their ranges")
            }
            _ => format!("{all} clamped to {range}"),
        };
        let far = if counts.far > 0 {
            format!(", {} from far beyond it", grouped(counts.far))
        } else {
            String::new()
        };
        let vanished = format!("{all} rounded to zero, at a precision of {}", grid.step);
        let is_too_small = grid.width() >= FINE_STEPS && counts.is_more_than_one_in(5, counts.vanished);
        let stand_in = self.stand_in(at).unwrap_or(Decimal::ZERO).trimmed();
        let blank =
            format!("{} blank, and sent as {stand_in}", counted(counts.readings + counts.blanks, "value"));
        let name =
            self.statistic.as_table().map(|table| &table.measures[at].name).filter(|name| !name.is_empty());
        let name = name.map(|name| format!("{name}: ")).unwrap_or_default();
        [
            (counts.outside, outside + &far, counts.is_too_large()),
            (counts.vanished, vanished, is_too_small),
            (counts.blanks, blank, false),
        ]
        .into_iter()
        .filter(|(count, ..)| *count > 0)
        .map(move |(count, what, is_doubt)| (format!("{name}{} of {what}", grouped(count)), is_doubt))
    }

    /// Each change that was counted, in words, and the help for it if it is a doubt.
    fn changes(&self) -> impl Iterator<Item = (String, Option<&'static str>)> {
        let dropped = (self.dropped > 0).then(|| {
            let (some, all) = (grouped(self.dropped), counted(self.records, "record"));
            let text = format!("{some} of {all} left out, since a record with a blank value does not count");
            (text, (self.dropped * 4 > self.records).then_some(FILL_BLANKS))
        });
        let of_values = (0..self.counts.len()).flat_map(|at| self.changes_to(at));
        of_values.map(|(text, is_doubt)| (text, is_doubt.then_some(CHECK_UNIT))).chain(dropped)
    }

    /// Why the readings look wrong, if they do. Ask before you report them: a round is reported only once.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.changes().filter_map(|(text, help)| Some(Doubt(text, help?))).collect()
    }

    /// The changes that are no cause for doubt, such as a few clamped peaks, in words for the user.
    pub fn notes(&self) -> Vec<String> {
        let is_lone = self.statistic.length() == 1 && self.layout.cells() == 1;
        let effect = match self.stand_in(0).filter(|_| is_lone) {
            Some(value) => format!("sent as {}", value.trimmed()),
            None => "sent as \"no reading\", which does not count in the statistic".into(),
        };
        let missing =
            (self.missing > 0).then(|| format!("{} {effect}", counted(self.missing, "missing reading")));
        self.changes().filter(|(_, help)| help.is_none()).map(|(text, _)| text).chain(missing).collect()
    }
}

impl Figure {
    fn of(reading: Decimal, value: Option<Decimal>, change: &'static str) -> Figure {
        Figure { value, change: Some(change).filter(|_| value != Some(reading)) }
    }
}

impl Counts {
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

    fn merge(&mut self, other: &Counts) {
        self.readings += other.readings;
        self.zeros += other.zeros;
        self.outside += other.outside;
        self.far += other.far;
        self.very_far += other.very_far;
        self.vanished += other.vanished;
        self.blanks += other.blanks;
    }

    /// Whether more than one in so many of the readings that are not zero are among `count`.
    fn is_more_than_one_in(&self, so_many: u64, count: u64) -> bool {
        count * so_many > self.readings - self.zeros
    }

    fn is_too_large(&self) -> bool {
        let is_often_outside = self.outside > 1 && self.is_more_than_one_in(4, self.outside);
        is_often_outside || self.is_more_than_one_in(20, self.far) || self.very_far > 0
    }
}

crate::opaque::opaque_debug!(Review<'_>);
crate::opaque::opaque_debug!(Figure);
