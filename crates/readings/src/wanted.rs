//! What a cohort wants from each row: values for its measures, and choices for its categories.

use hushsum::{Category, Measure};

use crate::cell::fold;
use crate::error::{Fault, ReadError};
use crate::options::{Merge, Options};

impl Options {
    pub(crate) fn measures(&self) -> &[Measure] {
        self.wanted.as_ref().map_or(&[], |wanted| &wanted.measures)
    }

    pub(crate) fn categories(&self) -> &[Category] {
        self.wanted.as_ref().map_or(&[], |wanted| &wanted.categories)
    }

    /// The most records that a member may have in a round, if each row is one.
    pub(crate) fn records(&self) -> Option<u32> {
        self.wanted.as_ref()?.records
    }

    /// Whether a row only counts, and has no value.
    pub(crate) fn counts_only(&self) -> bool {
        self.wanted.as_ref().is_some_and(|wanted| wanted.measures.is_empty())
    }

    /// Whether the values are one measure's that has no name, so that the table must show where they are.
    pub(crate) fn finds_values(&self) -> bool {
        self.wanted.is_none() || matches!(self.measures(), [only] if only.name.is_empty())
    }

    /// How many samples a row gives for one time. A row that only counts gives a 1.
    pub(crate) fn width(&self) -> usize {
        self.measures().len().max(1)
    }

    /// Whether the table may have no number in it.
    pub(crate) fn is_wordy(&self) -> bool {
        self.wordy || self.counts_only()
    }

    /// The names of the measures and the categories.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let measures = self.measures().iter().map(|measure| &*measure.name).filter(|name| !name.is_empty());
        measures.chain(self.categories().iter().map(|category| &*category.name))
    }

    /// The column that `--value-column NAME=COLUMN` gives a measure or a category.
    pub(crate) fn column_for(&self, name: &str) -> Option<&str> {
        let mut pairs = self.value_columns.iter().filter_map(|given| given.split_once('='));
        pairs.find(|(own, _)| !name.is_empty() && fold(own) == fold(name)).map(|(_, column)| column.trim())
    }

    /// The columns of `--value-column` that come without such a name.
    pub(crate) fn bare_columns(&self) -> Vec<&str> {
        let is_named = |given: &str| {
            given.split_once('=').is_some_and(|(own, _)| self.names().any(|name| fold(name) == fold(own)))
        };
        self.value_columns.iter().map(|given| &**given).filter(|given| !is_named(given)).collect()
    }

    /// Refuses options that contradict each other, or can have no effect on what is wanted.
    pub(crate) fn check(&self) -> Result<(), ReadError> {
        if self.scale == Some(hushsum::Decimal::ZERO) {
            return Err(Fault::ZeroScale.into());
        }
        if self.cumulative && self.merge == Some(Merge::Mean) {
            return Err(Fault::MeanOfTotals.into());
        }
        if self.round == Some(u32::MAX) {
            return Err(Fault::Late.into());
        }
        let (records, counts) = (self.records().is_some(), self.counts_only());
        let (as_it_is, no_values) = ("each record is read as it is", "the cohort only counts");
        let idle = [
            ("--merge", records && self.merge.is_some(), as_it_is),
            ("--cumulative", records && self.cumulative, as_it_is),
            ("--step", records && self.step.is_some(), as_it_is),
            ("--keep-partial", records && self.keep_partial, as_it_is),
            ("--cumulative", counts && self.cumulative, no_values),
            ("--scale", counts && self.scale.is_some(), no_values),
        ];
        idle.into_iter().find(|it| it.1).map_or(Ok(()), |(name, _, why)| Err(Fault::Idle(name, why).into()))
    }
}
