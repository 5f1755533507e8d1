//! What has come for a round that has not been reported.

use hushsum::{Decimal, Record};
use hushsum_readings::Merge;
use serde::{Deserialize, Serialize};

use super::error::NoReading;
use super::schedule::Tick;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Round {
    /// Where a member has one record, the values of each measure.
    pub measures: Vec<Values>,
    /// That record's cell, and when it was last given.
    pub cell: Option<(usize, Tick)>,
    /// Where a member has several, each one's cell and values.
    records: Vec<(usize, Vec<Option<Exact>>)>,
    /// Why the round has no reading, whatever else comes.
    pub void: Option<NoReading>,
    /// Whether only invalid lines have named it. Those alone do not use a round up.
    pub is_unconfirmed: bool,
}

/// The values of one measure.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Values {
    /// Their sum, or the last of them.
    pub value: Option<Exact>,
    pub count: u32,
    /// The ticks of the first and the last of them.
    pub span: Option<(Tick, Tick)>,
    /// Why the measure is blank, whatever else comes.
    pub void: Option<NoReading>,
}

/// A decimal that is stored as text.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Exact(pub Decimal);

impl From<Exact> for String {
    fn from(Exact(value): Exact) -> String {
        format!("{}e{}", value.mantissa(), value.exponent())
    }
}

impl TryFrom<String> for Exact {
    type Error = hushsum::error::ParseError;

    fn try_from(text: String) -> Result<Exact, Self::Error> {
        text.parse().map(Exact)
    }
}

impl Round {
    pub fn unconfirmed() -> Round {
        Round { is_unconfirmed: true, ..Round::default() }
    }

    pub fn measure(&mut self, measure: usize) -> &mut Values {
        self.measures.resize(self.measures.len().max(measure + 1), Values::default());
        &mut self.measures[measure]
    }

    /// Notes the record's cell. One that was given up to `settled` gives way to a later one, and otherwise they must agree.
    pub fn choose(&mut self, cell: usize, tick: Tick, settled: Tick) {
        match self.cell {
            Some((kept, at)) if kept != cell && at > settled => self.spoil(NoReading::Choices),
            Some((_, at)) if at > tick => {}
            _ => self.cell = Some((cell, tick)),
        }
    }

    /// Adds one of at most so many records. More are never cut: the round then has no reading.
    pub fn push(&mut self, record: &Record, most: u32) {
        if self.records.len() >= most as usize {
            self.spoil(NoReading::TooMany(most));
        } else if self.void.is_none() {
            self.records.push((record.cell, record.values.iter().map(|value| value.map(Exact)).collect()));
        }
    }

    pub fn records(&self) -> Vec<Record> {
        let values = |values: &[Option<Exact>]| values.iter().map(|value| value.map(|it| it.0)).collect();
        self.records.iter().map(|(cell, kept)| Record::new(*cell, values(kept))).collect()
    }

    pub fn spoil(&mut self, void: NoReading) {
        self.void.get_or_insert(void);
    }
}

impl Values {
    pub fn add(&mut self, (from, to): (Tick, Tick), value: Decimal, merge: Option<Merge>) {
        let (first, last) = self.span.unwrap_or((from, to));
        let joined = match (self.value, merge) {
            (None, _) => Ok(value),
            (Some(Exact(only)), None) if only == value => Ok(only),
            (Some(_), None) => Err(NoReading::Several),
            (Some(Exact(kept)), Some(Merge::Last)) => Ok(if to >= last { value } else { kept }),
            (Some(Exact(sum)), Some(_)) => sum.checked_add(value).ok_or(NoReading::Overflow),
        };
        match joined {
            Ok(value) => self.value = Some(Exact(value)),
            Err(void) => self.spoil(void),
        }
        (self.count, self.span) = (self.count.saturating_add(1), Some((first.min(from), last.max(to))));
    }

    pub fn spoil(&mut self, void: NoReading) {
        self.void.get_or_insert(void);
    }
}
