//! From a sheet to a reading, or to the faults in its cells.

use hushsum::statistic::Total;
use hushsum::words::{counted, grouped};
use hushsum::{Decimal, Reading, Record};
use hushsum_readings::cells::{self, Unclear};

use crate::form::{Field, Form};
use crate::numbers::Numbers;
use crate::review::{Given, Review};
use crate::sheet::{Fault, Kind, Remedy, Sheet, few, quoted, text_of};

/// More would only bury the first.
const MOST_FAULTS: usize = 100;

/// Figures that can be sent.
#[derive(Debug)]
pub struct Entry {
    given: Given,
    /// What the person must see first.
    pub review: Review,
}

impl Entry {
    /// What goes into the report.
    pub fn reading(&self) -> Reading<'_> {
        self.given.reading()
    }
}

/// A row that is not empty.
struct Row<'a> {
    /// Its place in the sheet.
    at: usize,
    texts: &'a [String],
    /// Those after its choices.
    numbers: &'a [Result<Decimal, Unclear>],
}

/// One pass over a sheet.
struct Checker<'a> {
    form: &'a Form<'a>,
    sheet: &'a Sheet,
    /// How many columns hold choices.
    choices: usize,
    faults: Vec<Fault>,
}

impl Form<'_> {
    /// Reads every cell. Nothing is dropped or guessed, and nothing is clamped without the person's word.
    pub fn check(&self, sheet: &Sheet) -> Result<Entry, Vec<Fault>> {
        let choices = self.table.categories.len();
        let width = self.roles(sheet.kind).count() - choices;
        let mut checker = Checker { form: self, sheet, choices, faults: Vec::new() };
        // A row of totals that has only its choices was left as the blank had it.
        let first = if sheet.kind == Kind::Totals { choices } else { 0 };
        let is_filled = |&(_, texts): &(usize, &Vec<String>)| {
            texts.iter().skip(first).any(|text| !text.trim().is_empty())
        };
        let filled: Vec<_> = sheet.rows.iter().enumerate().filter(is_filled).collect();
        if filled.is_empty() {
            let none = if self.table.takes_totals() {
                ". If you have no records, give totals with a count of 0"
            } else {
                ""
            };
            return Err(vec![Fault::new("there are no figures", format!("fill in at least one row{none}"))]);
        }
        let (numbers, notes) =
            Numbers { form: self, sheet, choices }.read(&filled, width, &mut |it| checker.refuse(it));
        let rows: Vec<_> = filled
            .iter()
            .enumerate()
            .map(|(index, &(at, texts))| Row { at, texts, numbers: &numbers[index * width..][..width] })
            .collect();
        let given = match sheet.kind {
            Kind::Totals => Given::Totals(checker.totals(&rows)),
            Kind::Records => self.given(checker.records(&rows)),
        };
        let mut faults = checker.faults;
        // Until that is answered, no other number is certain.
        if faults.iter().any(|fault| matches!(fault.remedy, Some(Remedy::Decimal { .. }))) {
            faults.retain(|fault| matches!(fault.remedy, Some(Remedy::Decimal { .. })));
        }
        if !faults.is_empty() {
            faults.sort_by_key(|fault| (fault.row, fault.column));
            faults.truncate(MOST_FAULTS);
            return Err(faults);
        }
        let review =
            self.review(&given, [sheet.notes.clone(), notes].concat()).map_err(|fault| vec![fault])?;
        Ok(Entry { given, review })
    }
}

impl Checker<'_> {
    fn refuse(&mut self, fault: Fault) {
        // One kind of fault may be in every row of a large table.
        if self.faults.len() < 100 * MOST_FAULTS
            || fault.row.is_none()
            || matches!(fault.remedy, Some(Remedy::Decimal { .. }))
        {
            self.faults.push(fault);
        }
    }

    /// A row's number in a column. A blank is refused here.
    fn number(&mut self, row: &Row<'_>, column: usize) -> Option<Decimal> {
        let number = row.numbers[column - self.choices];
        if number == Err(Unclear::Blank) {
            let name = self.form.field(self.sheet.kind, column).map_or("the count", |field| &field.name);
            let fault = Fault::new(
                format!("{name} is missing"),
                "fill it in, with 0 if it is nothing, or remove the row",
            );
            self.refuse(fault.at(row.at, column));
        }
        number.ok()
    }

    fn cell(&mut self, row: &Row<'_>) -> Option<usize> {
        let mut choices = Vec::new();
        for (column, category) in self.form.table.categories.iter().enumerate() {
            let text = text_of(row.texts, column);
            // The template has an apostrophe before a choice that looks like a formula.
            let choice =
                cells::choice(category, text).or_else(|| cells::choice(category, text.strip_prefix('\'')?));
            if choice.is_none() {
                let what = if text.is_empty() {
                    "is missing".into()
                } else {
                    format!("has no choice {}", quoted(text))
                };
                let help = format!("write one of: {}", few(&category.choices));
                self.refuse(Fault::new(format!("{} {what}", category.name), help).at(row.at, column));
            }
            choices.extend(choice);
        }
        self.form.table.cell(&choices)
    }

    fn records(&mut self, rows: &[Row<'_>]) -> Vec<Record> {
        let most = self.form.most_records();
        if let Some(row) = rows.get(most as usize) {
            let text = format!(
                "there are {}, and {} at most can be sent",
                counted(rows.len(), "row"),
                grouped(most)
            );
            let help = if most == 1 { "keep only the row for this round" } else { TOO_MANY };
            self.refuse(Fault::new(text, help).at(row.at, 0));
        }
        let mut records = Vec::with_capacity(rows.len());
        for row in rows {
            let mut record =
                Record::new(self.cell(row).unwrap_or(0), Vec::with_capacity(self.form.measures.len()));
            for (column, field) in (self.choices..).zip(&self.form.measures) {
                let value = self.number(row, column);
                if let Some(value) =
                    value.filter(|value| !self.sheet.clamp && !(field.low..=field.high).contains(value))
                {
                    let text = format!("{} is {}, and must be {}", field.name, value.trimmed(), field.span());
                    let end = field.amount(value.clamp(field.low, field.high));
                    let help =
                        format!("check the figure and its unit. If it is right, it can only count as {end}");
                    self.refuse(Fault::new(text, help).with(Remedy::Clamp).at(row.at, column));
                }
                record.values.push(value);
            }
            records.push(record);
        }
        records
    }

    fn totals(&mut self, rows: &[Row<'_>]) -> Vec<Total> {
        let (form, counts) = (self.form, self.choices);
        let mut totals =
            vec![Total { count: 0, sums: vec![Decimal::ZERO; form.measures.len()] }; form.table.cells()];
        let (mut is_given, mut all) = (vec![false; totals.len()], 0_u64);
        let most = u64::from(form.most_records());
        for row in rows {
            let (cell, count) = (self.cell(row), self.count(row));
            if cell.is_some_and(|cell| std::mem::replace(&mut is_given[cell], true)) {
                let which =
                    if counts == 0 { "all records".into() } else { few(form.choices(cell.unwrap_or(0))) };
                let help = "add the two up. If each row is one record, remove the column of counts";
                self.refuse(
                    Fault::new(format!("an earlier row has the totals for {which}"), help).at(row.at, 0),
                );
            }
            let Some(count) = count else { continue };
            let before = all;
            all += u64::from(count);
            if before <= most && all > most {
                let text = format!(
                    "the counts reach {} here, and {} at most can be sent",
                    grouped(all),
                    counted(most, "record")
                );
                self.refuse(Fault::new(text, TOO_MANY).at(row.at, counts));
            }
            let total = &mut totals[cell.unwrap_or(0)];
            total.count = count;
            for ((column, field), sum) in (counts + 1..).zip(&form.measures).zip(&mut total.sums) {
                let given =
                    if count == 0 { row.numbers[column - counts].ok() } else { self.number(row, column) };
                *sum = given.unwrap_or(Decimal::ZERO);
                if let Some(fault) = given.and_then(|sum| impossible(field, count, sum)) {
                    self.refuse(fault.at(row.at, column));
                }
            }
        }
        totals
    }

    fn count(&mut self, row: &Row<'_>) -> Option<u32> {
        let count = self.number(row, self.choices)?.trimmed().to_string().parse().ok();
        if count.is_none() {
            let text = format!("{} is not a count", quoted(text_of(row.texts, self.choices)));
            let help = format!("write a whole number from 0 to {}", self.form.most_records());
            self.refuse(Fault::new(text, help).at(row.at, self.choices));
        }
        count
    }
}

const TOO_MANY: &str =
    "check for records that are there twice. None is cut off, so if all are right, tell the owner";

/// Why so many records in range cannot have this sum, if they cannot.
fn impossible(field: &Field, count: u32, sum: Decimal) -> Option<Fault> {
    let [least, most] = [field.low, field.high].map(|end| end.checked_mul(i64::from(count).into()));
    if least.is_some_and(|least| least <= sum) && most.is_some_and(|most| sum <= most) {
        return None;
    }
    let Some(mean) = field.mean(sum, count) else {
        return Some(Fault::new(
            format!("there is a total of {}, and the count is 0", field.name),
            "correct one of the two",
        ));
    };
    let (sum, records) = (sum.trimmed(), counted(count, "record"));
    let text = format!("{sum} for {records} is {mean} each, and {} must be {}", field.name, field.span());
    Some(Fault::new(text, "check the total, its unit and the count"))
}
