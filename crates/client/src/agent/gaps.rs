//! Finds the rounds that a source has passed over.

use std::collections::BTreeSet;
use std::ops::Range;

#[derive(Default)]
pub struct Gaps {
    /// From the first round that has been dealt with to the last.
    span: Option<Range<u32>>,
    /// The rounds that have got a report since the last look.
    reported: BTreeSet<u32>,
    /// Those named by a line whose value cannot be read.
    invalid: BTreeSet<u32>,
}

impl Gaps {
    /// Carries on from an earlier run, which has dealt with the rounds before this one.
    pub fn resume_at(&mut self, round: u32) {
        self.span = Some(round..round);
    }

    pub fn note_reported(&mut self, round: u32) {
        self.reported.insert(round);
    }

    pub fn note_invalid(&mut self, round: u32) {
        self.invalid.insert(round);
    }

    /// The rounds between those that were reported, and the invalid ones at either end. Each is given once.
    ///
    /// An invalid line further off is ignored: its round may be as wrong as its value.
    pub fn take(&mut self) -> Vec<Range<u32>> {
        let mut gaps = Vec::new();
        for round in std::mem::take(&mut self.reported) {
            let span = self.span.get_or_insert(round..round);
            gaps.push(span.end..round);
            span.end = span.end.max(round + 1);
        }
        if let Some(span) = &mut self.span {
            let before =
                (0..span.start).rev().take_while(|round| self.invalid.contains(round)).count() as u32;
            let after = (span.end..u32::MAX).take_while(|round| self.invalid.contains(round)).count() as u32;
            gaps.extend([span.start - before..span.start, span.end..span.end + after]);
            *span = span.start - before..span.end + after;
            self.invalid = self.invalid.split_off(&span.end);
        }
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_lie_between_reports_or_beside_them() {
        let mut gaps = Gaps::default();
        [1, 4, 10, 30].into_iter().for_each(|round| gaps.note_invalid(round));
        assert!(gaps.take().is_empty());
        [9, 5, 6].into_iter().for_each(|round| gaps.note_reported(round));
        assert_eq!(gaps.take(), [7..9, 4..5, 10..11]);
        [2, 12, 14].into_iter().for_each(|round| gaps.note_reported(round));
        assert_eq!(gaps.take(), [11..12, 13..14]);
    }
}
