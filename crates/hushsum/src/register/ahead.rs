//! Members' masks for many rounds ahead, so that one who comes and goes costs an addition, and not a key's expansion.
//!
//! A table starts from one request's set, whose whole key it has from the running sums. A later request differs from
//! that set by some members. Each gets a row when it first differs, which then serves for all the table's rounds.
//! Rows unmask reports just as the seeds do, so they are wiped like keys, and never leave the process.

use hushsum_psa::{Key, Lookahead, MaskRun, SchemeError, Suite, Sum};

use super::state::RegisterState;
use crate::threads::map_all;
use crate::wire::{ByNumber, MemberSet};

/// What a row takes beside its masks: two allocations, and its share of a hash table that has just grown.
const ROW_OVERHEAD: usize = 128;
/// Over fewer rounds, making the rows would cost more time than they save.
const FEWEST_ROUNDS: usize = 4;

pub(super) struct Tables {
    limit: usize,
    /// Panels differ in which seeds they ask of a keeper, and each choice has a table.
    tables: Vec<Table>,
}

struct Table {
    /// The seeds that it sums, by their places among the party's.
    places: Vec<usize>,
    lookahead: Lookahead,
    base: MemberSet,
    /// Minus the masks of the whole base.
    whole: MaskRun,
    /// The masks of a member of the base, or minus those of any other.
    rows: ByNumber<MaskRun>,
}

impl Table {
    fn bytes_with(&self, more_rows: usize) -> usize {
        (self.rows.len() + more_rows).saturating_mul(self.lookahead.run_bytes() + ROW_OVERHEAD)
    }

    fn row(&self, member: u32, state: &RegisterState) -> Result<MaskRun, SchemeError> {
        let mut key = state.checker.cohort().suite().zero_key();
        let count = if self.base.contains(member) { Key::add } else { Key::subtract };
        self.places
            .iter()
            .filter_map(|&place| state.seed(member, place))
            .for_each(|seed| count(&mut key, &seed.mask()));
        self.lookahead.masks(&key)
    }
}

impl Tables {
    /// Together they take at most `limit` bytes.
    pub fn new(limit: usize) -> Tables {
        Tables { limit, tables: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.tables.iter().map(|table| table.bytes_with(0)).sum()
    }

    /// Minus these enrolled members' masks for a round, if a table has that round and room for their rows.
    pub fn masks(
        &mut self,
        round: u32,
        members: &MemberSet,
        places: &[usize],
        state: &RegisterState,
    ) -> Option<Sum> {
        self.tables.retain(|table| table.lookahead.rounds().contains(&round));
        let mut table = self.tables.remove(self.tables.iter().position(|table| table.places == places)?);
        let (came, went) = (members.without(&table.base), table.base.without(members));
        let differing = || came.iter().chain(went.iter());
        let new: Vec<u32> = differing().filter(|member| !table.rows.contains_key(member)).collect();

        let room = self.limit.checked_sub(table.bytes_with(new.len()))?;
        while self.bytes() > room {
            // The one that has waited longest for a request.
            self.tables.remove(0);
        }
        let rows = map_all(&new, |&member| table.row(member, state));
        for (member, row) in new.into_iter().zip(rows) {
            table.rows.insert(member, row.ok()?);
        }
        let mut sum = state.checker.cohort().suite().sum();
        // Rows lie all over memory. Finding them first lets the processor wait for several at once.
        let runs: Vec<_> = differing().map(|member| &table.rows[&member]).chain([&table.whole]).collect();
        for run in runs {
            sum.add_masks(run, round).ok()?;
        }
        self.tables.push(table);
        Some(sum)
    }

    /// Starts a table from a set and its key, if rows for all who are `enrolled` would fit and last some rounds.
    pub fn start(
        &mut self,
        round: u32,
        base: &MemberSet,
        places: &[usize],
        key: &Key,
        suite: &Suite,
        enrolled: usize,
    ) {
        let each = self.limit / (self.tables.len() + 1) / enrolled.max(1);
        let lookahead = suite.lookahead(round, each.saturating_sub(ROW_OVERHEAD));
        if let Some(lookahead) = lookahead.filter(|lookahead| lookahead.rounds().len() >= FEWEST_ROUNDS)
            && let Ok(whole) = lookahead.masks(key)
        {
            let (places, base) = (places.into(), base.clone());
            self.tables.push(Table { places, lookahead, base, whole, rows: ByNumber::default() });
        }
    }
}

/// What takes a set's masks off one round's sum.
pub(crate) enum Unmasking {
    /// Minus the sum of their keys.
    Key(Key),
    /// Minus the sum of their masks, for that round alone.
    Masks(Sum),
}
