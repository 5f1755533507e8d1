//! Sets of members, as runs of consecutive numbers.

use std::collections::HashMap;
use std::fmt;
use std::ops::{Deref, Range, RangeInclusive};

use super::bytes::Reader;
use super::hash::digest;
use crate::error::FormatError;

/// A map from members' numbers, or from pages of them, with a quick hash. The owner gives out the numbers, so no
/// stranger can make them collide.
pub(crate) type ByNumber<T> = HashMap<u32, T, foldhash::fast::FixedState>;

/// A set of members' numbers. Its size and its operations grow with its gaps, not with its members.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemberSet {
    /// First and last of each run: ascending, with a gap between any two.
    runs: Vec<(u32, u32)>,
}

impl MemberSet {
    /// Members 1 to `last`.
    pub fn up_to(last: u32) -> MemberSet {
        MemberSet { runs: if last == 0 { Vec::new() } else { vec![(1, last)] } }
    }

    /// How many members there are.
    pub fn len(&self) -> u64 {
        self.runs.iter().map(|&(first, last)| u64::from(last - first) + 1).sum()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Whether a member is in the set.
    #[inline]
    pub fn contains(&self, member: u32) -> bool {
        let run = self.runs.partition_point(|&(_, last)| last < member);
        self.runs.get(run).is_some_and(|&(first, _)| first <= member)
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u32> + '_ {
        // A closed range is slow to step through.
        self.runs
            .iter()
            .flat_map(|&(first, last)| (first.into()..u64::from(last) + 1).map(|member| member as u32))
    }

    /// The members that are not in `other`.
    pub fn without(&self, other: &MemberSet) -> MemberSet {
        let (mut runs, mut cuts) = (Vec::new(), other.runs.iter().peekable());
        for &(first, last) in &self.runs {
            let mut from = Some(first);
            while let Some(start) = from.filter(|&start| start <= last) {
                while cuts.next_if(|&&(_, end)| end < start).is_some() {}
                let cut = cuts.peek().filter(|&&&(begin, _)| begin <= last);
                match cut {
                    Some(&&(begin, _)) if begin > start => runs.push((start, begin - 1)),
                    Some(_) => {}
                    None => runs.push((start, last)),
                }
                from = cut.and_then(|&&(_, end)| end.checked_add(1));
            }
        }
        MemberSet { runs }
    }

    /// The members that are in either set.
    pub fn union(&self, other: &MemberSet) -> MemberSet {
        let mut runs = [&self.runs[..], &other.without(self).runs].concat();
        runs.sort_unstable();
        let mut set = MemberSet::default();
        runs.into_iter().for_each(|(first, last)| set.push(first, last));
        set
    }

    /// The members that are in both sets.
    pub fn among(&self, other: &MemberSet) -> MemberSet {
        self.without(&self.without(other))
    }

    /// The members in sets of `len`, from the lowest. The last may have fewer.
    pub(crate) fn pieces(&self, len: u32) -> impl Iterator<Item = MemberSet> + '_ {
        let (mut runs, mut cut) = (self.runs.iter().copied(), None);
        std::iter::from_fn(move || {
            let (mut piece, mut room) = (MemberSet::default(), len);
            while room > 0
                && let Some((first, last)) = cut.take().or_else(|| runs.next())
            {
                let end = first + (last - first).min(room - 1);
                piece.runs.push((first, end));
                (room, cut) = (room - 1 - (end - first), (end < last).then(|| (end + 1, last)));
            }
            Some(piece).filter(|piece| !piece.is_empty())
        })
    }

    /// Each member's `len` items, in pages that have those of two to the power `bits` members. It looks a page up once
    /// for all its members, and each must have one.
    pub(crate) fn items_in<'a, T: 'a>(
        &'a self,
        pages: &'a ByNumber<impl Deref<Target: AsRef<[T]>>>,
        bits: u32,
        len: usize,
    ) -> impl Iterator<Item = &'a [T]> {
        let mut latest: Option<(u32, &[T])> = None;
        self.iter().map(move |member| {
            let number = member >> bits;
            let page = latest
                .filter(|&(known, _)| known == number)
                .map_or_else(|| (*pages[&number]).as_ref(), |it| it.1);
            latest = Some((number, page));
            &page[(member - (number << bits)) as usize * len..][..len]
        })
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = RangeInclusive<u32>> + '_ {
        self.runs.iter().map(|&(first, last)| first..=last)
    }

    /// Where each run lies among the members of `all`, counted from 0. It stops at a run that `all` does not hold.
    pub(crate) fn places_in<'a>(&'a self, all: &'a MemberSet) -> impl Iterator<Item = Range<usize>> + 'a {
        let (mut around, mut before) = (all.runs.iter().peekable(), 0);
        self.runs.iter().map_while(move |&(first, last)| {
            while let Some(&(begin, end)) = around.next_if(|&&(_, end)| end < last) {
                before += (end - begin) as usize + 1;
            }
            let start = before + first.checked_sub(around.peek()?.0)? as usize;
            Some(start..start + (last - first) as usize + 1)
        })
    }

    /// Adds a run, which must lie above all the members so far.
    #[inline]
    pub(crate) fn push(&mut self, first: u32, last: u32) {
        match self.runs.last_mut() {
            Some((_, end)) if *end + 1 == first => *end = last,
            _ => self.runs.push((first, last)),
        }
    }

    /// The bytes to store: eight for each run.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.runs.iter().flat_map(|&(first, last)| [first, last]).flat_map(u32::to_le_bytes).collect()
    }

    /// Reads what [`MemberSet::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<MemberSet, FormatError> {
        let (mut reader, mut set) = (Reader(bytes), MemberSet::default());
        while !reader.is_empty() {
            let (first, last) = (reader.u32()?, reader.u32()?);
            if first > last {
                return Err(FormatError::Damaged);
            }
            if set.runs.last().is_some_and(|&(_, end)| first <= end) {
                return Err(FormatError::ListedTwice(first));
            }
            set.push(first, last);
        }
        Ok(set)
    }

    pub(crate) fn digest(&self) -> [u8; 32] {
        digest("member set", &[&self.to_bytes()])
    }
}

impl FromIterator<u32> for MemberSet {
    fn from_iter<I: IntoIterator<Item = u32>>(members: I) -> MemberSet {
        let mut members: Vec<u32> = members.into_iter().collect();
        members.sort_unstable();
        members.dedup();
        let mut set = MemberSet::default();
        members.into_iter().for_each(|member| set.push(member, member));
        set
    }
}

/// Like `1-4, 7, 9-12`, and cut off after eight runs.
impl fmt::Display for MemberSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = |&(a, b): &(u32, u32)| if a == b { a.to_string() } else { format!("{a}-{b}") };
        let shown: Vec<String> = self.runs.iter().take(8).map(run).collect();
        write!(f, "{}{}", shown.join(", "), if self.runs.len() > shown.len() { ", ..." } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    fn members() -> impl Strategy<Value = BTreeSet<u32>> {
        prop::collection::btree_set(prop_oneof![0..40u32, u32::MAX - 3..=u32::MAX], 0..36)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn behaves_like_a_plain_set(a in members(), b in members()) {
            let (x, y): (MemberSet, MemberSet) = (a.iter().copied().collect(), b.iter().copied().collect());
            prop_assert_eq!(x.without(&y), a.difference(&b).copied().collect());
            prop_assert_eq!(x.union(&y), a.union(&b).copied().collect());
            prop_assert_eq!(x.among(&y), a.intersection(&b).copied().collect());
            let pieces: Vec<MemberSet> = Vec::from_iter(&a).chunks(3).map(|some| some.iter().copied().copied().collect()).collect();
            prop_assert_eq!(x.pieces(3).collect::<Vec<_>>(), pieces);
            prop_assert_eq!(x.len(), a.len() as u64);
            let (both, listed): (_, Vec<u32>) = (x.union(&y), a.union(&b).copied().collect());
            prop_assert!(x.places_in(&both).flat_map(|places| &listed[places]).eq(&a));
            prop_assert!((0..41).all(|member| x.contains(member) == a.contains(&member)));
            prop_assert_eq!(MemberSet::from_bytes(&x.to_bytes()), Ok(x));
        }
    }
}
