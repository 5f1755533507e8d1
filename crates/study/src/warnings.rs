//! Warnings that come in numbers: they are counted, and summed up at the end.

use std::collections::HashSet;
use std::fmt::Display;

use hushsum::aggregator::OpenError;
use hushsum::words::{counted, grouped, runs};

use crate::observer::Observer;

/// Warnings that may come by the million. The first are passed on, each piece of help once, and all counted.
pub struct Warnings<'a> {
    observer: &'a dyn Observer,
    count: u64,
    helped: HashSet<String>,
}

impl<'a> Warnings<'a> {
    const SHOWN: u64 = 20;

    /// None so far.
    pub fn new(observer: &'a dyn Observer) -> Warnings<'a> {
        Warnings { observer, count: 0, helped: HashSet::new() }
    }

    /// Counts a warning. One with new help is passed on however many came before it.
    pub fn add(&mut self, text: impl Display) {
        self.count += 1;
        let text = text.to_string();
        let (fault, help) = text.split_once("\nhelp: ").unwrap_or((&text, ""));
        if self.helped.len() < 100 && self.helped.insert(help.to_owned()) {
            self.observer.warn(&text);
        } else if self.count <= Warnings::SHOWN {
            self.observer.warn(fault);
        }
    }

    /// Gives the total, if some were held back. `what` is plural, like `messages were left out`.
    pub fn total(&self, what: &str) {
        if self.count > Warnings::SHOWN {
            self.observer.warn(format_args!("{} {what} in all", grouped(self.count)));
        }
    }

    /// Whether there were none.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

/// The rounds that give no result, with the reasons.
pub struct ShutRounds<'a> {
    pub(crate) rounds: Vec<u32>,
    under_quorum: usize,
    warnings: Warnings<'a>,
}

impl<'a> ShutRounds<'a> {
    /// None so far.
    pub fn new(observer: &'a dyn Observer) -> ShutRounds<'a> {
        ShutRounds { rounds: Vec::new(), under_quorum: 0, warnings: Warnings::new(observer) }
    }

    /// Says why a round stays shut. An error that would stop every round, such as a broken journal, is handed back.
    pub fn add(&mut self, round: u32, reason: OpenError) -> Result<(), OpenError> {
        if matches!(reason, OpenError::Journal(_) | OpenError::NoKeepers) {
            return Err(reason);
        }
        self.under_quorum += usize::from(matches!(reason, OpenError::UnderQuorum { .. }));
        self.because(round, reason);
        Ok(())
    }

    /// Says why a round stays shut, for a reason that is not the aggregator's.
    pub fn because(&mut self, round: u32, reason: impl Display) {
        self.rounds.push(round);
        self.warnings.add(reason);
    }

    /// Sums them up in one warning, if there are any, and gives their numbers.
    pub fn finish(self) -> Vec<u32> {
        self.summary().inspect(|summary| self.warnings.observer.warn(summary));
        self.rounds
    }

    pub(crate) fn summary(&self) -> Option<String> {
        let count = self.rounds.len();
        let why = if self.under_quorum == count { ", with fewer reports than the quorum" } else { "" };
        (count > 0).then(|| format!("{} left shut{why}: {}", counted(count, "round"), runs(&self.rounds)))
    }
}
