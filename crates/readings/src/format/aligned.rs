//! Tables that have only spaces between their cells.

use std::ops::Range;

use super::rows::Sheet;
use super::transcript::{Job, Transcript};
use crate::cell::{Kind, Number};
use crate::error::Fault;
use crate::limits;

/// The lines that decide whether a text is such a table.
const SAMPLE: usize = 200;

/// Whether a line holds a number among other cells, and nothing else could separate them.
fn holds_readings(line: &str) -> bool {
    if line.len() > limits::LINE_BYTES || line.contains([';', '|', '\t', '"']) || line.starts_with('#') {
        return false;
    }
    let words = || line.split_whitespace();
    let is_number = |word: &str| Number::with_unit(word).is_some();
    let is_date = |cell: &str| Kind::of(cell.trim()) == Kind::Date;
    let commas_are_decimal = || {
        words().all(|word| {
            !word.contains(',') || is_number(word) && !word.ends_with(',') && !word.starts_with(',')
        }) && !line.split(',').any(is_date)
            && (line.trim().contains("  ") || words().any(is_date))
    };
    (!line.contains(',') || commas_are_decimal()) && words().any(is_number) && by_meaning(line).len() > 1
}

fn by_wide_gaps(line: &str) -> Vec<&str> {
    line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

fn by_any_gap(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

/// Splits at every gap but those inside a time, or before a unit.
fn by_meaning(line: &str) -> Vec<&str> {
    let words = by_any_gap(line);
    let start = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    let (mut cells, mut first) = (Vec::new(), 0);
    while first < words.len() {
        let joined = |last: usize| &line[start(words[first])..start(words[last]) + words[last].len()];
        // A bare number after a time is a reading, though `2024-01-31 1200` and `12:00 -5` are times too.
        let whole = |&last: &usize| {
            let year = words[last].len() == 4 && words[last - 1].starts_with(char::is_alphabetic);
            let offset = words[last].len() == 5 && words[last].starts_with('+');
            (year || offset || Number::parse(words[last]).is_none()) && Kind::of(joined(last)).is_typed()
        };
        let last = (first + 1..words.len().min(first + 6)).rev().find(whole).unwrap_or(first);
        cells.push(joined(last));
        first = last + 1;
    }
    cells
}

/// The characters of a line at these positions.
fn slice<'a>(line: &'a str, columns: &Range<usize>) -> &'a str {
    let at = |position: usize| line.char_indices().nth(position).map_or(line.len(), |(at, _)| at);
    line[at(columns.start)..at(columns.end)].trim()
}

/// The stretches between the positions that are blank in every line. They show where a cell is empty.
fn columns(header: &str, rows: &[&str]) -> Option<Vec<Range<usize>>> {
    let mut inked = [[false; 1000]; 2];
    for (line, is_row) in rows.iter().map(|&row| (row, 1)).chain([(header, 0)]) {
        for (at, _) in line.chars().enumerate().filter(|(_, c)| !c.is_whitespace()) {
            *inked[is_row].get_mut(at)? = true;
        }
    }
    let mut columns: Vec<Range<usize>> = Vec::new();
    for at in (0..1000).filter(|&at| inked[0][at] || inked[1][at]) {
        match columns.last_mut() {
            Some(last) if last.end == at => last.end += 1,
            _ => columns.push(at..at + 1),
        }
    }
    // A gap of one space is inside a cell or a heading, unless each side of it has both a heading and cells.
    let full = |range: &Range<usize>| inked.iter().all(|inked| inked[range.clone()].contains(&true));
    columns.dedup_by(|next, last| {
        let joined = next.start == last.end + 1 && !(full(last) && full(next));
        last.end = if joined { next.end } else { last.end };
        joined
    });
    // Two cells with no gap between their columns would read as one number with a space between its thousands.
    let glued = |cell: &str| cell.contains(' ') && Number::parse(cell).is_some();
    let sound = rows.iter().all(|row| columns.iter().all(|column| !glued(slice(row, column))));
    (sound && columns.len() > 1).then_some(columns)
}

/// The table, if the text is one of this kind.
pub(super) fn transcribe(text: &str, job: &mut Job<'_>) -> Result<Option<Sheet>, Fault> {
    let lines = || text.split(if text.contains('\n') { '\n' } else { '\r' }).map(str::trim_end);
    let is_rule = |line: &str| line.bytes().all(|byte| b" -=_+".contains(&byte));
    let sample: Vec<&str> = lines().filter(|line| !is_rule(line)).take(SAMPLE).collect();
    let counts: Vec<usize> =
        sample.iter().map(|line| if holds_readings(line) { by_meaning(line).len() } else { 0 }).collect();
    if counts.iter().filter(|&&count| count > 0).count() * 3 < sample.len() {
        return Ok(None);
    }
    let listed =
        |line: &str| line.contains(',') && line.split(',').any(|cell| Kind::of(cell.trim()).is_typed());
    if sample
        .iter()
        .zip(&counts)
        .skip_while(|(_, count)| **count == 0)
        .any(|(line, &count)| count == 0 && listed(line))
    {
        return Ok(None);
    }
    // Titles may have numbers too. The readings begin with the first line that opens like the later ones.
    let opening = |at: usize| by_meaning(sample[at]).first().map(|cell| Kind::of(cell));
    let filled: Vec<usize> = (0..sample.len()).filter(|&at| counts[at] > 0).collect();
    let Some(&middle) = filled.get(filled.len() / 2) else { return Ok(None) };
    // A row with an empty cell has its date where the full ones do.
    let date_at = |at: usize| {
        let date = by_meaning(sample[at]).into_iter().find(|cell| Kind::of(cell) == Kind::Date)?;
        Some(sample[at][..date.as_ptr().addr() - sample[at].as_ptr().addr()].chars().count())
    };
    let in_line =
        |at: usize| opening(at) == opening(middle) && date_at(at).is_some() && date_at(at) == date_at(middle);
    let rows_with = |count: usize| filled.iter().filter(|&&at| counts[at] == count).count();
    let fuller = filled.iter().copied().find(|&at| {
        counts[at] > counts[middle] && rows_with(counts[at]) >= rows_with(counts[middle]) && in_line(at)
    });
    let usual = fuller.unwrap_or(middle);
    let like_usual = |&at: &usize| {
        opening(at) == opening(usual) && (opening(at) != Some(Kind::Text) || counts[at] == counts[usual])
    };
    let first = (0..usual).find(like_usual).unwrap_or(usual);
    let first = (0..first).rev().take_while(|&at| in_line(at)).last().unwrap_or(first);
    let header = first.checked_sub(1).map_or("", |at| sample[at]);
    if sample[first..].iter().chain([&header]).any(|line| line.contains([';', '|', '\t']))
        || header.contains(',') && !header.contains("  ")
    {
        return Ok(None);
    }

    let is_row = |line: &&str| {
        let cells = by_meaning(line);
        cells.first().map(|cell| Kind::of(cell)) == opening(usual)
            && cells.iter().any(|cell| Kind::of(cell).is_typed())
    };
    let start = sample[first].as_ptr().addr();
    let rows: Vec<&str> = lines().filter(|line| line.as_ptr().addr() >= start).filter(is_row).collect();
    // A printed data frame has no heading over its rows' numbers.
    let indexed = header.starts_with(' ') && sample[first].starts_with("0 ");
    let over_index = if indexed { [vec![""], by_any_gap(header)].concat() } else { Vec::new() };
    let headings = [by_wide_gaps(header), by_any_gap(header.trim_start_matches('#')), over_index];
    let splits: [fn(&str) -> Vec<&str>; 3] = [by_wide_gaps, by_meaning, by_any_gap];
    let even = |split: fn(&str) -> Vec<&str>| {
        let hides_date = |cell: &&str| {
            Kind::of(cell) == Kind::Text && cell.split(' ').any(|word| Kind::of(word) == Kind::Date)
        };
        let width = Some(split(sample[usual])).filter(|cells| !cells.iter().any(hides_date))?.len();
        let headings = headings.iter().find(|headings| headings.len() == width || header.is_empty())?;
        (width > 1 && rows.iter().all(|row| split(row).len() == width)).then_some((split, headings))
    };
    let even = splits.into_iter().find_map(even);
    let Some(columns) = even.map_or_else(|| columns(header, &rows), |_| Some(Vec::new())) else {
        return Ok(None);
    };

    let mut transcript = Transcript::new(job.limit);
    for line in lines() {
        let cells = match even {
            _ if is_rule(line) => Vec::new(),
            Some((_, headings)) if line == header => headings.clone(),
            _ if line != header && (line.as_ptr().addr() < start || !is_row(&line)) => vec![line],
            Some((split, _)) => split(line),
            None => columns.iter().map(|column| slice(line, column)).collect(),
        };
        transcript.row(cells)?;
    }
    job.remarks.push("took spaces to separate the columns".into());
    Ok(Some(Sheet { written_separator: b'\t', ..transcript.into_sheet() }))
}
