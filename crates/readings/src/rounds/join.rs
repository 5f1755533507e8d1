//! Joins the readings of each measure into records.

use super::context::Context;
use crate::error::{Fault, ReadError};
use crate::samples::Sample;
use crate::table::{Entry, Records};

/// Each member's entries, where each member's begin, and their records.
pub(super) type Joined = (Vec<Entry>, Vec<usize>, Option<Records>);

impl Context<'_> {
    /// There is a list for each measure, sorted by member and round. Records have the same place in each.
    pub(super) fn join(&self, mut lists: Vec<Vec<Sample>>) -> Result<Joined, ReadError> {
        let mut bounds = vec![0; self.members.len() + 1];
        let options = self.options;
        let is_plain =
            options.categories().is_empty() && options.records().is_none() && !options.counts_only();
        let (mut entries, records) = match &mut *lists {
            [list] if is_plain => {
                list.iter().for_each(|sample| bounds[sample.member as usize + 1] += 1);
                let entry = |sample: Sample| Entry { round: sample.time as u32, value: sample.value };
                (std::mem::take(list).into_iter().map(entry).collect(), None)
            }
            lists => {
                self.join_records(lists, &mut bounds).map(|(entries, records)| (entries, Some(records)))?
            }
        };
        (1..bounds.len()).for_each(|member| bounds[member] += bounds[member - 1]);
        entries.shrink_to_fit();
        Ok((entries, bounds, records))
    }

    fn join_records(
        &self,
        lists: &[Vec<Sample>],
        counts: &mut [usize],
    ) -> Result<(Vec<Entry>, Records), ReadError> {
        let (width, most) = (self.options.measures().len(), self.options.records().unwrap_or(1));
        let (mut entries, mut records) = (Vec::new(), Records { width, ..Records::default() });
        let mut lists: Vec<_> = lists.iter().map(|list| list.iter().peekable()).collect();
        let key = |sample: &Sample| (sample.member, sample.time);
        let (mut current, mut row) = (None, Vec::new());
        while let Some(next) = lists.iter_mut().filter_map(|list| list.peek().map(|sample| key(sample))).min()
        {
            if current.replace(next) != Some(next) {
                counts[next.0 as usize + 1] += 1;
                entries.push(Entry { round: next.1 as u32, value: None });
                records.starts.push(records.cells.len());
            }
            row.clear();
            row.extend(lists.iter_mut().map(|list| list.next_if(|sample| key(sample) == next)));
            let mut filled = row.iter().flatten().filter(|sample| { sample.value }.is_some());
            let Some(first) = filled.next() else { continue };
            if let Some(other) = filled.find(|other| other.cell != first.cell) {
                return Err(self.two_choices(first, other));
            }
            let (last, start) = (entries.len() - 1, records.starts[entries.len() - 1]);
            if records.cells.len() - start >= most as usize {
                let fault = Fault::ManyRecords(self.member(first), most, next.1 as u32);
                return Err(self.origins.blame(first, fault));
            }
            records.cells.push(first.cell);
            records
                .values
                .extend(row.iter().take(width).map(|sample| sample.and_then(|sample| sample.value)));
            entries[last].value = match width {
                0 => Some(((records.cells.len() - start) as i64).into()),
                _ => entries[last].value.or(first.value),
            };
        }
        records.starts.push(records.cells.len());
        Ok((entries, records))
    }

    pub(super) fn two_choices(&self, one: &Sample, other: &Sample) -> ReadError {
        self.origins.blame(other, Fault::TwoChoices(self.member(other), self.origins.place(one)))
    }
}
