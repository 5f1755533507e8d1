//! Makes a record from values and choices that are given by name.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use crate::error::UnknownChoice;
use crate::table::{Record, Table, is_same_name};

/// What a lone measure is called, whatever other name it has.
const VALUE: &str = "value";

/// Names and texts that make no record. No message quotes a value or a choice that was given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum RecordError {
    #[error("this cohort has no measure or category \"{name}\"\nhelp: give {known}")]
    Unknown { name: String, known: String },
    #[error("the record lacks \"{name}\"\nhelp: give {known}; a measure may be null")]
    Missing { name: String, known: String },
    #[error("the record has \"{0}\" twice\nhelp: give it once; letter case does not tell names apart")]
    Twice(String),
    #[error("\"{0}\" is not a number\nhelp: write it like 0.42, with a point and no unit")]
    Number(String),
    #[error(transparent)]
    Choice(#[from] UnknownChoice),
}

impl Table {
    /// What a record has: each measure, then each category. A measure without a name is called `value`.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let measures =
            self.measures.iter().map(|it| if it.name.is_empty() { VALUE } else { it.name.as_str() });
        measures.chain(self.categories.iter().map(|category| category.name.as_str()))
    }

    /// A name's place among the [names](Table::names), in any letter case. A lone measure is also called `value`.
    pub fn place(&self, name: &str) -> Option<usize> {
        let lone = || (self.measures.len() == 1 && is_same_name(name, VALUE)).then_some(0);
        self.names().position(|known| is_same_name(known, name)).or_else(lone)
    }

    /// The record with a decimal number for each measure and a choice for each category, in any order. `None` is a
    /// blank value. Each name must be there once, so that a slip is never taken for a blank.
    ///
    /// ```
    /// let mut table = hushsum_core::Table::default();
    /// table.measures = vec!["import=0..5".parse()?, "export=0..10".parse()?];
    /// table.categories = vec!["tariff=flat,night".parse()?];
    /// let record = table.record(&[("Tariff", Some("NIGHT")), ("export", None), ("import", Some("3"))])?;
    /// assert_eq!((record.cell, &record.values[..]), (1, &[Some(3.into()), None][..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn record(&self, fields: &[(&str, Option<&str>)]) -> Result<Record, RecordError> {
        let known = || self.names().collect::<Vec<_>>().join(", ");
        let mut given = vec![None; self.measures.len() + self.categories.len()];
        for &(name, text) in fields {
            let place =
                self.place(name).ok_or_else(|| RecordError::Unknown { name: name.into(), known: known() })?;
            if given[place].replace(text).is_some() {
                return Err(RecordError::Twice(name.into()));
            }
        }
        if let Some((name, _)) = self.names().zip(&given).find(|(_, text)| text.is_none()) {
            return Err(RecordError::Missing { name: name.into(), known: known() });
        }
        self.record_in_order(given.into_iter().flatten())
    }

    /// The same from a text for each of the [names](Table::names), for a caller that has matched a header already.
    pub fn record_in_order<'a>(
        &self,
        texts: impl IntoIterator<Item = Option<&'a str>>,
    ) -> Result<Record, RecordError> {
        let (mut texts, mut record) =
            (texts.into_iter(), Record::new(0, Vec::with_capacity(self.measures.len())));
        for name in self.names().take(self.measures.len()) {
            let value = texts.next().flatten().map(|text| text.trim().parse()).transpose();
            record.values.push(value.map_err(|_| RecordError::Number(name.into()))?);
        }
        for category in &self.categories {
            let choice = category.choice(texts.next().flatten().unwrap_or_default())?;
            record.cell = record.cell * category.choices.len() + choice;
        }
        Ok(record)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(measures: &[&str]) -> Table {
        let categories = ["tariff=flat,night", "size=s,m,l"].map(|it| it.parse().unwrap()).into();
        Table {
            measures: measures.iter().map(|it| it.parse().unwrap()).collect(),
            categories,
            ..Table::default()
        }
    }

    #[test]
    fn a_record_falls_in_the_cell_of_its_choices() {
        let table = table(&["Wärme=0..5"]);
        for name in ["WÄRME", "value"] {
            let record =
                table.record(&[("size", Some("M")), (name, Some(" 2.5")), ("tariff", Some("night"))]);
            assert_eq!(record, Ok(Record::new(table.cell(&[1, 1]).unwrap(), vec!["2.5".parse().ok()])));
        }
    }

    #[test]
    fn a_slip_is_refused_without_its_secret() {
        let table = table(&["import=0..5", "export=0..5"]);
        let sound = [("import", Some("1")), ("export", None), ("tariff", Some("flat")), ("size", Some("s"))];
        for (at, field, words) in [
            (
                0,
                ("value", Some("777")),
                "no measure or category \"value\"\nhelp: give import, export, tariff, size",
            ),
            (0, ("Export", Some("777")), "twice"),
            (0, ("import", Some("777 kWh")), "\"import\" is not a number"),
            (0, ("import", Some("")), "\"import\" is not a number"),
            (2, ("tariff", Some("777")), "flat, night"),
            (2, ("tariff", None), "flat, night"),
        ] {
            let mut fields = sound;
            fields[at] = field;
            let said = table.record(&fields).unwrap_err().to_string();
            assert!(said.contains(words) && !said.contains("777"), "{said}");
        }
        assert!(table.record(&sound[1..]).unwrap_err().to_string().contains("lacks \"import\""));
    }
}
