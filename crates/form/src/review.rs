//! The figures as they will count, with what looks wrong about them.

use hushsum::plan::Role;
use hushsum::statistic::Total;
use hushsum::words::counted;
use hushsum::{Decimal, Reading, Record};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::doubts::doubt;
use crate::form::{self, Field, Form};
use crate::sheet::{Fault, Kind, Sheet};

/// A table to show.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Table {
    /// Its headings.
    pub columns: Vec<String>,
    /// How many of the first columns hold names. The others hold numbers.
    pub labels: usize,
    /// Its texts. An empty one has no value.
    pub rows: Vec<Vec<String>>,
}

/// What a person sees before anything is sent.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Review {
    /// What will count, worked out from the report's own coordinates.
    pub figures: Table,
    /// How the table was understood, and what was rounded or clamped.
    pub notes: Vec<String>,
    /// Why the figures may be wrong, although each is in range.
    pub doubts: Vec<String>,
    /// What the person must affirm, if the noise relies on something that totals do not show.
    pub pledge: Option<String>,
    /// It is the same for the same figures, and as private as they are.
    pub digest: String,
    /// The figures as a sheet to begin a correction from. It never has single records of several.
    pub sheet: Option<Sheet>,
}

/// Its figures are private, so this shows none.
impl std::fmt::Debug for Review {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Review").finish_non_exhaustive()
    }
}

/// What a contributor keeps of a submission. The service cannot tell it the figures again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    /// The round.
    pub round: u32,
    /// The report's digest, in hex. The figures stand while [the service has](crate::Round::code) that report.
    pub code: String,
    /// When it was sent, [in words](crate::moment).
    pub sent: String,
    /// What the person saw.
    pub review: Review,
}

/// What a sheet came to. Each kind is wiped when it is dropped.
#[derive(Debug)]
pub(crate) enum Given {
    Records(Vec<Record>),
    Totals(Vec<Total>),
    /// A vector, in the sums of one total.
    Vector(Total),
}

impl Given {
    pub fn reading(&self) -> Reading<'_> {
        match self {
            Given::Records(records) => Reading::Records(records),
            Given::Totals(totals) => Reading::Totals(totals),
            Given::Vector(values) => Reading::Vector(&values.sums),
        }
    }

    /// One measure's figures, each with the number of records that it stands for.
    fn figures(&self, at: usize) -> Vec<(u32, Decimal)> {
        match self {
            Given::Records(records) => {
                records.iter().filter_map(|record| Some((1, record.values[at]?))).collect()
            }
            Given::Totals(totals) => totals.iter().map(|total| (total.count, total.sums[at])).collect(),
            Given::Vector(values) => vec![(1, values.sums[at])],
        }
    }
}

/// A number that no separator can be mistaken in: `1.234` alone might mean 1234.
fn unmistakable(number: &str) -> String {
    if number.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) {
        format!("{number}0")
    } else {
        number.into()
    }
}

impl Form<'_> {
    pub(crate) fn given(&self, records: Vec<Record>) -> Given {
        if self.plan.terms().statistic.clip().is_none() {
            return Given::Records(records);
        }
        Given::Vector(Total {
            count: 1,
            sums: records.iter().flat_map(|it| it.values.iter().flatten().copied()).collect(),
        })
    }

    pub(crate) fn review(&self, given: &Given, mut notes: Vec<String>) -> Result<Review, Fault> {
        let layout = self.plan.layout();
        let mut steps = Zeroizing::new(vec![0; layout.coordinates()]);
        layout.encode(given.reading(), &mut steps).map_err(|misfit| {
            let said = misfit.to_string();
            let (text, help) = said.split_once("\nhelp: ").unwrap_or((&said, ""));
            Fault::new(text, help)
        })?;
        let (figures, sheet) = match given {
            _ if self.table.records.is_some() => self.cells(&steps),
            Given::Records(records) => {
                self.record(records[0].cell, |at| Some(layout.grid_of(at).steps(records[0].values[at]?)))
            }
            _ => self.record(0, |at| Some(steps[at])),
        };
        let mut doubts = Vec::new();
        for (at, field) in self.measures.iter().enumerate() {
            let figures = given.figures(at);
            notes.extend(changes(field, &figures));
            doubts.extend(doubt(field, &figures).filter(|_| !matches!(given, Given::Vector(_))));
        }
        if let Some(clip) = self.plan.terms().statistic.clip() {
            notes.push(format!("values whose length together is over {} are all shrunk to fit", clip.norm()));
        }
        let needs_word =
            matches!(given, Given::Totals(_)) && self.plan.mechanism().is_some() && !self.measures.is_empty();
        let pledge = needs_word.then(|| {
            let ranges = Vec::from_iter(
                self.measures.iter().map(|field| format!("{} from {}", field.name, field.span())),
            );
            format!(
                "Every record in these totals has {}. The noise would not hide one that lay outside.",
                ranges.join(", and ")
            )
        });
        // A correction that changes only the clamped count changes no figure.
        let (mut hasher, in_cells) = (blake3::Hasher::new(), layout.cells() * layout.cell_len());
        steps[..in_cells].iter().for_each(|steps| _ = hasher.update(&steps.to_le_bytes()));
        Ok(Review { figures, notes, doubts, pledge, digest: hasher.finalize().to_hex().to_string(), sheet })
    }

    /// The table of a member's only record.
    fn record(&self, cell: usize, steps: impl Fn(usize) -> Option<i128>) -> (Table, Option<Sheet>) {
        let value = |at| Some(self.plan.layout().grid_of(at).units(steps(at)?)?.trimmed().to_string());
        let values = Vec::from_iter((0..self.measures.len()).map(|at| value(at).unwrap_or_default()));
        let columns = self.blank(Kind::Records).columns.into_iter().map(|column| column.heading).collect();
        let typed = self.choices(cell).into_iter().chain(values.iter().map(|it| unmistakable(it))).collect();
        let table = Table {
            columns,
            labels: self.table.categories.len(),
            rows: vec![[self.choices(cell), values].concat()],
        };
        (table, Some(Sheet { rows: vec![typed], ..Sheet::default() }))
    }

    /// The table of each cell's totals, and of all together.
    fn cells(&self, steps: &[i128]) -> (Table, Option<Sheet>) {
        let (layout, labels) = (self.plan.layout(), self.table.categories.len());
        let cells = || steps.chunks(layout.cell_len()).take(layout.cells());
        let all = Vec::from_iter((0..layout.cell_len()).map(|at| cells().map(|cell| cell[at]).sum()));
        let named = cells().enumerate().map(|(at, cell)| [self.choices(at), self.figures_of(cell)].concat());
        let mut rows: Vec<_> = named.collect();
        let typed = |row: &Vec<String>| {
            let sums = row[labels + 1..].iter().step_by(2).map(|sum| unmistakable(sum));
            row[..=labels].iter().cloned().chain(sums).collect()
        };
        let sheet = Sheet { kind: Kind::Totals, rows: rows.iter().map(typed).collect(), ..Sheet::default() };
        if labels > 0 {
            rows.push([vec!["(all)".into(); labels], self.figures_of(&all)].concat());
        }
        let mut columns = Vec::from_iter(self.table.categories.iter().map(|category| category.name.clone()));
        match self.plan.terms().statistic.edges() {
            Some(edges) => {
                columns.extend(edges.iter().take(1).map(|edge| format!("under {edge}")));
                columns.extend(edges.iter().map(|edge| format!("from {edge}")));
            }
            None => {
                columns.push(self.column(Kind::Totals, form::Role::Count).heading);
                columns.extend(
                    self.measures.iter().flat_map(|field| [field.heading("total"), field.heading("mean")]),
                );
            }
        }
        (Table { columns, labels, rows }, Some(sheet).filter(|_| self.table.takes_totals()))
    }

    /// A cell's count with each sum and mean, or else its buckets.
    fn figures_of(&self, cell: &[i128]) -> Vec<String> {
        let layout = self.plan.layout();
        if !layout.edges().is_empty() {
            return cell.iter().map(i128::to_string).collect();
        }
        let count = cell[layout.place(Role::Count)];
        let of_measure = |(at, field): (usize, &Field)| {
            let grid = layout.grid_of(at);
            let sum =
                grid.units(cell[layout.place(Role::Sum(at))] + count * grid.low).unwrap_or(Decimal::ZERO);
            [sum.trimmed().to_string(), field.mean(sum, count as u32).unwrap_or_default()]
        };
        [count.to_string()].into_iter().chain(self.measures.iter().enumerate().flat_map(of_measure)).collect()
    }
}

/// What the range and the step do to one measure's figures.
fn changes(field: &Field, figures: &[(u32, Decimal)]) -> impl Iterator<Item = String> {
    let is_outside =
        |&&(count, figure): &&(u32, Decimal)| count == 1 && !(field.low..=field.high).contains(&figure);
    let is_finer =
        |it: &&(u32, Decimal)| it.1 != Decimal::ZERO && it.1.trimmed().exponent() < field.step.exponent();
    let (outside, finer) =
        (figures.iter().filter(is_outside).count(), figures.iter().filter(is_finer).count());
    let clamped = format!(
        "{}: {} outside {}, counted as the nearest end",
        field.name,
        counted(outside, "figure"),
        field.span()
    );
    let rounded = format!(
        "{}: {} rounded to steps of {}",
        field.name,
        counted(finer, "figure"),
        field.amount(field.step)
    );
    [(outside, clamped), (finer, rounded)].into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text)
}
