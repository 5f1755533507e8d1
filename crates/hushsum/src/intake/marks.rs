//! Who is counted in a round: eight bytes a member, in pages that are made on first use.

use crate::wire::MemberSet;

const PAGE_LEN: usize = 256;

/// The mark of a member who is not counted.
pub(super) const ABSENT: u64 = 0;
/// The mark of a member who came inside a partial sum, so that its report's bytes are unknown. With `pads`, every
/// member has this mark, and its row tells its reports apart.
pub(super) const SUMMED: u64 = 1;

/// The mark of a report: enough of its MAC to tell a retry from a different report.
#[inline]
pub(super) fn mark_of(mac: &[u8; 16]) -> u64 {
    u128::from_le_bytes(*mac) as u64 | 2
}

#[derive(Clone)]
pub(super) struct Marks {
    pages: Vec<Option<Box<[u64]>>>,
    page_len: usize,
    len: u32,
}

impl Marks {
    /// Room for members 1 to `members`.
    pub fn new(members: u32) -> Marks {
        Marks { pages: Vec::new(), page_len: PAGE_LEN.min(members as usize + 1), len: 0 }
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    fn place(&self, member: u32) -> Option<&u64> {
        self.pages.get(member as usize / PAGE_LEN)?.as_ref()?.get(member as usize % PAGE_LEN)
    }

    #[inline]
    pub fn get(&self, member: u32) -> u64 {
        self.place(member).copied().unwrap_or(ABSENT)
    }

    /// Starts to fetch a member's mark from memory.
    #[inline]
    pub fn prefetch(&self, member: u32) {
        self.place(member).into_iter().for_each(prefetch);
    }

    /// Marks a member of the cohort who was absent.
    #[inline]
    pub fn set(&mut self, member: u32, mark: u64) {
        let page = member as usize / PAGE_LEN;
        if self.pages.len() <= page {
            self.pages.resize(page + 1, None);
        }
        self.pages[page].get_or_insert_with(|| vec![ABSENT; self.page_len].into())
            [member as usize % PAGE_LEN] = mark;
        self.len += 1;
    }

    /// Whether some member is counted in both.
    pub fn overlaps(&self, other: &Marks) -> bool {
        let mut pages = self.pages.iter().zip(&other.pages).filter_map(|(a, b)| a.as_ref().zip(b.as_ref()));
        // Who is where is as good as random, so a branch for each member would mostly be mispredicted.
        pages.any(|(a, b)| a.iter().zip(b).fold(false, |any, (&a, &b)| any | (a != ABSENT) & (b != ABSENT)))
    }

    /// Takes in the marks of other members of the cohort.
    pub fn absorb(&mut self, other: &Marks) {
        self.pages.resize(self.pages.len().max(other.pages.len()), None);
        for pages in self.pages.iter_mut().zip(&other.pages) {
            match pages {
                (Some(own), Some(page)) => own.iter_mut().zip(page).for_each(|(own, mark)| *own |= mark),
                (own @ None, page) => own.clone_from(page),
                (_, None) => {}
            }
        }
        self.len += other.len;
    }

    /// The counted members and their marks, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u64)> + '_ {
        let pages =
            self.pages.iter().enumerate().filter_map(|(at, page)| Some((at * PAGE_LEN, page.as_ref()?)));
        pages
            .flat_map(|(first, page)| (first as u32..).zip(page.iter().copied()))
            .filter(|&(_, mark)| mark != ABSENT)
    }

    pub fn members(&self) -> MemberSet {
        let mut set = MemberSet::default();
        self.iter().for_each(|(member, _)| set.push(member, member));
        set
    }
}

/// Starts to fetch something from memory, without waiting for it as a read would.
#[inline]
pub(super) fn prefetch<T>(place: &T) {
    cfg_select! {
        target_arch = "x86_64" => {
            if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
                sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(place).cast());
            }
        }
        _ => { _ = place; }
    }
}
