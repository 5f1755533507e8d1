//! Reads a sheet's numbers, with their units and separators.

use hushsum::Decimal;
use hushsum_readings::DecimalMark;
use hushsum_readings::cells::{self, Unclear};

use crate::form::{Field, Form};
use crate::sheet::{Fault, Mark, Remedy, Sheet, quoted, text_of};
use crate::units;

pub struct Numbers<'a> {
    pub form: &'a Form<'a>,
    pub sheet: &'a Sheet,
    /// How many columns come before them.
    pub choices: usize,
}

impl Numbers<'_> {
    /// The numbers of all rows, `width` for each, with notes. It refuses those that are neither numbers nor blank.
    pub fn read(
        &self,
        rows: &[(usize, &Vec<String>)],
        width: usize,
        refuse: &mut dyn FnMut(Fault),
    ) -> (Vec<Result<Decimal, Unclear>>, Vec<String>) {
        let columns = self.choices..self.choices + width;
        let own_unit =
            |column| self.form.field(self.sheet.kind, column).map_or("", |field| &field.unit).to_owned();
        let mut units: Vec<_> = columns.clone().map(own_unit).collect();
        let mut texts = Vec::new();
        for (&(row, cells), column) in
            rows.iter().flat_map(|row| columns.clone().map(move |column| (row, column)))
        {
            let (cell, wanted) = (text_of(cells, column), &mut units[column - self.choices]);
            let (number, unit) = units::split(cell, wanted);
            // Where the cohort names no unit, the column's first one holds for the others.
            let field = self.form.field(self.sheet.kind, column);
            if wanted.is_empty() && field.is_some() {
                wanted.clone_from(&unit);
            }
            // So short a range may be one of fractions.
            if let Some(field) = field.filter(|it| unit == "%" && it.unit.is_empty() && it.high <= 10.into())
            {
                let text = format!(
                    "{} is a percentage, and {} is a plain number from {}",
                    quoted(cell),
                    field.name,
                    field.span()
                );
                refuse(
                    Fault::new(text, "write it without the % sign, as the range means it").at(row, column),
                );
            } else if !unit.is_empty() && !units::is_same(&unit, wanted) {
                let (text, help): (String, String) = match wanted.as_str() {
                    "" => ("is not a count".into(), "write a whole number".into()),
                    wanted => (format!("is not in {wanted}"), format!("convert it to {wanted}")),
                };
                refuse(Fault::new(format!("{} {text}", quoted(cell)), help).at(row, column));
            }
            texts.push(number);
        }
        let (numbers, notes) = self.settle(&Vec::from_iter(texts.iter().map(String::as_str)));
        for (index, number) in numbers.iter().enumerate() {
            let ((row, cells), column) = (rows[index / width], self.choices + index % width);
            let cell = || quoted(text_of(cells, column));
            let fault = match number {
                Ok(_) | Err(Unclear::Blank) => continue,
                Err(Unclear::NoNumber) => Fault::new(
                    format!("{} is not a number", cell()),
                    "write it in digits, like 1250 or 1250.5",
                ),
                Err(Unclear::OtherMark) => Fault::new(
                    format!("{} has another decimal mark than the other figures", cell()),
                    "write them all with a point, or all with a comma",
                ),
                Err(Unclear::EitherMark) => {
                    let with = |mark| {
                        cells::numbers(&[&texts[index]], None, Some(mark)).0[0]
                            .map(|it| it.trimmed().to_string())
                    };
                    let [point, comma] =
                        [DecimalMark::Point, DecimalMark::Comma].map(|it| with(it).unwrap_or_default());
                    let text = format!("{} may be {point} or {comma}", cell());
                    Fault::new(text, "say which, or write it without the separator")
                        .with(Remedy::Decimal { point: point.into(), comma: comma.into() })
                }
            };
            refuse(fault.at(row, column));
        }
        (numbers, notes)
    }

    /// Reads numbers by the reader's rules, and by what the cohort says of `52.000`.
    fn settle(&self, texts: &[&str]) -> (Vec<Result<Decimal, Unclear>>, Vec<String>) {
        let is_whole = |field: &Field| field.step >= Decimal::ONE;
        // Custom makes it fifty-two in some files, which is no safe guess where the cohort keeps no decimals.
        let separator = self.sheet.separator.filter(|_| !self.form.measures.iter().any(is_whole));
        let read = |mark| cells::numbers(texts, separator.and_then(|it| it.try_into().ok()), mark);
        let (mut numbers, notes) = read(
            self.sheet
                .decimal
                .map(|it| if it == Mark::Point { DecimalMark::Point } else { DecimalMark::Comma }),
        );
        // Neither a count nor a large sum of money has three decimals.
        let has_none = self.form.measures.iter().all(|field| is_whole(field) && units::is_money(&field.unit));
        match numbers.iter().position(|number| *number == Err(Unclear::EitherMark)).filter(|_| has_none) {
            Some(at) => read(Some(if texts[at].contains([',', '，']) {
                DecimalMark::Point
            } else {
                DecimalMark::Comma
            })),
            None if has_none && self.sheet.decimal.is_none() => {
                // So `52.000` beside `61000.50` is asked about, although the latter has settled the mark.
                let is_doubtful = |text| cells::numbers(&[text], None, None).0[0] == Err(Unclear::EitherMark);
                let mut read = numbers.iter_mut().zip(texts);
                let odd = read
                    .find(|(number, text)| number.is_ok_and(|it| it.exponent() == -3) && is_doubtful(text));
                odd.into_iter().for_each(|(number, _)| *number = Err(Unclear::EitherMark));
                (numbers, notes)
            }
            None => (numbers, notes),
        }
    }
}
