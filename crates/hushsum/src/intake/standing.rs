//! With `pads`, which of a member's reports stands in a tally, and what the checks read of those that do.

use std::sync::Arc;

use hushsum_psa::Sum;
use hushsum_psa::pads::field;

use super::error::Fault;
use super::marks::{ABSENT, SUMMED};
use super::rows::{NONCE, Pins, REVISION, VALUES};
use super::tally::{Added, Tally};
use crate::groups::Sets;
use crate::wire::MemberSet;

impl Tally {
    /// Takes the row that was offered, if it is the member's first or outranks the one that stands.
    #[inline]
    pub(super) fn count_offered(&mut self, member: u32) -> Result<Added, Fault> {
        let added = self.judge_offered(member);
        let Some(rows) = &mut self.rows else { return Err(Fault::Damaged) };
        if rows.pins.is_some() && matches!(added, Ok(Added::Outranked) | Err(Fault::Late)) {
            rows.unpinned.insert(member);
        }
        let added = added?;
        if matches!(added, Added::New | Added::Replaced) {
            rows.keep_offered(member);
        }
        if added == Added::New {
            self.marks.set(member, SUMMED);
        }
        Ok(added)
    }

    #[inline]
    pub(super) fn judge_offered(&self, member: u32) -> Result<Added, Fault> {
        let Some(rows) = &self.rows else { return Err(Fault::Damaged) };
        let (offered, standing) = (&rows.offered[..], self.row(member));
        let pinned = rows
            .pins
            .as_ref()
            .and_then(|pins| Some(pins[pins.binary_search_by_key(&member, |pin| pin.member).ok()?]));
        match (standing, pinned) {
            (Some(standing), _) if standing == offered => Ok(Added::Again),
            (None, Some(pin)) if pin == rows.pin(member, offered) => {
                self.check_allowed(member).map(|()| Added::New)
            }
            (Some(standing), _) if standing[REVISION] >= offered[REVISION] => Ok(Added::Outranked),
            (_, Some(pin)) if u64::from(pin.revision) >= offered[REVISION] => Ok(Added::Outranked),
            _ if rows.sealed.is_some() || rows.pins.is_some() => {
                self.check_allowed(member).and(Err(Fault::Late))
            }
            (Some(_), _) => Ok(Added::Replaced),
            (None, _) => self.check_allowed(member).map(|()| Added::New),
        }
    }

    /// Takes these members' rows, as a partial sum has them: all, or none.
    pub(super) fn count_rows(&mut self, members: &MemberSet, encoded: &[u8]) -> Result<Added, Fault> {
        let len = self.rows.as_ref().ok_or(Fault::Damaged)?.encoded_len();
        let mut outcome = Added::Again;
        for is_trial in [true, false] {
            for (member, row) in members.iter().zip(encoded.chunks_exact(len)) {
                self.rows.as_mut().and_then(|rows| rows.offer_encoded(row)).ok_or(Fault::Damaged)?;
                match if is_trial { self.judge_offered(member) } else { self.count_offered(member) } {
                    Ok(Added::New | Added::Replaced) => outcome = Added::New,
                    Ok(Added::Outranked) if outcome == Added::Again => outcome = Added::Outranked,
                    // A row can be left out by itself, so it takes no other with it.
                    Ok(_) | Err(Fault::Late | Fault::Barred | Fault::Left(_)) => {}
                    Err(fault) => return Err(fault),
                }
            }
        }
        Ok(outcome)
    }

    /// Every row, in the order of their members.
    pub(super) fn encoded_rows(&self) -> Vec<u8> {
        let rows = self.marks.iter().filter_map(|(member, _)| self.row(member));
        rows.flatten().flat_map(|word| word.to_le_bytes()).collect()
    }

    #[inline]
    fn row(&self, member: u32) -> Option<&[u64]> {
        self.rows.as_ref().filter(|_| self.marks.get(member) != ABSENT).map(|rows| rows.get(member))
    }

    /// The rows of these members, who must all have one.
    fn rows_of<'a>(&'a self, members: &'a MemberSet) -> impl Iterator<Item = &'a [u64]> {
        self.rows.iter().flat_map(|rows| members.items_in(&rows.pages, rows.page_bits, rows.offered.len()))
    }

    /// What was noted when it was sealed, unless a pinned report has come in since.
    fn sealed(&self) -> Option<&(MemberSet, Vec<u64>)> {
        self.rows.as_ref()?.sealed.as_ref().filter(|(_, nonces)| nonces.len() == self.marks.len() as usize)
    }

    /// Everyone with a report here, whatever the checks have found.
    pub(crate) fn reported(&self) -> MemberSet {
        self.sealed().map_or_else(|| self.marks.members(), |(members, _)| members.clone())
    }

    /// These members' nonces, in order.
    pub(crate) fn nonces(&self, members: &MemberSet) -> Vec<u64> {
        let mut nonces = Vec::with_capacity(members.len() as usize);
        match self.sealed() {
            Some((all, known)) => members.places_in(all).for_each(|places| nonces.extend(&known[places])),
            None => self.rows_of(members).for_each(|row| nonces.push(row[NONCE])),
        }
        nonces
    }

    /// The numbers of these members' masked reports.
    pub(crate) fn numbers<'a>(&'a self, members: &'a MemberSet) -> impl Iterator<Item = &'a [u64]> {
        let start = self.rows.as_ref().map_or(0, |rows| rows.numbers);
        self.rows_of(members).map(move |row| &row[start..])
    }

    /// The masked sum of these members' reports. With another scheme, they must be all that are counted.
    pub(crate) fn sum_of(&self, members: &MemberSet) -> Sum {
        let Some(rows) = &self.rows else { return self.sum.clone() };
        let mut total = vec![0; rows.numbers - VALUES];
        self.rows_of(members).for_each(|row| {
            total.iter_mut().zip(&row[VALUES..]).for_each(|(sum, &word)| *sum = field::add(*sum, word));
        });
        self.intake.cohort().sum_of_words(&total)
    }

    /// The masked sums of these members' sets, one after another.
    pub(crate) fn sums_of_sets(&self, members: &MemberSet, sets: &Sets) -> Vec<u64> {
        let width = self.rows.as_ref().map_or(0, |rows| rows.numbers - VALUES);
        let mut totals = vec![0; sets.names.len() * width];
        for (row, &place) in self.rows_of(members).zip(&sets.places) {
            let total = totals[usize::from(place) * width..][..width].iter_mut();
            total.zip(&row[VALUES..]).for_each(|(sum, &word)| *sum = field::add(*sum, word));
        }
        totals
    }

    /// Takes only these reports from now on. The error is a member whose report here is none of them.
    pub(crate) fn pin(&mut self, pins: &Pins) -> Result<(), u32> {
        self.check_pins(pins)?;
        self.rows.iter_mut().for_each(|rows| rows.pins = Some(Arc::clone(pins)));
        Ok(())
    }

    /// Freezes the reports that it holds, and gives their pins.
    pub(crate) fn freeze(&mut self) -> Pins {
        let Some(rows) = &mut self.rows else { return Pins::default() };
        let pin = |(member, _)| rows.pin(member, rows.get(member));
        let pins = rows.pins.clone().unwrap_or_else(|| self.marks.iter().map(pin).collect());
        Arc::clone(rows.pins.insert(pins))
    }

    pub(crate) fn check_pins(&self, pins: &Pins) -> Result<(), u32> {
        let Some(rows) = &self.rows else { return Ok(()) };
        if rows.pins.as_ref().is_none_or(|own| !Arc::ptr_eq(own, pins)) {
            let mut pinned = pins.iter();
            for (member, _) in self.marks.iter() {
                let own = rows.pin(member, rows.get(member));
                pinned.find(|pin| pin.member >= member).filter(|&&pin| pin == own).ok_or(member)?;
            }
        }
        Ok(())
    }

    /// Whether it was offered another report of this member than the one that the round was frozen with.
    pub(crate) fn has_seen_unpinned(&self, member: u32) -> bool {
        self.rows.as_ref().is_some_and(|rows| rows.unpinned.contains(&member))
    }

    /// Takes no more reports.
    pub(crate) fn seal(&mut self, reported: &MemberSet) {
        let sealed = self.sealed().is_none().then(|| (reported.clone(), self.nonces(reported)));
        if let Some((rows, sealed)) = self.rows.as_mut().zip(sealed) {
            rows.sealed = Some(sealed);
        }
    }

    /// Takes any report again.
    pub(crate) fn thaw(&mut self) {
        self.rows.iter_mut().for_each(|rows| (rows.sealed, rows.pins) = (None, None));
    }
}
