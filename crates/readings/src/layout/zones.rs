//! What a table says about the zone of its times.

use std::collections::BTreeSet;

use super::times::{Finder, Times};
use crate::cell::{Counting, Kind, Local};
use crate::error::ReadError;

impl Finder<'_> {
    /// Adds what the `free` columns and the header say about the time of day and the zone.
    pub(super) fn complete(&self, times: Times, free: &[usize]) -> Result<Times, ReadError> {
        let mut times = self.settle_digits(times, free)?;
        if matches!(times.stamp.counting, Some(Counting::Unix(_) | Counting::Rounds)) {
            return Ok(times);
        }
        times.headed =
            times.stamp.columns().find(|&column| Local::in_heading(self.body.name(column)).is_some());
        for &column in free {
            let p = &self.profiles[column];
            let local = || Local::parse(&p.first);
            let spelt = p.first.contains(['/', '+']) && p.kind != Kind::Number
                || p.first.starts_with('-') && p.first.contains(':');
            // `EST` may be an estimate, and `WEST` a region.
            let labelled = p.texts.iter().all(|text| Local::label(text).is_some())
                && p.texts.iter().any(|text| text != "EST" && text != "WEST")
                && !p.words.is_label()
                && p.words.member_rank().is_none();
            let holds = match (p.words.is_zone(), p.words.is_vague_zone()) {
                _ if p.kind == Kind::Missing => false,
                (true, false) => true,
                (true, true) if p.kind == Kind::Number => p.words.is_aside() && self.holds_offsets(column)?,
                (true, true) => local().is_some() && !p.first.eq_ignore_ascii_case("west"),
                (false, _) => {
                    (spelt || labelled) && !p.words.is_value() && !p.words.is_aside() && local().is_some()
                }
            };
            // A zone's name holds through a clock change, which an offset that is given once does not.
            let replaces =
                |earlier: usize| !self.profiles[earlier].varies && matches!(local(), Some(Local::Zone(_)));
            if holds && times.zone.is_none_or(replaces) {
                times.zone = Some(column);
            }
        }
        Ok(times)
    }

    /// Whether a column has one offset in its first rows, or two with a clock change between them.
    fn holds_offsets(&self, column: usize) -> Result<bool, ReadError> {
        let (mut walk, mut offsets) = (self.body.walk(), BTreeSet::new());
        for _ in 0..1000 {
            let Some(row) = walk.next()? else { break };
            match Local::parse(row.cell(column)) {
                Some(Local::Offset(offset)) => drop(offsets.insert(offset)),
                _ if row.cell(column).is_empty() => {}
                _ => return Ok(false),
            }
        }
        let spread = offsets.last().zip(offsets.first()).map(|(last, first)| last - first);
        Ok(offsets.len() <= 2 && matches!(spread, Some(0 | 3600)) && !self.profiles[column].counts_rows)
    }
}
