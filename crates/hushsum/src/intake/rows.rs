//! With `pads`, a report cannot be added to the others until it has passed its check. So a tally keeps a row of each.
//!
//! A row is the nonce, the revision, the masked coordinates and check word, and two numbers for each block of the proof.

use std::collections::BTreeSet;
use std::sync::Arc;

use hushsum_core::checked::{Checker, Conditions, Point, Stamp};
use hushsum_psa::Seed;
use hushsum_psa::pads::Mask;
use hushsum_psa::pads::field::{self, WORD_LEN};
use zeroize::Zeroizing;

use super::marks::prefetch;
use crate::wire::{ByNumber, MemberSet};

pub(super) const NONCE: usize = 0;
pub(super) const REVISION: usize = 1;
pub(super) const VALUES: usize = 2;
/// About so many words make a page.
const PAGE_WORDS: usize = 512;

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
    /// The rows, in pages of members' numbers that are made on first use.
    pub pages: ByNumber<Box<[u64]>>,
    /// A page has two to this power of them.
    pub page_bits: u32,
    /// The row that is being offered.
    pub offered: Box<[u64]>,
    /// Where a row's numbers start.
    pub numbers: usize,
    /// A secret word for each of a row's, and one more for the nonce's upper half.
    pin_key: Zeroizing<Vec<u64>>,
    /// If the round is frozen, the only reports that it takes.
    pub pins: Option<Pins>,
    /// The members of whom it was then offered another report.
    pub unpinned: BTreeSet<u32>,
    /// If it takes no more reports at all, the members who have one, and their nonces.
    pub sealed: Option<(MemberSet, Vec<u64>)>,
}

impl Rows {
    pub fn new(conditions: &Arc<Conditions>, check_key: &Seed, round: u32) -> Rows {
        let numbers = VALUES + conditions.value_count() + 1;
        let (len, pin_seed) = (numbers + conditions.number_count(), check_key.derive("pin", &[]));
        let mut pin_key = Mask::new(len + 1);
        pin_key.start(round, 0);
        pin_key.add_seed(pin_seed.expose());
        Rows {
            checker: Point::new(conditions, check_key, round).checker(),
            pages: ByNumber::default(),
            page_bits: (PAGE_WORDS / len).max(1).ilog2(),
            offered: vec![0; len].into(),
            numbers,
            pin_key: Zeroizing::new(pin_key.words().into()),
            pins: None,
            unpinned: BTreeSet::new(),
            sealed: None,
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
        self.checker.condense(words, &mut self.offered[VALUES..])
    }

    /// Offers a row of a partial sum.
    pub fn offer_encoded(&mut self, row: &[u8]) -> Option<()> {
        let (nonce, rest) = row.split_first_chunk()?;
        self.offered[NONCE] = u64::from_le_bytes(*nonce);
        field::decode(rest, &mut self.offered[REVISION..])
            .filter(|()| self.offered[REVISION] <= u32::MAX.into())
    }

    /// The member's page, and where its row starts in that.
    #[inline]
    fn place(&self, member: u32) -> (u32, usize) {
        (member >> self.page_bits, (member as usize & ((1 << self.page_bits) - 1)) * self.offered.len())
    }

    /// Starts to fetch both ends of the place for a member's row.
    #[inline]
    pub fn prefetch(&self, member: u32) {
        let (page, start) = self.place(member);
        if let Some(page) = self.pages.get(&page) {
            [start, start + self.offered.len() - 1].into_iter().for_each(|at| prefetch(&page[at]));
        }
    }

    /// The row of a member who has one.
    #[inline]
    pub fn get(&self, member: u32) -> &[u64] {
        let (page, start) = self.place(member);
        &self.pages[&page][start..][..self.offered.len()]
    }

    #[inline]
    pub fn keep_offered(&mut self, member: u32) {
        let ((page, start), len) = (self.place(member), self.offered.len());
        let page = self.pages.entry(page).or_insert_with(|| vec![0; len << self.page_bits].into());
        page[start..][..len].copy_from_slice(&self.offered);
    }

    /// Each word is weighed by a secret one, so two rows have one hash only by chance.
    #[inline]
    pub fn pin(&self, member: u32, row: &[u64]) -> Pin {
        let add = |sum: u64, (&word, &key): (&u64, &u64)| {
            field::reduce_wide(u128::from(word) * u128::from(key) + u128::from(sum))
        };
        let halves = [row[NONCE] >> 32, row[NONCE] & 0xffff_ffff].iter().zip(&self.pin_key[..2]).fold(0, add);
        let hash = row[REVISION..].iter().zip(&self.pin_key[2..]).fold(halves, add);
        Pin { member, revision: row[REVISION] as u32, hash }
    }
}
