//! A member's choices, which `encrypt` and `member` share.

use hushsum::Table;
use hushsum_readings::{SetError, Setting, settle};

use crate::keywords::{self, Keywords};

/// The choices that hold for all of a member's readings.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Keywords)]
pub struct SetOptions {
    /// This member's secret choice in a category, in place of a column; once for each category
    #[arg(long, value_name = "NAME=CHOICE")]
    pub set: Vec<Setting>,
}

impl SetOptions {
    /// The choice in each of the table's categories, where one is set.
    pub fn choices(&self, table: &Table) -> Result<Vec<Option<usize>>, SetError> {
        settle(&self.set, table)
    }

    /// The member's cell, for which every category must be set.
    pub fn cell(&self, table: &Table) -> Result<usize, SetError> {
        let mut choices = Vec::new();
        for (category, choice) in table.categories.iter().zip(self.choices(table)?) {
            choices.push(
                choice.ok_or_else(|| SetError::Unset(category.name.clone(), category.choices.join(", ")))?,
            );
        }
        Ok(table.cell(&choices).expect("there is a known choice for each category"))
    }
}
