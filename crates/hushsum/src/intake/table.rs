//! Members' MAC keys, in pages that are made on first use.
//!
//! A map with an entry for each member would take three fetches from memory for a report, and this takes one.

use hushsum_psa::Seed;

use super::marks::prefetch;
use crate::wire::ByNumber;

const PAGE_LEN: u32 = 64;

/// The pages are boxed, so that a growing table leaves no copy of a key behind.
#[derive(Default)]
pub(super) struct KeyTable(ByNumber<Box<[Option<Seed>]>>);

impl KeyTable {
    pub fn insert(&mut self, member: u32, key: Seed) {
        let page = self.0.entry(member / PAGE_LEN).or_insert_with(|| (0..PAGE_LEN).map(|_| None).collect());
        page[(member % PAGE_LEN) as usize] = Some(key);
    }

    #[inline]
    pub fn get(&self, member: u32) -> Option<&Seed> {
        self.0.get(&(member / PAGE_LEN))?[(member % PAGE_LEN) as usize].as_ref()
    }

    /// A key may lie across two lines of the cache, so its neighbour's start is fetched too.
    #[inline]
    pub fn prefetch(&self, member: u32) {
        let page =
            self.0.get(&(member / PAGE_LEN)).map_or(&[][..], |page| &page[(member % PAGE_LEN) as usize..]);
        page.iter().take(2).for_each(prefetch);
    }

    /// Each member and its key, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &Seed)> {
        let mut pages: Vec<_> = self.0.iter().collect();
        pages.sort_unstable_by_key(|&(page, _)| page);
        pages.into_iter().flat_map(|(page, keys)| {
            (0..PAGE_LEN).zip(keys).filter_map(move |(at, key)| Some((page * PAGE_LEN + at, key.as_ref()?)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_member_has_its_latest_key_and_its_neighbours_have_none() {
        let mut table = KeyTable::default();
        for (member, byte) in [(u32::MAX, 1), (64, 2), (63, 3), (1, 4), (64, 5)] {
            table.insert(member, Seed::new([byte; 32]));
        }
        let all: Vec<_> = table.iter().map(|(member, key)| (member, key.expose()[0])).collect();
        assert_eq!(all, [(1, 4), (63, 3), (64, 5), (u32::MAX, 1)]);
        let found = [0, 1, 2, 64, 65, 128].map(|member| table.get(member).map(|key| key.expose()[0]));
        assert_eq!(found, [None, Some(4), None, Some(5), None, None]);
    }
}
