//! A reading that is given in options.

use std::fmt;
use std::str::FromStr;

use hushsum::{Decimal, Record, Statistic, Table};

use super::options::EncryptOptions;
use super::owed::Owed;
use crate::error::{Error, Usage};

/// One `--value`: `1.5`, or by its measure's name `import=1.5`. With nothing after the `=`, it is blank.
#[derive(Clone, PartialEq, Eq)]
pub struct GivenValue {
    name: Option<String>,
    value: Option<Decimal>,
}

impl FromStr for GivenValue {
    type Err = <Decimal as FromStr>::Err;

    fn from_str(text: &str) -> Result<GivenValue, Self::Err> {
        let Some((name, value)) = text.rsplit_once('=') else {
            return text.parse::<Decimal>().map(Into::into);
        };
        let value = Some(value.trim()).filter(|value| !value.is_empty()).map(str::parse).transpose()?;
        Ok(GivenValue { name: Some(name.trim().to_owned()), value })
    }
}

impl From<Decimal> for GivenValue {
    fn from(value: Decimal) -> GivenValue {
        GivenValue { name: None, value: Some(value) }
    }
}

impl From<i64> for GivenValue {
    fn from(value: i64) -> GivenValue {
        Decimal::from(value).into()
    }
}

/// A reading is private, so this shows only its name.
impl fmt::Debug for GivenValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GivenValue").field("name", &self.name).finish_non_exhaustive()
    }
}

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
