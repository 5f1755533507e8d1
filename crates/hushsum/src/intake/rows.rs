//! With `pads`, a report cannot be added to the others until it has passed its check. So a tally keeps a row of each.
//!
//! A row is the nonce, the revision, the masked coordinates and check word, and two numbers for each block of the proof.

use std::sync::Arc;

use hushsum_core::checked::{Checker, Conditions, Point, Stamp};
use hushsum_psa::pads::Mask;
use hushsum_psa::pads::field::{self, WORD_LEN};
use hushsum_psa::{Seed, Sum};
use zeroize::Zeroizing;

use super::error::Fault;
use super::marks::{ABSENT, FIRST_ROW};
use super::tally::{Added, Tally};
use crate::wire::MemberSet;

const NONCE: usize = 0;
const REVISION: usize = 1;
const SUMMED: usize = 2;

/// Which of a member's reports a round was frozen with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pin {
    pub member: u32,
    pub revision: u32,
    /// A hash of the row that no member can work out. One could send other words under the same nonce and MAC.
    pub hash: u64,
}

/// A frozen round's pins, in the order of their members.
pub(crate) type Pins = Arc<[Pin]>;

#[derive(Clone)]
pub(super) struct Rows {
    checker: Checker,
    /// The rows in the order of their arrival.
    words: Vec<u64>,
    /// The row that is being offered.
    offered: Box<[u64]>,
    /// Where a row's numbers start.
    numbers: usize,
    /// A secret word for each of a row's, and one more for the nonce's upper half.
    pin_key: Zeroizing<Vec<u64>>,
    /// If the round is frozen, the only reports that it takes.
    pins: Option<Pins>,
    /// Whether it takes no more reports at all.
    is_sealed: bool,
}

impl Rows {
    pub fn new(conditions: &Arc<Conditions>, check_key: &Seed, round: u32) -> Rows {
        let numbers = SUMMED + conditions.value_count() + 1;
        let (len, pin_seed) = (numbers + conditions.number_count(), check_key.derive("pin", &[]));
        let mut pin_key = Mask::new(len + 1);
        pin_key.start(round, 0);
        pin_key.add_seed(pin_seed.expose());
        Rows {
            checker: Point::new(conditions, check_key, round).checker(),
            words: Vec::new(),
            offered: vec![0; len].into(),
            numbers,
            pin_key: Zeroizing::new(pin_key.words().into()),
            pins: None,
            is_sealed: false,
        }
    }

    /// The length of a row in a partial sum.
    pub fn encoded_len(&self) -> usize {
        self.offered.len() * WORD_LEN
    }

    /// Offers a report, given as all that its MAC covers after the header.
    #[inline]
    pub fn offer_report(&mut self, content: &[u8]) -> Option<()> {
        let (stamp, words) = content.split_first_chunk()?;
        let Stamp { revision, nonce } = Stamp::from_bytes(stamp);
        (self.offered[NONCE], self.offered[REVISION]) = (nonce, revision.into());
        self.checker.condense(words, &mut self.offered[SUMMED..])
    }

    /// Offers a row of a partial sum.
    pub fn offer_encoded(&mut self, row: &[u8]) -> Option<()> {
        let (nonce, rest) = row.split_first_chunk()?;
        self.offered[NONCE] = u64::from_le_bytes(*nonce);
        field::decode(rest, &mut self.offered[REVISION..])
            .filter(|()| self.offered[REVISION] <= u32::MAX.into())
    }

    #[inline]
    fn place(&self, mark: u64) -> std::ops::Range<usize> {
        let start = (mark - FIRST_ROW) as usize * self.offered.len();
        start..start + self.offered.len()
    }

    /// Each word is weighed by a secret one, so two rows have one hash only by chance.
    #[inline]
    fn pin(&self, member: u32, row: &[u64]) -> Pin {
        let add = |sum: u64, (&word, &key): (&u64, &u64)| {
            field::reduce_wide(u128::from(word) * u128::from(key) + u128::from(sum))
        };
        let halves = [row[NONCE] >> 32, row[NONCE] & 0xffff_ffff].iter().zip(&self.pin_key[..2]).fold(0, add);
        let hash = row[REVISION..].iter().zip(&self.pin_key[2..]).fold(halves, add);
        Pin { member, revision: row[REVISION] as u32, hash }
    }
}

impl Tally {
    /// Takes the row that was offered, if it is the member's first or outranks the one that stands.
    #[inline]
    pub(super) fn count_offered(&mut self, member: u32) -> Result<Added, Fault> {
        let added = self.judge_offered(member)?;
        let Some(rows) = &mut self.rows else { return Err(Fault::Damaged) };
        if added == Added::New {
            self.marks.set(member, FIRST_ROW + u64::from(self.marks.len()));
            rows.words.extend_from_slice(&rows.offered);
        } else if added == Added::Replaced {
            let place = rows.place(self.marks.get(member));
            rows.words[place].copy_from_slice(&rows.offered);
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
            _ if rows.is_sealed || rows.pins.is_some() => self.check_allowed(member).and(Err(Fault::Late)),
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
        let (rows, mark) = (self.rows.as_ref()?, self.marks.get(member));
        (mark != ABSENT).then(|| &rows.words[rows.place(mark)])
    }

    /// Everyone with a report here, whatever the checks have found.
    pub(crate) fn reported(&self) -> MemberSet {
        self.marks.members()
    }

    /// These members' nonces, in order.
    pub(crate) fn nonces(&self, members: &MemberSet) -> Vec<u64> {
        members.iter().filter_map(|member| Some(self.row(member)?[NONCE])).collect()
    }

    /// The numbers of a member's masked report.
    #[inline]
    pub(crate) fn numbers(&self, member: u32) -> &[u64] {
        self.rows.as_ref().and_then(|rows| self.row(member)?.get(rows.numbers..)).unwrap_or_default()
    }

    /// The masked sum of these members' reports. With another scheme, they must be all that are counted.
    pub(crate) fn sum_of(&self, members: &MemberSet) -> Sum {
        let Some(rows) = &self.rows else { return self.sum.clone() };
        let mut total = vec![0; rows.numbers - SUMMED];
        for row in members.iter().filter_map(|member| self.row(member)) {
            total.iter_mut().zip(&row[SUMMED..]).for_each(|(sum, &word)| *sum = field::add(*sum, word));
        }
        self.intake.cohort().sum_of_words(&total)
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
        let pin = |(member, mark)| rows.pin(member, &rows.words[rows.place(mark)]);
        let pins = rows.pins.clone().unwrap_or_else(|| self.marks.iter().map(pin).collect());
        Arc::clone(rows.pins.insert(pins))
    }

    pub(crate) fn check_pins(&self, pins: &Pins) -> Result<(), u32> {
        let Some(rows) = &self.rows else { return Ok(()) };
        if rows.pins.as_ref().is_none_or(|own| !Arc::ptr_eq(own, pins)) {
            let mut pinned = pins.iter();
            for (member, mark) in self.marks.iter() {
                let own = rows.pin(member, &rows.words[rows.place(mark)]);
                pinned.find(|pin| pin.member >= member).filter(|&&pin| pin == own).ok_or(member)?;
            }
        }
        Ok(())
    }

    /// Takes no more reports, or else any again.
    pub(crate) fn seal(&mut self, is_sealed: bool) {
        if let Some(rows) = &mut self.rows {
            rows.is_sealed = is_sealed;
            rows.pins.take_if(|_| !is_sealed);
        }
    }
}
