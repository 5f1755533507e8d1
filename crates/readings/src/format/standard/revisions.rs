//! Readings that a file gives more than once. In a standard format, one series has one reading for each time.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::error::ReadError;
use crate::format::rows::{Row, Sheet};
use crate::format::transcript::{Job, Transcript};
use crate::note::Cases;

/// A hash of a series and a time, too long for two to share it by chance.
type Identity = [u64; 2];

/// For each row: which reading it is, and when it was updated.
#[derive(Default)]
pub(super) struct Revisions(Vec<(Identity, u64)>);

/// A reading's cells by column, each with the time of its update.
type Cells<'a> = BTreeMap<usize, (u64, Cow<'a, str>)>;

impl Revisions {
    pub(super) fn add(&mut self, identity: impl Hash, updated: u64) {
        let mut hasher = DefaultHasher::new();
        identity.hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(1);
        self.0.push(([first, hasher.finish()], updated));
    }

    /// An empty entry for each reading that has several rows.
    fn repeated<'a>(&self) -> HashMap<Identity, Option<Cells<'a>>> {
        let mut all: Vec<Identity> = self.0.iter().map(|&(identity, _)| identity).collect();
        all.sort_unstable();
        all.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| (pair[0], None)).collect()
    }

    /// The sheet with one row for each reading. Each cell is that of the latest row that has one.
    pub(super) fn apply(&self, sheet: Sheet, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
        let mut repeated = self.repeated();
        if repeated.is_empty() {
            return Ok(sheet);
        }
        let (mut copies, mut revised) = (Cases::default(), Cases::default());
        let (mut body, mut header, mut row) = (sheet.rows(), Row::default(), Row::default());
        body.next(&mut header)?;
        let mut rows = body.clone();
        for &(identity, updated) in &self.0 {
            rows.next(&mut row)?;
            let Some(known) = repeated.get_mut(&identity) else { continue };
            let (cells, mut same, mut differs) = (known.get_or_insert_default(), 0, false);
            for (column, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
                let before = cells.get(&column);
                same += usize::from(before.is_some_and(|(_, before)| before == cell));
                differs |= before.is_some_and(|(_, before)| before != cell);
                if before.is_none_or(|&(since, _)| since <= updated) {
                    cells.insert(column, (updated, cell.clone()));
                }
            }
            if differs {
                revised.add(|| row.line);
            } else if same == cells.len() {
                copies.add(|| row.line);
            }
        }
        job.remarks.tell(&copies, "repeated reading", |readings, line| {
            format!("counted {readings} once, from line {line}")
        });
        job.remarks.tell(&revised, "revised reading", |readings, line| {
            format!("took the later version of {readings}, from line {line}")
        });

        let (mut transcript, mut lines) = (Transcript::new(job.limit), vec![0]);
        for (identity, _) in &self.0 {
            body.next(&mut row)?;
            match repeated.get_mut(identity).map(Option::take) {
                None => transcript.row(&row.cells)?,
                Some(Some(cells)) => {
                    cells.iter().try_for_each(|(&column, (_, cell))| transcript.cell(column, cell))?;
                    transcript.end_rows(1)?;
                }
                Some(None) => continue,
            }
            lines.push(row.line);
        }
        Ok(Sheet { lines, ..transcript.under(header.cells.iter().map(|name| &**name))? })
    }
}
