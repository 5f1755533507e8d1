//! A file's cells as text, and the rules for single cells, for a caller that knows what the columns must be.

use hushsum::{Category, Decimal};

pub use crate::cell::{fold, unit};
use crate::error::{Fault, ReadError};
use crate::extract::Numbers;
use crate::format::{self, Row, Sheet};
use crate::layout::Chooser;
pub use crate::layout::extends;
use crate::note::Remarks;
use crate::options::{DecimalMark, Options};
use crate::samples::Sample;
use crate::source::Source;

/// The most cells that are held as text.
const MOST_CELLS: usize = 10_000_000;

/// The rows of a table that are not blank.
#[derive(Default)]
#[non_exhaustive]
pub struct Cells {
    /// Each row's line, counted from 1, and its cells, trimmed and unquoted.
    pub rows: Vec<(u32, Vec<String>)>,
    /// The lines that a workbook hides or filters out.
    pub hidden: Vec<u32>,
    /// What stood between the cells, which hints at the decimal mark.
    pub separator: u8,
    /// How the file was understood.
    pub notes: Vec<String>,
}

impl Cells {
    /// Those of a file with one table, or of the sheet that is named. A workbook's numbers have their units.
    pub fn read(source: &Source, sheet: Option<&str>) -> Result<Cells, ReadError> {
        let options =
            Options { sheet: sheet.map(str::to_owned), wordy: true, as_shown: true, ..Options::default() };
        let ((mut file, size), mut cells) = (source.open()?, Cells::default());
        format::open(&mut file, size, &options, &mut |part, sheet, remarks| {
            part.map_or(Ok(()), |_| Err(Fault::Unsupported("an archive of several files")))?;
            cells = Cells { notes: remarks.facts().collect(), ..Cells::of(&sheet?)? };
            Ok(())
        })?;
        Ok(cells)
    }

    /// Those of a text, with this separator or else the likeliest.
    pub fn split(text: &str, separator: Option<u8>) -> Result<Cells, ReadError> {
        Cells::of(&separator.map_or_else(|| Sheet::of_text(text.into()), |it| Sheet::new(text.into(), it)))
    }

    fn of(sheet: &Sheet) -> Result<Cells, ReadError> {
        let (mut walk, mut row, mut rows, mut count) = (sheet.rows(), Row::default(), Vec::new(), 0);
        while walk.next(&mut row)? {
            count += row.cells.len();
            if count > MOST_CELLS {
                return Err(Fault::ManyCells(MOST_CELLS).into());
            }
            rows.push((row.line, row.cells.iter().map(|cell| cell.to_string()).collect()));
        }
        Ok(Cells {
            rows,
            hidden: sheet.hidden.clone(),
            separator: sheet.written_separator,
            notes: Vec::new(),
        })
    }
}

/// The choice that a cell names, also as a spreadsheet may have rewritten it.
pub fn choice(category: &Category, cell: &str) -> Option<usize> {
    Chooser { category, column: None, set: None }.choice(cell)
}

/// Why a cell gives no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unclear {
    /// It is empty, or has a word like `n/a`.
    Blank,
    /// It is something else.
    NoNumber,
    /// Its decimal mark is not that of the others.
    OtherMark,
    /// It is the first like `1,234`, and nothing shows whether such marks are decimal. Later ones are not to be trusted.
    EitherMark,
}

/// Reads the numbers of one table together, since each may settle another's separators. It gives notes too.
pub fn numbers(
    cells: &[&str],
    separator: Option<u8>,
    decimal: Option<DecimalMark>,
) -> (Vec<Result<Decimal, Unclear>>, Vec<String>) {
    let (mut numbers, mut remarks) =
        (Numbers::new(&Options { decimal, ..Options::default() }), Remarks::default());
    let (mut samples, mut faults) = (vec![Sample::default(); cells.len()], vec![None; cells.len()]);
    for (at, cell) in cells.iter().enumerate() {
        match numbers.read(cell, at as u32 + 1, at, None, String::new) {
            Ok(value) => samples[at].value = value,
            Err(error) if matches!(error.fault(), Fault::MixedMarks(..)) => {
                faults[at] = Some(Unclear::OtherMark)
            }
            Err(_) => faults[at] = Some(Unclear::NoNumber),
        }
    }
    if let Err(error) = numbers.finish(&mut samples, separator.unwrap_or_default(), &mut remarks) {
        faults[error.line().map_or(0, |line| line as usize - 1)] = Some(Unclear::EitherMark);
    }
    let read =
        |(sample, fault): (Sample, Option<_>)| fault.map_or({ sample.value }.ok_or(Unclear::Blank), Err);
    (samples.into_iter().zip(faults).map(read).collect(), remarks.facts().collect())
}
