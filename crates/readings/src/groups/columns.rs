//! Finds the header and the two columns in a table of groups, which may have nothing but words.

use std::cmp::Reverse;
use std::collections::HashSet;

use crate::error::{Fault, Few, Quoted, ReadError};
use crate::format::{Row, Sheet};
use crate::words::Words;

/// The header is among this many rows.
const OPENING: usize = 30;

/// A table's rows, and where they have the member and the group.
pub(super) struct Listing<'a> {
    rows: Vec<Row<'a>>,
    /// A header that only one word tells from a row.
    doubtful: Option<Row<'a>>,
    member: usize,
    group: usize,
}

impl Listing<'_> {
    /// Each row's member, group and line.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&str, &str, u32)> {
        self.rows.iter().map(|row| (row.cell(self.member), row.cell(self.group), row.line))
    }

    pub(super) fn doubtful_header(&self) -> Option<(&str, &str)> {
        self.doubtful.as_ref().map(|row| (row.cell(self.member), row.cell(self.group)))
    }
}

/// How many of the two columns a row names.
fn named(row: &Row<'_>) -> usize {
    let names: Vec<Words> = row.cells.iter().take(100).map(|cell| Words::of(cell)).collect();
    let is_member = |name: &Words| name.group_rank().is_none() && name.member_rank().is_some();
    usize::from(names.iter().any(is_member))
        + usize::from(names.iter().any(|name| name.group_rank().is_some()))
}

fn cells(row: &Row<'_>) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

pub(super) fn find(sheet: &Sheet) -> Result<Listing<'_>, ReadError> {
    let (mut walk, mut row, mut rows) = (sheet.rows(), Row::default(), Vec::new());
    while walk.next(&mut row)? {
        let is_comment = row.opening().starts_with("# ") && named(&row) < 2;
        rows.extend((!is_comment).then(|| row.clone()));
    }
    if let [keys, values] = &*rows
        && sheet.names_columns()
        && named(keys) < 2
    {
        return of_object(keys, values);
    }
    let opening = &rows[..rows.len().min(OPENING)];
    let usual = opening.iter().map(cells).filter(|&cells| cells > 1);
    let usual = usual.max_by_key(|&usual| opening.iter().filter(|row| cells(row) == usual).count());
    let is_full = |row: &Row<'_>| Some(cells(row)) == usual || cells(row) > 1 && named(row) > 0;
    let first = opening.iter().position(is_full).ok_or(Fault::NoGroups)?;
    let sure = if sheet.names_columns() { Some(0) } else { opening.iter().position(|row| named(row) == 2) };
    let at = sure.or((named(&rows[first]) > 0).then_some(first));
    let header = at.map(|at| rows[at].clone());
    rows.drain(..at.map_or(first, |at| at + 1));
    rows.retain(|row| header.as_ref().is_none_or(|header| header.cells != row.cells));

    let (member, group) = pick(header.as_ref(), &rows)?;
    // A separator inside a name would cut a group short.
    let width = header.as_ref().map_or(member.max(group) + 1, |header| header.cells.len());
    if let Some(long) = rows.iter().find(|row| row.filled() > width) {
        return Err(Fault::ExtraValues(long.filled(), width).at(long.line));
    }
    Ok(Listing { rows, doubtful: header.filter(|_| sure.is_none()), member, group })
}

/// The member's column and the group's: by their headings, or else the group's is the one that repeats itself.
fn pick(header: Option<&Row<'_>>, rows: &[Row<'_>]) -> Result<(usize, usize), Fault> {
    let mut columns: Vec<usize> = match header.or(rows.first()) {
        Some(row) => (0..row.filled()).filter(|&column| !row.cell(column).is_empty()).take(100).collect(),
        None => return Err(Fault::NoGroups),
    };
    let name = |column: usize| Words::of(header.map_or("", |header| header.cell(column)));
    let distinct = |column: usize| rows.iter().map(|row| row.cell(column)).collect::<HashSet<_>>().len();
    let unclear = || {
        let names = header.or(rows.first()).into_iter().flat_map(|row| &row.cells[..row.filled()]);
        Fault::WhichGroup(Few::new(names.map(|name| Quoted::new(name))))
    };
    let is_member = |column: usize| name(column).member_rank() == Some(0);
    let best = columns.iter().filter_map(|&column| name(column).group_rank()).min();
    let groups =
        Vec::from_iter(columns.iter().copied().filter(|&at| best.is_some() && name(at).group_rank() == best));
    let group = match (&*groups, &*columns) {
        (&[group], _) => group,
        (_, &[one, other]) if is_member(one) => other,
        (_, &[one, other])
            if is_member(other) || distinct(other) > 2 && distinct(other) >= 2 * distinct(one) =>
        {
            one
        }
        (_, &[_, other]) => other,
        _ => return Err(unclear()),
    };
    columns.retain(|&column| column != group);
    if columns.len() > 1 {
        columns.retain(|&column| name(column).member_rank().is_some());
    }
    let rank = |&column: &usize| (!is_member(column), Reverse(distinct(column)), name(column).member_rank());
    Ok((columns.into_iter().min_by_key(rank).ok_or_else(unclear)?, group))
}

/// `{"anna": "north"}`, or `{"north": ["anna"]}`.
fn of_object<'a>(keys: &Row<'a>, values: &Row<'a>) -> Result<Listing<'a>, ReadError> {
    let (mut rows, line) = (Vec::new(), values.line);
    for (key, value) in keys.cells.iter().zip(&values.cells) {
        if !value.starts_with('[') {
            rows.push(Row { cells: vec![key.clone(), value.clone()], line });
            continue;
        }
        for member in serde_json::from_str::<Vec<serde_json::Value>>(value).map_err(|_| Fault::NoGroups)? {
            let name = member.as_str().map(str::to_owned).or_else(|| Some(member.as_u64()?.to_string()));
            rows.push(Row { cells: vec![name.ok_or(Fault::NoGroups)?.into(), key.clone()], line });
        }
    }
    Ok(Listing { rows, doubtful: None, member: 0, group: 1 })
}
