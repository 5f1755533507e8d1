//! The one model of what a cohort collects.
//!
//! A member holds *records*. A record has a value for each *measure*, and falls in one *cell*, which is a choice for each
//! *category*. A report has every cell's sums, so it does not show which cells a member's records are in.

use alloc::borrow::ToOwned;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use zeroize::Zeroize;

use crate::decimal::Decimal;
use crate::error::{TableError, UnknownChoice};
use crate::range::Range;

const MAX_MEASURES: usize = 64;
const MAX_CATEGORIES: usize = 6;
/// Columns that a table of readings has anyway.
const INPUT_COLUMNS: [&str; 3] = ["member", "round", "time"];
/// The other columns of results, where each category gets one too.
const RESULT_COLUMNS: &str = "statistic value low high members true_value rounds missing_rounds raw_value \
    unclamped_value measure group reading change";

/// Measures and categories, and what the aggregator learns of each cell.
///
/// ```
/// use hushsum_core::{Record, Table};
///
/// let mut table = Table::default();
/// table.measures = vec!["import=0..5 kWh".parse()?, "export=0..10 kWh".parse()?];
/// table.categories = vec!["tariff=flat,night".parse()?];
/// let cell = table.cell(&[table.categories[0].choice("Night")?]).unwrap();
/// let record = Record::new(cell, vec![Some(3.into()), None]);
/// # assert_eq!(record.cell, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// What is learned of each measure.
    pub summary: Summary,
    /// With none, records are only counted.
    pub measures: Vec<Measure>,
    /// With none, there is one cell.
    pub categories: Vec<Category>,
    /// The most records that a member has in a round. ε then hides one record. With `None` a member has one, and ε hides
    /// the member.
    pub records: Option<u32>,
}

/// What is learned of a measure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Summary {
    /// Its sum.
    #[default]
    Sum,
    /// Its mean.
    Mean,
    /// Its mean and its population variance.
    Variance,
    /// How many values fall between these edges. There can be only one measure.
    Histogram(Vec<Decimal>),
}

/// A value that each record has. Written `import=0..5`, or with a unit `import=0..5 kWh`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measure {
    /// A table's only measure may have an empty one.
    pub name: String,
    /// Values outside it are clamped.
    pub range: Range,
    /// For people to read. Nothing is converted.
    pub unit: String,
    /// Its step, if that is not the cohort's or the default for its range.
    pub precision: Option<Decimal>,
}

/// A secret choice that each record has. Written `tariff=flat,night`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Category {
    /// Its name.
    pub name: String,
    /// Two or more.
    pub choices: Vec<String>,
}

/// One household, patient or employee in one round. It is wiped when it is dropped.
#[derive(Clone, PartialEq, Eq)]
pub struct Record {
    /// Its [cell](Table::cell): 0 without categories.
    pub cell: usize,
    /// A value for each measure. A blank counts as the value nearest zero, but where cells
    /// [have counts](Table::has_counts), a record with a blank does not count at all.
    pub values: Vec<Option<Decimal>>,
}

/// What a member's records in one cell add up to. It is wiped when it is dropped.
#[derive(Clone, PartialEq, Eq)]
pub struct Total {
    /// How many records there are.
    pub count: u32,
    /// A sum for each measure.
    pub sums: Vec<Decimal>,
}

/// Whether two names are the same but for letter case and the spaces around them.
pub fn is_same_name(one: &str, other: &str) -> bool {
    one.trim().chars().flat_map(char::to_lowercase).eq(other.trim().chars().flat_map(char::to_lowercase))
}

impl Table {
    /// The most cells.
    pub const MAX_CELLS: usize = 4096;
    /// The most records of a member in a round.
    pub const MAX_RECORDS: u32 = 10_000_000;
    /// The most bytes in a name, a choice or a unit.
    pub const MAX_NAME_LEN: usize = 100;

    /// How many cells there are.
    pub fn cells(&self) -> usize {
        self.categories.iter().fold(1, |cells, category| cells.saturating_mul(category.choices.len()))
    }

    /// The cell with this [choice](Category::choice) for each category. The first category varies slowest.
    pub fn cell(&self, choices: &[usize]) -> Option<usize> {
        let mut pairs = self.categories.iter().map(|category| category.choices.len()).zip(choices);
        let cell = pairs.try_fold(0_usize, |cell, (count, &choice)| {
            cell.checked_mul(count)?.checked_add(choice).filter(|_| choice < count)
        });
        cell.filter(|_| choices.len() == self.categories.len())
    }

    /// The cells with these choices, in order. `None` is any choice of its category.
    pub fn cells_with(&self, choices: &[Option<usize>]) -> Vec<usize> {
        self.categories.iter().zip(choices).fold(alloc::vec![0], |cells, (category, choice)| {
            let count = category.choices.len();
            let own = choice.map_or(0..count, |choice| choice..choice + 1);
            cells.iter().flat_map(|cell| own.clone().map(move |choice| cell * count + choice)).collect()
        })
    }

    /// A cell's choice for each category.
    pub fn choices_of(&self, mut cell: usize) -> Vec<usize> {
        let mut choices = alloc::vec![0; self.categories.len()];
        for (choice, category) in choices.iter_mut().zip(&self.categories).rev() {
            let count = category.choices.len().max(1);
            (*choice, cell) = (cell % count, cell / count);
        }
        choices
    }

    /// Whether each cell counts its records.
    pub fn has_counts(&self) -> bool {
        self.summary != Summary::Sum || self.records.is_some() || self.measures.is_empty()
    }

    /// Whether a member may give each cell's [`Total`] in place of its records.
    pub fn takes_totals(&self) -> bool {
        self.records.is_some() && matches!(self.summary, Summary::Sum | Summary::Mean)
    }

    /// Whether its measures have names.
    pub fn has_named_measures(&self) -> bool {
        self.measures.iter().any(|measure| !measure.name.is_empty())
    }

    /// The place of the measure with this name, in any letter case.
    pub fn measure(&self, name: &str) -> Option<usize> {
        self.measures.iter().position(|measure| is_same_name(&measure.name, name))
    }

    /// The same for a category.
    pub fn category(&self, name: &str) -> Option<usize> {
        self.categories.iter().position(|category| is_same_name(&category.name, name))
    }

    /// Refuses a table that is too large or asks nothing, and names that could be mistaken.
    pub fn check(&self) -> Result<(), TableError> {
        let limit = |what, asked, least, most| {
            let fits = (least..=most).contains(&asked);
            if fits { Ok(()) } else { Err(TableError::Count { what, asked, least, most }) }
        };
        let counts_something = self.records.is_some() || !self.categories.is_empty();
        let (least, most) = match self.summary {
            Summary::Sum if counts_something => (0, MAX_MEASURES),
            Summary::Histogram(_) if self.measures.len() > 1 => return Err(TableError::HistogramOfSeveral),
            _ => (1, MAX_MEASURES),
        };
        limit("measures", self.measures.len(), least, most)?;
        limit("categories", self.categories.len(), 0, MAX_CATEGORIES)?;
        limit("records for each member", self.records.unwrap_or(1) as usize, 1, Table::MAX_RECORDS as usize)?;
        for category in &self.categories {
            limit("choices in a category", category.choices.len(), 2, Table::MAX_CELLS)?;
            check_names(category.choices.iter())?;
        }
        limit("cells, which is the product of its categories' choices", self.cells(), 1, Table::MAX_CELLS)?;
        let has_name = |name: &&String| !name.is_empty() || self.measures.len() > 1;
        let measures = self.measures.iter().map(|measure| &measure.name).filter(has_name);
        let categories = self.categories.iter().map(|category| &category.name);
        let names = measures.chain(categories.clone());
        check_names(names.clone())?;
        let mut units = self.measures.iter().map(|measure| &measure.unit).filter(|unit| !unit.is_empty());
        units.try_for_each(|unit| check_name(unit))?;
        let taken = names
            .filter(|name| INPUT_COLUMNS.iter().any(|column| is_same_name(column, name)))
            .chain(
                categories.filter(|name| RESULT_COLUMNS.split(' ').any(|column| is_same_name(column, name))),
            )
            .next();
        taken.map_or(Ok(()), |name| Err(TableError::Reserved(name.clone())))
    }

    /// Every name, choice and unit.
    pub fn texts(&self) -> impl Iterator<Item = &String> {
        let measures = self.measures.iter().flat_map(|measure| [&measure.name, &measure.unit]);
        measures.chain(self.categories.iter().flat_map(|it| [&it.name].into_iter().chain(&it.choices)))
    }
}

fn check_name(name: &str) -> Result<(), TableError> {
    let is_plain = !name.is_empty() && name.trim() == name && !name.contains(char::is_control);
    let most = Table::MAX_NAME_LEN;
    if is_plain && name.len() <= most { Ok(()) } else { Err(TableError::Name { most }) }
}

fn check_names<'a>(mut names: impl Iterator<Item = &'a String>) -> Result<(), TableError> {
    let mut seen = alloc::collections::BTreeSet::new();
    names.try_for_each(|name| {
        check_name(name)?;
        let is_new = seen.insert(name.chars().flat_map(char::to_lowercase).collect::<String>());
        if is_new { Ok(()) } else { Err(TableError::Twice(name.clone())) }
    })
}

impl Summary {
    /// Its name in a cohort and on the command line.
    pub fn name(&self) -> &'static str {
        match self {
            Summary::Sum => "sum",
            Summary::Mean => "mean",
            Summary::Variance => "variance",
            Summary::Histogram(_) => "histogram",
        }
    }
}

/// A measure with no name.
impl From<Range> for Measure {
    fn from(range: Range) -> Measure {
        Measure { name: String::new(), range, unit: String::new(), precision: None }
    }
}

impl FromStr for Measure {
    type Err = TableError;

    fn from_str(text: &str) -> Result<Measure, TableError> {
        let fault = || TableError::Measure(text.to_owned());
        let (name, rest) =
            text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or_else(fault)?;
        let (low, rest) = rest.split_once("..").ok_or_else(fault)?;
        let (high, unit) = rest.trim().split_once(char::is_whitespace).unwrap_or((rest, ""));
        // `0..200 000` has a space between its thousands, and no unit.
        if unit.trim_start().starts_with(|first: char| first.is_ascii_digit()) && !unit.contains('/') {
            return Err(fault());
        }
        let range = [low, high].join("..").parse().map_err(|error| match error {
            crate::ParseError::Range(_) => fault(),
            other => TableError::Range(other),
        })?;
        Ok(Measure { name: name.trim().to_owned(), range, unit: unit.trim().to_owned(), precision: None })
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (equals, space) =
            (if self.name.is_empty() { "" } else { "=" }, if self.unit.is_empty() { "" } else { " " });
        write!(f, "{}{equals}{}{space}{}", self.name, self.range, self.unit)
    }
}

impl Category {
    /// The place of this choice, in any letter case.
    pub fn choice(&self, text: &str) -> Result<usize, UnknownChoice> {
        let found = self.choices.iter().position(|choice| is_same_name(choice, text));
        found.ok_or_else(|| UnknownChoice { category: self.name.clone(), known: self.choices.join(", ") })
    }
}

impl FromStr for Category {
    type Err = TableError;

    fn from_str(text: &str) -> Result<Category, TableError> {
        let (name, choices) = text.split_once('=').ok_or_else(|| TableError::Category(text.to_owned()))?;
        let choices = choices.split(',').map(|choice| choice.trim().to_owned()).collect();
        Ok(Category { name: name.trim().to_owned(), choices })
    }
}

impl fmt::Display for Category {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.name, self.choices.join(","))
    }
}

impl Record {
    /// A record in this cell.
    pub fn new(cell: usize, values: Vec<Option<Decimal>>) -> Record {
        Record { cell, values }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        self.cell.zeroize();
        self.values.fill(Some(Decimal::ZERO));
        zeroize::optimization_barrier(&self.values[..]);
    }
}

/// A record is private, so this shows nothing of it.
impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record").finish_non_exhaustive()
    }
}

impl Drop for Total {
    fn drop(&mut self) {
        self.count.zeroize();
        self.sums.fill(Decimal::ZERO);
        zeroize::optimization_barrier(&self.sums[..]);
    }
}

/// A total is private, so this shows nothing of it.
impl fmt::Debug for Total {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Total").finish_non_exhaustive()
    }
}
