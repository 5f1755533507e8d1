//! Sets of keepers.

/// Some of a cohort's keepers. Keeper k is bit k − 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeeperSet(pub u64);

impl KeeperSet {
    /// Keepers 1 to `last`, which is at most 64.
    pub fn up_to(last: u32) -> KeeperSet {
        KeeperSet(((1u128 << last) - 1) as u64)
    }

    /// These keepers, unless one is named twice or cannot exist.
    pub fn of(keepers: &[u32]) -> Option<KeeperSet> {
        let add = |set: u64, &keeper: &u32| {
            let bit = 1u64.checked_shl(keeper.checked_sub(1)?)?;
            (set & bit == 0).then_some(set | bit)
        };
        keepers.iter().try_fold(0, add).map(KeeperSet)
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    pub fn contains(self, keeper: u32) -> bool {
        KeeperSet::of(&[keeper]).is_some_and(|one| one.0 & self.0 != 0)
    }

    /// Those that are in both.
    pub fn among(self, other: KeeperSet) -> KeeperSet {
        KeeperSet(self.0 & other.0)
    }

    /// Those that are in either.
    pub fn with(self, other: KeeperSet) -> KeeperSet {
        KeeperSet(self.0 | other.0)
    }

    pub fn without(self, other: KeeperSet) -> KeeperSet {
        KeeperSet(self.0 & !other.0)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn is_within(self, other: KeeperSet) -> bool {
        self.among(other) == self
    }

    /// The keepers, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = u32> {
        (1..=u64::BITS - self.0.leading_zeros()).filter(move |&keeper| self.contains(keeper))
    }
}
