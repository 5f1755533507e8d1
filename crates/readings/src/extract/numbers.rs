//! Reads a file's values, and settles `1,234` by the other values.

use hushsum::Decimal;

use crate::cell::{Number, is_missing};
use crate::error::{Fault, Quoted, ReadError};
use crate::layout::is_among;
use crate::note::Remarks;
use crate::options::{DecimalMark, Options};
use crate::samples::Sample;

/// This many whole numbers from 100 to 999 suggest that a column holds counts. Half as many like `1,234` then suggest
/// that their mark separates thousands.
const ENOUGH_COUNTS: usize = 8;

#[derive(Default)]
pub(crate) struct Numbers {
    /// The words of `--missing`.
    missing: Vec<String>,
    /// The decimal mark, and the line that showed it: 0 for the option.
    settled: Option<(DecimalMark, u32)>,
    /// The samples that were read before that, as if their marks were decimal.
    doubtful: Vec<(usize, DecimalMark)>,
    first_doubt: Option<(Quoted, u32)>,
    /// The greatest value without a mark, and how many such values have three digits or more.
    greatest_bare: u128,
    hundreds: usize,
    /// The first two cells that may be one number with a decimal comma.
    split: Option<(Quoted, u32)>,
}

/// The number that `1,234` is if its mark separates thousands.
fn thousands(value: Decimal) -> Decimal {
    Decimal::new(value.mantissa(), 0)
}

fn name(mark: DecimalMark) -> &'static str {
    if mark == DecimalMark::Point { "point" } else { "comma" }
}

impl Numbers {
    pub(crate) fn new(options: &Options) -> Numbers {
        let settled = options.decimal.map(|mark| (mark, 0));
        Numbers { missing: options.missing.clone(), settled, ..Numbers::default() }
    }

    /// The value of the sample that will have this `index`. Its column has this `unit`, and `column` names it.
    #[inline]
    pub(crate) fn read(
        &mut self,
        cell: &str,
        line: u32,
        index: usize,
        unit: Option<&'static str>,
        column: impl FnOnce() -> String,
    ) -> Result<Option<Decimal>, ReadError> {
        if is_among(&self.missing, cell) {
            return Ok(None);
        }
        let number = match Number::parse(cell) {
            Some(number) => number,
            None if is_missing(cell) => return Ok(None),
            None => match (Number::with_unit(cell), unit) {
                (Some((number, own)), Some(_)) if own == unit => number,
                (Some(_), Some(unit)) => {
                    return Err(Fault::MixedUnits(Quoted::new(cell), unit, column()).at(line));
                }
                _ => return Err(Fault::Number(Quoted::new(cell), column()).at(line)),
            },
        };
        match (number.mark, self.settled) {
            (Some(mark), Some((settled, _))) if mark == settled => {}
            (None, Some(_)) => {}
            (None, None) => {
                let size = number.value.mantissa().unsigned_abs();
                self.greatest_bare = self.greatest_bare.max(size);
                self.hundreds += usize::from(size >= 100);
            }
            (Some(_), Some(_)) if number.doubtful => return Ok(Some(thousands(number.value))),
            (Some(_), Some((settled, since))) => {
                let witness = if since == 0 { "--decimal".to_owned() } else { format!("line {since}") };
                return Err(Fault::MixedMarks(Quoted::new(cell), name(settled), witness).at(line));
            }
            (Some(mark), None) if number.doubtful => {
                self.first_doubt.get_or_insert_with(|| (Quoted::new(cell), line));
                self.doubtful.push((index, mark));
            }
            (Some(mark), None) => self.settled = Some((mark, line)),
        }
        Ok(Some(number.value))
    }

    /// Looks at a value and the next cell, in a row that has more commas than its header.
    pub(crate) fn suspect_split(&mut self, value: &str, next: &str, line: u32) {
        let digits = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        if self.split.is_none() && digits(value.trim_start_matches('-')) && digits(next) {
            self.split = Some((Quoted::new(&format!("{value},{next}")), line));
        }
    }

    /// Corrects the doubtful samples, or asks if nothing in the file settles them.
    pub(crate) fn finish(
        self,
        samples: &mut [Sample],
        separator: u8,
        remarks: &mut Remarks,
    ) -> Result<(), ReadError> {
        let marked = self.settled.is_some() || self.first_doubt.is_some();
        if let Some((cells, line)) = self.split.filter(|_| !marked) {
            return Err(Fault::SplitNumber(cells).at(line));
        }
        let (Some((example, line)), Some(&(_, mark))) = (self.first_doubt, self.doubtful.first()) else {
            return Ok(());
        };
        if let Some((settled, _)) = self.settled {
            for (index, _) in self.doubtful.into_iter().filter(|&(_, mark)| mark != settled) {
                samples[index].value = samples[index].value.map(thousands);
            }
            return Ok(());
        }
        let one_mark = self.doubtful.iter().all(|&(_, other)| other == mark);
        // Counts have no mark up to 999, and a thousands separator from `1,000` on.
        let just_above = |&&(index, _): &&(usize, _)| {
            { samples[index].value }.is_some_and(|value| value.mantissa().unsigned_abs() < 10_000)
        };
        let counts = self.hundreds >= ENOUGH_COUNTS
            && self.greatest_bare < 1000
            && self.doubtful.iter().filter(just_above).count() * 2 >= ENOUGH_COUNTS;
        if counts && one_mark && (mark, separator) != (DecimalMark::Point, b',') {
            let mark = name(mark);
            remarks.push(format!(
                "took the {mark} in numbers like {example} for thousands; --decimal overrides"
            ));
            self.doubtful
                .iter()
                .for_each(|&(index, _)| samples[index].value = samples[index].value.map(thousands));
            return Ok(());
        }
        // Where the comma is the decimal mark, lists take the semicolon, and the other way round.
        let customary = match (mark, separator) {
            (DecimalMark::Point, b',') => !counts,
            (DecimalMark::Point, b'\t' | b'|') | (DecimalMark::Comma, b';') => self.greatest_bare == 0,
            _ => false,
        };
        if !customary || !one_mark {
            return Err(Fault::WhichMark(example).at(line));
        }
        if separator != b',' {
            remarks.push(format!(
                "took the {} in numbers like {example} for decimal; --decimal overrides",
                name(mark)
            ));
        }
        Ok(())
    }
}
