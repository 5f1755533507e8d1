//! A cohort's fields, and the empty tables that ask for them.

use std::borrow::Cow;

use hushsum::{Decimal, Plan, Statistic, Table};
use hushsum_table::{Cell, Format, Printer};
use serde::{Deserialize, Serialize};

use crate::sheet::{Fault, Kind};

/// The most values of a vector that a person is asked for.
const MOST_VALUES: usize = 1000;

/// What one cohort asks for.
#[derive(Debug)]
pub struct Form<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) table: Cow<'a, Table>,
    pub(crate) measures: Vec<Field>,
}

/// A measure, with the ends that its steps reach.
#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub unit: String,
    pub low: Decimal,
    pub high: Decimal,
    pub step: Decimal,
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Choice(usize),
    Count,
    Figure(usize),
}

/// A table to fill in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Blank {
    /// What its rows stand for.
    pub kind: Kind,
    /// The categories, then any count, then the measures.
    pub columns: Vec<Column>,
    /// For totals, a row for each cell, with its choices. Otherwise one empty row.
    pub rows: Vec<Vec<String>>,
    /// How many rows it may have.
    pub most_rows: u32,
}

/// One of its columns.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    /// Like `total pay (EUR)`.
    pub heading: String,
    /// A category's choices. A column of numbers has none.
    pub choices: Vec<String>,
    /// What it takes, like `0 to 200000 EUR`.
    pub hint: String,
}

impl Field {
    /// A figure with its unit.
    pub fn amount(&self, figure: Decimal) -> String {
        format!("{} {}", figure.trimmed(), self.unit).trim_end().into()
    }

    pub fn span(&self) -> String {
        format!("{} to {}", self.low, self.amount(self.high))
    }

    /// The mean of some records, to its step, unless there are none.
    pub fn mean(&self, sum: Decimal, count: u32) -> Option<String> {
        let decimals = self.step.exponent().min(0).unsigned_abs() as usize;
        Some(format!("{:.decimals$}", sum.div_count(count)?.to_f64()))
    }

    /// Its name after a word like `total`, with its unit.
    pub fn heading(&self, word: &str) -> String {
        let unit = if self.unit.is_empty() { String::new() } else { format!(" ({})", self.unit) };
        format!("{word} {}{unit}", self.name).trim_start().into()
    }
}

impl<'a> Form<'a> {
    /// The form for a cohort's plan. It refuses only a vector that is too long to fill in.
    pub fn new(plan: &'a Plan) -> Result<Form<'a>, Fault> {
        let statistic = &plan.terms().statistic;
        let (length, is_vector) =
            (statistic.length(), matches!(statistic, Statistic::Vector(_) | Statistic::Clipped(_)));
        if length > MOST_VALUES {
            let text = format!(
                "this cohort takes {length} values at once, and a table to fill in has {MOST_VALUES} at most"
            );
            return Err(Fault::new(text, "ask its owner which program sends them"));
        }
        let table = statistic.table();
        let field = |at: usize| {
            let (measure, grid) =
                (&table.measures[at.min(table.measures.len() - 1)], plan.layout().grid_of(at));
            let [low, high] =
                [grid.low, grid.high].map(|end| grid.units(end).unwrap_or(Decimal::ZERO).trimmed());
            let name = if is_vector {
                format!("value {}", at + 1)
            } else {
                table.names().nth(at).unwrap_or_default().into()
            };
            Field { name, unit: measure.unit.clone(), low, high, step: grid.step }
        };
        let measures = (0..if is_vector { length } else { table.measures.len() }).map(field).collect();
        Ok(Form { plan, table, measures })
    }

    /// The ways to fill it in. Totals come first, if the cohort takes them.
    pub fn blanks(&self) -> Vec<Blank> {
        let totals = self.table.takes_totals().then(|| self.blank(Kind::Totals));
        totals.into_iter().chain([self.blank(Kind::Records)]).collect()
    }

    /// The first of them, as a CSV file.
    pub fn template(&self) -> String {
        let Blank { columns, rows, .. } = self.blanks().swap_remove(0);
        let headings: Vec<_> = columns.iter().map(|column| &column.heading).collect();
        let print = || {
            let mut printer = Printer::new(Vec::new(), Format::Csv, &headings)?;
            rows.iter().try_for_each(|row| printer.row(&Vec::from_iter(row.iter().map(Cell::text))))?;
            printer.finish()
        };
        let text = String::from_utf8_lossy(&print().unwrap_or_default()).into_owned();
        // Excel takes a file for UTF-8 only by its mark.
        if text.is_ascii() { text } else { format!("\u{feff}{text}") }
    }

    pub(crate) fn blank(&self, kind: Kind) -> Blank {
        let columns: Vec<_> = self.roles(kind).map(|role| self.column(kind, role)).collect();
        let row = |mut choices: Vec<String>| {
            choices.resize(columns.len(), String::new());
            choices
        };
        let (rows, most_rows) = match kind {
            Kind::Totals => (
                (0..self.table.cells()).map(|cell| row(self.choices(cell))).collect(),
                self.table.cells() as u32,
            ),
            Kind::Records => (vec![row(Vec::new())], self.most_records()),
        };
        Blank { kind, columns, rows, most_rows }
    }

    pub(crate) fn roles(&self, kind: Kind) -> impl Iterator<Item = Role> + use<> {
        let (choices, figures) = (0..self.table.categories.len(), 0..self.measures.len());
        choices
            .map(Role::Choice)
            .chain((kind == Kind::Totals).then_some(Role::Count))
            .chain(figures.map(Role::Figure))
    }

    pub(crate) fn column(&self, kind: Kind, role: Role) -> Column {
        let (heading, choices, hint) = match (role, kind) {
            (Role::Choice(at), _) => {
                let category = &self.table.categories[at];
                (category.name.clone(), category.choices.clone(), crate::sheet::few(&category.choices))
            }
            (Role::Count, _) => {
                let heading = if self.table.place("count").is_some() { "number of records" } else { "count" };
                (heading.into(), Vec::new(), format!("how many; {} at most in all", self.most_records()))
            }
            (Role::Figure(at), Kind::Totals) => {
                let field = &self.measures[at];
                (field.heading("total"), Vec::new(), format!("added up; {} each", field.span()))
            }
            (Role::Figure(at), Kind::Records) => {
                (self.measures[at].heading(""), Vec::new(), self.measures[at].span())
            }
        };
        Column { heading, choices, hint }
    }

    /// The measure in a column, unless that has choices or counts.
    pub(crate) fn field(&self, kind: Kind, column: usize) -> Option<&Field> {
        self.measures
            .get(column.checked_sub(self.table.categories.len() + usize::from(kind == Kind::Totals))?)
    }

    /// A cell's choice in each category.
    pub(crate) fn choices(&self, cell: usize) -> Vec<String> {
        let places = self.table.choices_of(cell);
        self.table.categories.iter().zip(places).map(|(category, at)| category.choices[at].clone()).collect()
    }

    pub(crate) fn most_records(&self) -> u32 {
        self.table.records.unwrap_or(1)
    }
}
