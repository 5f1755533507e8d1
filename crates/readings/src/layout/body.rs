//! Finds the header among title rows, and walks the rows under it.

use std::collections::HashSet;

use super::headings::{named_in, squeezed};
use super::periods::are_periods;
use crate::cell::{Kind, Number, Votes, fold, is_missing, matches, unit};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::format::{Row, Rows, Sheet};
use crate::note::{Remarks, count};
use crate::options::Options;
use crate::words::{Words, says_total};

/// A table without its title rows.
pub(crate) struct Body<'a> {
    pub header: Option<Row<'a>>,
    /// The number of columns.
    pub width: usize,
    /// The number of cells in the header or in a usual row, with any empty ones at the end.
    pub padded_width: usize,
    /// The row of units under the header.
    pub units: Option<Row<'a>>,
    /// The names that several columns have.
    repeated_names: HashSet<String>,
    /// The last column holds numbers or times.
    ends_typed: bool,
    /// The words of `--missing`.
    missing: Vec<String>,
    rows: Rows<'a>,
    /// Columns, and the folded patterns that their cells must match.
    filters: Vec<(usize, String)>,
}

/// One of the first rows.
struct FirstRow<'a> {
    row: Row<'a>,
    kinds: Vec<Kind>,
    /// The sheet from this row on.
    from_here: Rows<'a>,
}

/// How a row compares with what the columns usually hold.
#[derive(Default)]
struct Fit {
    numbers: usize,
    times: usize,
    misfits: usize,
    /// The row has no digit in a column of dates.
    undated: bool,
}

impl FirstRow<'_> {
    fn fit(&self, usual: &[Kind]) -> Fit {
        let mut fit = Fit::default();
        for (column, &usual) in usual.iter().enumerate().filter(|(_, usual)| usual.is_typed()) {
            match self.kinds.get(column).copied().unwrap_or(Kind::Missing) {
                Kind::Number if usual == Kind::Number => fit.numbers += 1,
                kind if kind == usual => fit.times += 1,
                Kind::Missing => {}
                _ => fit.misfits += 1,
            }
            fit.undated |=
                usual == Kind::Date && !self.row.cell(column).contains(|c: char| c.is_ascii_digit());
        }
        fit
    }

    /// Whether this is a header like `member,0,1,2`, which only its one word or its run of periods tells from readings.
    fn heads_numbers(&self, usual: &[Kind], options: &Options) -> bool {
        let cells = self.row.cells.iter().zip(&self.kinds).take(self.row.filled());
        let numbers = cells.clone().filter(|(_, kind)| **kind == Kind::Number);
        if are_periods(numbers.map(|(cell, _)| &**cell)) {
            return true;
        }
        let mut others = cells.filter(|(_, kind)| **kind != Kind::Number);
        let Some((word, _)) = others.next().filter(|_| others.next().is_none()) else { return false };
        let mut asked = options.member_column.iter().chain(&options.time_columns);
        let corner = self.row.cell(0).is_empty() && usual.first() == Some(&Kind::Text);
        corner || Words::of(word).is_key() || asked.any(|name| fold(name) == fold(word))
    }

    fn holds_units(&self) -> bool {
        let unit = |cell: &str| {
            cell.starts_with(['(', '['])
                || Words::of(cell).is_unit()
                || cell.len() > 1 && unit(cell).is_some()
        };
        self.row.cells.iter().zip(&self.kinds).all(|(cell, &kind)| kind == Kind::Missing || unit(cell))
    }
}

impl<'a> Body<'a> {
    pub(super) fn find(
        sheet: &'a Sheet,
        options: &Options,
        remarks: &mut Remarks,
    ) -> Result<Self, ReadError> {
        let first = opening_rows(sheet, &options.missing)?;
        let (usual, padded_width) =
            usual_kinds(&first).or(options.is_wordy().then(Default::default)).ok_or(Fault::NoReadings)?;
        let header = if sheet.names_columns() {
            Some(0)
        } else {
            header_by_names(&first, options).or_else(|| header_among(&first, &usual, options))
        };
        let is_data = |opening: &FirstRow<'_>| {
            let fit = opening.fit(&usual);
            match header {
                Some(_) if options.is_wordy() => true,
                Some(_) => !(opening.holds_units() || fit.undated && fit.numbers == 0 && fit.misfits > 0),
                None => fit.times > 0 || fit.numbers > 0 && !fit.undated,
            }
        };
        let below = header.map_or(0, |header| header + 1);
        let start = (below..first.len()).find(|&row| is_data(&first[row])).ok_or(Fault::NoReadings)?;
        let skipped = start - usize::from(header.is_some());
        if skipped > 0 {
            let (rows, line) = (count(skipped, "row"), first[start].row.line);
            remarks.push(format!("skipped {rows} of titles or units; the readings begin at line {line}"));
        }
        let units = first[below..start].iter().find(|row| row.holds_units()).map(|units| units.row.clone());
        let header = header.map(|header| first[header].row.clone());
        let widest = || usual.iter().rposition(|&kind| kind != Kind::Missing).map_or(0, |last| last + 1);
        let width = header.as_ref().map_or_else(widest, Row::filled);
        let mut seen = HashSet::new();
        let names = header.iter().flat_map(|header| &header.cells);
        let repeated_names =
            names.filter(|&name| !seen.insert(&**name)).map(|name| name.to_string()).collect();
        let mut body = Body {
            repeated_names,
            width,
            units,
            ends_typed: width > 0 && usual.get(width - 1).is_some_and(|kind| kind.is_typed()),
            missing: options.missing.clone(),
            padded_width: padded_width.max(header.as_ref().map_or(0, |header| header.cells.len())),
            header,
            rows: first[start].from_here.clone(),
            filters: Vec::new(),
        };
        for filter in &options.filters {
            let pattern = if sheet.standard { "*".to_owned() } else { fold(&filter.pattern) };
            body.filters.push((body.column(&filter.column, "--where")?, pattern));
        }
        Ok(body)
    }

    pub(crate) fn name(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |header| header.cell(column))
    }

    /// A column as messages call it.
    pub(crate) fn label(&self, column: usize) -> String {
        match self.name(column) {
            "" => (column + 1).to_string(),
            name if self.repeated_names.contains(name) => format!("{} ({})", column + 1, Quoted::new(name)),
            name => Quoted::new(name).to_string(),
        }
    }

    pub(super) fn labels(&self, columns: impl IntoIterator<Item = usize>) -> Few {
        Few::new(columns.into_iter().map(|column| self.label(column)))
    }

    /// The column that an option means: by its name, by its name's letters and digits, or by its number.
    pub(super) fn column(&self, wanted: &str, flag: &'static str) -> Result<usize, Fault> {
        let named = self
            .named(wanted)
            .map_err(|numbers| Fault::RepeatedName(Quoted::new(wanted), Few::new(numbers), flag))?;
        let number = || wanted.parse().ok().filter(|number| (1..=self.width).contains(number));
        let unknown = || Fault::NoSuchColumn(Quoted::new(wanted), self.labels(0..self.width), flag);
        named.or_else(|| Some(number()? - 1)).ok_or_else(unknown)
    }

    /// The column that has a name, or its letters and digits. The error has the numbers of several.
    pub(super) fn named(&self, wanted: &str) -> Result<Option<usize>, Vec<usize>> {
        let spellings: [&dyn Fn(&str) -> String; 3] = [&str::to_owned, &fold, &squeezed];
        for spell in spellings {
            let name = spell(wanted);
            let same = |&column: &usize| !name.is_empty() && spell(self.name(column)) == name;
            match *(0..self.width).filter(same).collect::<Vec<_>>() {
                [] => {}
                [column] => return Ok(Some(column)),
                ref several => return Err(several.iter().map(|column| column + 1).collect()),
            }
        }
        Ok(None)
    }

    /// Whether a cell says "no reading", in the usual words or the user's.
    pub(crate) fn is_missing(&self, cell: &str) -> bool {
        is_missing(cell) || is_among(&self.missing, cell)
    }

    /// Whether a cell holds what tables put where there is no such time: nothing, or a zero.
    pub(crate) fn is_filler(&self, cell: &str) -> bool {
        self.is_missing(cell) || cell.bytes().all(|byte| b"0.,".contains(&byte))
    }

    /// Whether a row has values past the last column. Words there are a remark, unless a separator pushed them there.
    fn overflows(&self, row: &Row<'_>) -> bool {
        let typed = |column: usize| Kind::of(row.cell(column)).is_typed();
        let shifted = || !self.ends_typed && (0..self.width).any(typed) && typed(self.width - 1);
        row.filled() > self.width && ((self.width..row.filled()).any(typed) || shifted())
    }

    /// Files that were joined with `cat` repeat their header, as do those with a block for each day.
    fn is_header(&self, row: &Row<'_>) -> bool {
        [&self.header, &self.units].into_iter().flatten().any(|header| {
            header.cell(0) == row.cell(0) && header.cells[..header.filled()] == row.cells[..row.filled()]
        })
    }

    pub(super) fn is_filtered(&self, column: usize) -> bool {
        self.filters.iter().any(|&(filtered, _)| filtered == column)
    }

    pub(crate) fn walk(&self) -> Walk<'a, '_> {
        Walk {
            body: self,
            rows: self.rows.clone(),
            row: Row::default(),
            filtered_out: 0,
            after_header: false,
        }
    }

    /// Why no row passes the filters, if that is the case.
    pub(super) fn unmatched(&self) -> Result<Option<Fault>, ReadError> {
        let Some(&(mut column, _)) = self.filters.first() else { return Ok(None) };
        if self.walk().next()?.is_some() {
            return Ok(None);
        }
        let (mut rows, mut row, mut seen) = (self.rows.clone(), Row::default(), Vec::new());
        while seen.len() < 12 && rows.next(&mut row)? {
            if seen.is_empty() {
                column = self.rejecting(&row).unwrap_or(column);
            }
            if !seen.iter().any(|cell| cell == row.cell(column)) {
                seen.push(row.cell(column).to_owned());
            }
        }
        Ok(Some(Fault::NoMatch(self.label(column), Few::new(seen.iter().map(|cell| Quoted::new(cell))))))
    }

    /// The first column whose filter a row fails.
    fn rejecting(&self, row: &Row<'_>) -> Option<usize> {
        let failed =
            self.filters.iter().find(|(column, pattern)| !matches(pattern, &fold(row.cell(*column))));
        failed.map(|&(column, _)| column)
    }
}

/// The rows of a body that pass its filters.
pub(crate) struct Walk<'a, 'b> {
    body: &'b Body<'a>,
    rows: Rows<'a>,
    /// The latest row.
    pub row: Row<'a>,
    pub filtered_out: usize,
    /// The header was repeated right before that row.
    pub after_header: bool,
}

/// Whether a row sums up the others, like `Total,,26840`.
pub(crate) fn is_total(row: &Row<'_>) -> bool {
    says_total(row.opening()) && !row.cells.iter().any(|cell| Kind::of(cell) == Kind::Date)
}

/// Whether a cell is one of some words or numbers. `-999,0` is `-999`.
pub(crate) fn is_among(words: &[String], cell: &str) -> bool {
    let value = |text: &str| Number::with_unit(text).map(|(number, _)| number.value);
    words.iter().any(|word| {
        word.eq_ignore_ascii_case(cell) || value(word).is_some_and(|word| Some(word) == value(cell))
    })
}

impl<'a> Walk<'a, '_> {
    pub(crate) fn next(&mut self) -> Result<Option<&Row<'a>>, ReadError> {
        let body = self.body;
        self.after_header = false;
        while self.rows.next(&mut self.row)? {
            let row = &self.row;
            if body.is_header(row) {
                self.after_header = true;
                continue;
            }
            if body.overflows(row) {
                return Err(Fault::ExtraValues(row.filled(), body.width).at(row.line));
            }
            if body.rejecting(row).is_none() {
                return Ok(Some(&self.row));
            }
            self.filtered_out += 1;
        }
        Ok(None)
    }

    /// Whether the header is repeated after the latest row, with at most two more titles between.
    pub(crate) fn header_follows(&self) -> bool {
        let (mut rows, mut row) = (self.rows.clone(), Row::default());
        for _ in 0..3 {
            if !rows.next(&mut row).unwrap_or(false) || row.filled() > 1 {
                break;
            }
        }
        self.body.is_header(&row)
    }
}

/// Up to 160 rows, or fewer if they are wide.
fn opening_rows<'a>(sheet: &'a Sheet, missing: &[String]) -> Result<Vec<FirstRow<'a>>, ReadError> {
    let kind = |cell: &str| match Kind::of(cell) {
        Kind::Text if is_among(missing, cell) => Kind::Missing,
        kind => kind,
    };
    let (mut rows, mut first, mut cost) = (sheet.rows(), Vec::new(), 0);
    while cost < 16_000 {
        let (from_here, mut row) = (rows.clone(), Row::default());
        if !rows.next(&mut row)? {
            break;
        }
        cost += row.cells.len().clamp(100, 2000);
        first.push(FirstRow { kinds: row.cells.iter().map(|cell| kind(cell)).collect(), row, from_here });
    }
    Ok(first)
}

/// What each column holds in the rows of the commonest width, and that width.
fn usual_kinds(first: &[FirstRow<'_>]) -> Option<(Vec<Kind>, usize)> {
    let typed: Vec<&[Kind]> = first
        .iter()
        .map(|row| &*row.kinds)
        .filter(|kinds| kinds.iter().any(|kind| kind.is_typed()))
        .collect();
    let of_width = |width: usize| typed.iter().filter(move |kinds| kinds.len() == width);
    let width = typed
        .iter()
        .map(|kinds| kinds.len())
        .max_by_key(|&width| (of_width(width).count() * width, width))?;
    // Only rows with a number vote. Under a header of times, an empty column would seem to hold times.
    let mut voters: Vec<_> = of_width(width).collect();
    if voters.iter().any(|kinds| kinds.contains(&Kind::Number)) {
        voters.retain(|kinds| kinds.contains(&Kind::Number));
    }
    let winner = |column: usize| {
        let mut votes = Votes::default();
        voters.iter().for_each(|kinds| votes.add(kinds[column]));
        votes.winner()
    };
    Some(((0..width).map(winner).collect(), width))
}

/// The first of the widest rows that name the most wanted columns. In a table of words, one need not be named.
fn header_by_names(first: &[FirstRow<'_>], options: &Options) -> Option<usize> {
    let cells = |at: usize| first[at].row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let widest = (0..first.len()).map(cells).max()?;
    let score = |at: usize| (named_in(&first[at].row, options), cells(at));
    // A title may name them too.
    let best = (0..first.len().min(40))
        .rev()
        .filter(|&at| cells(at) * 2 > widest || cells(at) > 1)
        .max_by_key(|&at| score(at))?;
    let is_words = options.is_wordy() && !first[best].kinds.iter().any(|kind| kind.is_typed());
    (score(best).0 > 0 || is_words).then_some(best)
}

/// The header is above the first sound row of readings. It is the row there that names the most columns.
fn header_among(first: &[FirstRow<'_>], usual: &[Kind], options: &Options) -> Option<usize> {
    let fits: Vec<Fit> = first.iter().map(|row| row.fit(usual)).collect();
    let is_data = |fit: &Fit| fit.numbers + fit.times > 0 && !fit.undated;
    let is_sound =
        |fit: &Fit| is_data(fit) && fit.misfits == 0 && (fit.numbers > 0 || !usual.contains(&Kind::Number));
    let heads = |row: usize| first.get(row).is_some_and(|row| row.heads_numbers(usual, options));
    let wide_enough = |row: usize| first[row].kinds.len() * 2 > usual.len();
    let sound = (0..first.len()).find(|&row| is_sound(&fits[row]) && wide_enough(row));
    let sound = sound.or_else(|| fits.iter().rposition(is_data))?;
    let end = sound + usize::from(heads(sound) && !heads(sound + 1));

    let candidates = (0..end).filter_map(|index| {
        let (FirstRow { row, .. }, fit) = (&first[index], &fits[index]);
        let named = row.cells.iter().take(usual.len()).skip(1).filter(|cell| !cell.is_empty()).count();
        let wordy =
            fit.times == 0 && if fit.numbers == 0 { fit.misfits > 0 } else { fit.undated || heads(index) };
        let known = row
            .cells
            .iter()
            .take(20)
            .map(|cell| Words::of(cell))
            .any(|name| name.is_key() || name.is_value());
        let score = (!first[index].holds_units(), named, fit.numbers == 0, known, index);
        (wordy && (named > 0 || usual.len() == 1)).then_some(score)
    });
    candidates.rev().take(3).max().map(|(.., index)| index)
}
