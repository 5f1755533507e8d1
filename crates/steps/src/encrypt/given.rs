//! A reading that is given in options.

use hushsum::{Decimal, Record, Statistic, Table};

use super::options::EncryptOptions;
use super::owed::Owed;
use super::value::GivenValue;
use crate::error::{Error, Usage};

impl EncryptOptions {
    /// The one record that `--value` and `--set` give, or none with `--no-reading`.
    pub(super) fn owed_by_options(&self, round: u32, statistic: &Statistic) -> Result<Owed, Error> {
        let table = statistic.table();
        if self.no_reading {
            self.set.choices(&table)?;
            return Ok(Owed::new(round, Vec::new()));
        }
        let cell = self.set.cell(&table)?;
        Usage::Missing("a table, --value or --no-reading")
            .when(self.value.is_empty() && !table.measures.is_empty())?;
        let values = self.values_in_order(&table)?;
        Ok(match statistic.clip() {
            Some(_) => {
                Owed { vector: values.into_iter().flatten().collect(), ..Owed::new(round, Vec::new()) }
            }
            None => Owed::new(round, vec![Record::new(cell, values)]),
        })
    }

    /// A value for each measure. By name each must be there once, so that a slip is never taken for a blank.
    fn values_in_order(&self, table: &Table) -> Result<Vec<Option<Decimal>>, Usage> {
        let names = Vec::from_iter(table.measures.iter().map(|it| &*it.name).filter(|name| !name.is_empty()));
        let is_named = |given: &GivenValue| given.name.is_some();
        Usage::NoMeasures.when(table.measures.is_empty() && !self.value.is_empty())?;
        Usage::UnnamedMeasure.when(names.is_empty() && self.value.iter().any(is_named))?;
        if !names.is_empty() && self.value.len() != names.len() {
            return Err(Usage::EachMeasure(names.join(", ")));
        } else if !self.value.iter().any(is_named) {
            return Ok(self.value.iter().map(|given| given.value).collect());
        }
        let value = |measure: usize| {
            let is_for = |given: &&GivenValue| {
                given.name.as_ref().and_then(|name| table.measure(name)) == Some(measure)
            };
            self.value.iter().find(is_for).map(|given| given.value)
        };
        (0..names.len()).map(value).collect::<Option<_>>().ok_or_else(|| Usage::EachMeasure(names.join(", ")))
    }
}
