//! What is collected, and what a member has for a round.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;

use crate::decimal::Decimal;
use crate::error::LayoutError;
use crate::range::Range;
use crate::table::{Record, Summary, Table, Total};

/// What the aggregator learns about the members' readings in each round.
///
/// Readings outside the range are clamped to it. Each is a case of a [`Table`], as [`Statistic::table`] shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// Their sum. A member without a reading counts as the value in the range nearest zero.
    Sum(Range),
    /// Their mean, over the members who have a reading.
    Mean(Range),
    /// Their mean and their population variance, over the members who have a reading.
    Variance(Range),
    /// How many fall in each bucket. The edges lie inside the range, and belong to the bucket above.
    Histogram(Range, Vec<Decimal>),
    /// The sum of each coordinate of a vector, with a range for each.
    Vector(Vec<Range>),
    /// The sum of vectors whose L2 norm is clipped, as in federated learning. Privacy is that of a member's vector
    /// against the zero vector, which is also what a member without a reading sends.
    Clipped(Clip),
    /// Named measures, secret categories, or many records for each member.
    Table(Table),
}

/// A vector's length, and the L2 norm that a longer one is shrunk to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clip {
    length: u32,
    /// From minus the norm to the norm: where each value then lies.
    range: Range,
}

impl Clip {
    /// The most values in a vector.
    pub const MAX_LENGTH: u32 = 1 << 24;

    /// Vectors of `length` values, clipped to `norm`.
    pub fn new(length: u32, norm: Decimal) -> Result<Clip, LayoutError> {
        if !(1..=Clip::MAX_LENGTH).contains(&length) {
            let most = Clip::MAX_LENGTH as usize;
            return Err(LayoutError::Coordinates { asked: length as usize, least: 1, most });
        }
        let low = Decimal::new(norm.mantissa().saturating_neg(), norm.exponent());
        Ok(Clip { length, range: Range::new(low, norm).map_err(|_| LayoutError::ClipNorm(norm))? })
    }

    /// How many values a vector has.
    pub fn length(self) -> u32 {
        self.length
    }

    /// The longest that a vector counts as.
    pub fn norm(self) -> Decimal {
        self.range.high()
    }
}

impl Statistic {
    /// Its name in a cohort and on the command line.
    pub fn name(&self) -> &'static str {
        match self {
            Statistic::Vector(_) | Statistic::Clipped(_) => "vector",
            _ => self.summary().name(),
        }
    }

    /// What is learned of each value.
    pub fn summary(&self) -> Summary {
        match self {
            Statistic::Sum(_) | Statistic::Vector(_) | Statistic::Clipped(_) => Summary::Sum,
            Statistic::Mean(_) => Summary::Mean,
            Statistic::Variance(_) => Summary::Variance,
            Statistic::Histogram(_, edges) => Summary::Histogram(edges.clone()),
            Statistic::Table(table) => table.summary.clone(),
        }
    }

    /// The same as a table. Any other statistic has one cell, one record, and an unnamed measure for each of its
    /// [ranges](Statistic::ranges).
    pub fn table(&self) -> Cow<'_, Table> {
        self.as_table().map_or_else(
            || {
                let measures = self.ranges().iter().map(|&range| range.into()).collect();
                Cow::Owned(Table { summary: self.summary(), measures, ..Table::default() })
            },
            Cow::Borrowed,
        )
    }

    /// The table, if it was made as one.
    pub fn as_table(&self) -> Option<&Table> {
        if let Statistic::Table(table) = self { Some(table) } else { None }
    }

    /// The most records of a member in a round, if ε hides a record and not the member.
    pub fn records(&self) -> Option<u32> {
        self.as_table()?.records
    }

    /// The range of each value in a reading: one, except for a vector or a table.
    pub fn ranges(&self) -> Cow<'_, [Range]> {
        match self {
            Statistic::Sum(range)
            | Statistic::Mean(range)
            | Statistic::Variance(range)
            | Statistic::Clipped(Clip { range, .. })
            | Statistic::Histogram(range, _) => core::slice::from_ref(range).into(),
            Statistic::Vector(ranges) => ranges.into(),
            Statistic::Table(table) => table.measures.iter().map(|measure| measure.range).collect(),
        }
    }

    /// How many values a reading has.
    pub fn length(&self) -> usize {
        self.clip().map_or(self.ranges().len(), |clip| clip.length as usize)
    }

    /// A clipped vector's length and norm.
    pub fn clip(&self) -> Option<Clip> {
        if let Statistic::Clipped(clip) = self { Some(*clip) } else { None }
    }

    /// A histogram's edges.
    pub fn edges(&self) -> Option<&[Decimal]> {
        match self {
            Statistic::Histogram(_, edges)
            | Statistic::Table(Table { summary: Summary::Histogram(edges), .. }) => Some(edges),
            _ => None,
        }
    }
}

/// What a member has for a round. Numbers, and options of them, convert into it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Reading<'a> {
    /// Nothing. The report does not show it.
    Missing,
    /// One number.
    Value(Decimal),
    /// A number for each coordinate of a vector.
    Vector(&'a [Decimal]),
    /// A number for each coordinate, already in whole steps of the precision. This is the fastest form.
    Steps(&'a [i64]),
    /// A floating-point number for each coordinate.
    Floats(Floats<'a>),
    /// A member's records. With categories this is the only form. None at all is [`Reading::Missing`].
    Records(&'a [Record]),
    /// Each cell's totals, in order, if the cohort [takes them](crate::Table::takes_totals). Nothing can then be clamped,
    /// so ε holds only if each record behind them lies within the [steps of its range](crate::Grid).
    Totals(&'a [Total]),
}

/// A slice of `f32` or `f64` in which every value is finite. `try_from` makes it.
#[derive(Clone, Copy)]
pub struct Floats<'a>(pub(crate) Width<'a>);

#[derive(Clone, Copy)]
pub(crate) enum Width<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Floats<'_> {
    /// A copy of the values.
    pub fn to_vec(self) -> Vec<f64> {
        (0..self.len()).map(|at| self.get(at)).collect()
    }

    pub(crate) fn len(self) -> usize {
        match self.0 {
            Width::Single(values) => values.len(),
            Width::Double(values) => values.len(),
        }
    }

    pub(crate) fn get(self, at: usize) -> f64 {
        match self.0 {
            Width::Single(values) => values[at].into(),
            Width::Double(values) => values[at],
        }
    }
}

fn check_finite<T: Copy>(values: &[T], is_finite: impl Fn(T) -> bool) -> Result<(), NotFinite> {
    if values.iter().fold(true, |all, &value| all & is_finite(value)) {
        return Ok(());
    }
    Err(NotFinite { index: values.iter().take_while(|&&value| is_finite(value)).count() })
}

impl<'a> TryFrom<&'a [f32]> for Floats<'a> {
    type Error = NotFinite;

    fn try_from(values: &'a [f32]) -> Result<Self, NotFinite> {
        check_finite(values, f32::is_finite).map(|()| Floats(Width::Single(values)))
    }
}

impl<'a> TryFrom<&'a [f64]> for Floats<'a> {
    type Error = NotFinite;

    fn try_from(values: &'a [f64]) -> Result<Self, NotFinite> {
        check_finite(values, f64::is_finite).map(|()| Floats(Width::Double(values)))
    }
}

impl<'a> From<Floats<'a>> for Reading<'a> {
    fn from(values: Floats<'a>) -> Self {
        Reading::Floats(values)
    }
}

impl fmt::Debug for Floats<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Floats").finish_non_exhaustive()
    }
}

/// A reading with NaN or an infinity in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the reading's value {index} is NaN or infinite\nhelp: give finite numbers, or report that there is no reading"
)]
#[non_exhaustive]
pub struct NotFinite {
    /// The first such value, from 0.
    pub index: usize,
}

impl From<Decimal> for Reading<'_> {
    #[inline]
    fn from(value: Decimal) -> Self {
        Reading::Value(value)
    }
}

impl From<i64> for Reading<'_> {
    #[inline]
    fn from(value: i64) -> Self {
        Reading::Value(value.into())
    }
}

impl From<Option<Decimal>> for Reading<'_> {
    #[inline]
    fn from(value: Option<Decimal>) -> Self {
        value.map_or(Reading::Missing, Reading::Value)
    }
}

impl<'a> From<&'a [Decimal]> for Reading<'a> {
    fn from(values: &'a [Decimal]) -> Self {
        Reading::Vector(values)
    }
}

impl<'a> From<&'a [Record]> for Reading<'a> {
    fn from(records: &'a [Record]) -> Self {
        Reading::Records(records)
    }
}

impl<'a> From<&'a Record> for Reading<'a> {
    fn from(record: &'a Record) -> Self {
        Reading::Records(core::slice::from_ref(record))
    }
}

/// A reading is private, so this shows nothing of it.
impl fmt::Debug for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reading").finish_non_exhaustive()
    }
}
