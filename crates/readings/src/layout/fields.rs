//! Finds the columns of a cohort's measures and categories, by their names.

use hushsum::Category;

use super::body::Body;
use super::headings::extends;
use crate::cell::{composed, fold, member_name};
use crate::error::{Fault, Few, Quoted};
use crate::options::Options;
use crate::setting::settle;

/// Where a category's choice comes from.
pub(crate) struct Chooser<'a> {
    pub category: &'a Category,
    pub column: Option<usize>,
    /// The choice of `--set`, with which a column must agree.
    pub set: Option<usize>,
}

impl Chooser<'_> {
    /// The choice that a cell names, also as a spreadsheet or a float may have rewritten it.
    pub(crate) fn choice(&self, cell: &str) -> Option<usize> {
        let choices = &self.category.choices;
        let only = |same: &dyn Fn(&str) -> bool| {
            let mut found = (0..choices.len()).filter(|&at| same(&choices[at]));
            found.next().filter(|_| found.next().is_none())
        };
        let number = |text: &str| member_name(text).parse::<u64>().ok();
        (choices.iter().position(|choice| choice == cell))
            .or_else(|| self.category.choice(&composed(cell)).ok())
            .or_else(|| only(&|choice| fold(choice) == fold(cell)))
            .or_else(|| only(&|choice| number(choice).is_some() && number(choice) == number(cell)))
    }
}

/// The column that is headed with a measure's or a category's name, if there is one.
fn headed(body: &Body<'_>, name: &str) -> Result<Option<usize>, Fault> {
    let ask = |columns| Fault::WhichField(Quoted::new(name), columns, name.to_owned());
    match body.named(name) {
        Ok(None) => {}
        found => return found.map_err(|numbers| ask(Few::new(numbers))),
    }
    match *Vec::from_iter((0..body.width).filter(|&column| extends(body.name(column), name))) {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        ref several => Err(ask(body.labels(several.iter().copied()))),
    }
}

fn column_of(body: &Body<'_>, name: &str, options: &Options) -> Result<Option<usize>, Fault> {
    match options.column_for(name) {
        Some(given) => body.column(given, "--value-column").map(Some),
        None => headed(body, name),
    }
}

/// The column of each measure, unless the table must show where the values are.
pub(super) fn measures(body: &Body<'_>, options: &Options) -> Result<Option<Vec<usize>>, Fault> {
    if options.finds_values() {
        return Ok(None);
    }
    let (measures, bare) = (options.measures(), options.bare_columns());
    if !bare.is_empty() || measures.iter().any(|measure| measure.name.is_empty()) {
        if bare.len() != measures.len() {
            return Err(Fault::ColumnCount(measures.len(), bare.len()));
        }
        return bare.iter().map(|given| body.column(given, "--value-column").map(Some)).collect();
    }
    let missing =
        |name: &str| Fault::NoMeasure(Quoted::new(name), body.labels(0..body.width), name.to_owned());
    let column = |name: &str| column_of(body, name, options)?.ok_or_else(|| missing(name)).map(Some);
    measures.iter().map(|measure| column(&measure.name)).collect()
}

pub(super) fn choosers<'a>(body: &Body<'_>, options: &'a Options) -> Result<Vec<Chooser<'a>>, Fault> {
    let Some(wanted) = &options.wanted else { return Ok(Vec::new()) };
    let set = settle(&options.set, wanted).map_err(Fault::Set)?;
    let chooser =
        |(category, set): (&'a Category, Option<usize>)| match column_of(body, &category.name, options)? {
            None if set.is_none() => Err(Fault::NoCategory(
                Quoted::new(&category.name),
                body.labels(0..body.width),
                category.name.clone(),
            )),
            column => Ok(Chooser { category, column, set }),
        };
    wanted.categories.iter().zip(set).map(chooser).collect()
}
