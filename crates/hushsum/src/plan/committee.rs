//! A cohort's keepers: how many answer, how many may collude, and who holds which of a member's seeds.
//!
//! Of k keepers, a panel of t answers in each round, and c may side with the aggregator. Two panels share at least
//! 2t − k keepers. While c is less than that, one of those is honest, and will not answer twice.

use super::terms::{NoiseFrom, Terms};
use crate::error::TermsError;
use crate::wire::KeeperSet;

/// The most seeds that a member shares with the keepers, unless each keeper has just its own.
const MAX_SEEDS: u32 = 35;
/// With fewer keepers, letting one be away would bear no colluder.
const ENOUGH_TO_SPARE_ONE: u32 = 4;

#[derive(Clone, Debug)]
pub(crate) struct Committee {
    pub keepers: u32,
    pub threshold: u32,
    pub colluding: u32,
    pub noise_from: NoiseFrom,
    /// Whether reports carry proofs, for which enrolments must commit to their seeds.
    proves: bool,
    /// For each of a member's seeds, the keepers that hold it. Any panel holds every seed, and any colluders
    /// miss one.
    pub holders: Vec<KeeperSet>,
}

impl Committee {
    /// The keepers of these terms: none, unless that is the set-up.
    pub fn of(terms: &Terms) -> Result<Committee, TermsError> {
        let proves = terms.prove || terms.has_pads();
        let Some(asked) = terms.keepers() else {
            return Ok(Committee {
                keepers: 0,
                threshold: 0,
                colluding: 0,
                noise_from: NoiseFrom::Members,
                proves,
                holders: Vec::new(),
            });
        };
        let keepers = asked.count;
        let threshold =
            asked.threshold.unwrap_or(if keepers < ENOUGH_TO_SPARE_ONE { keepers } else { keepers - 1 });
        let noise_from = terms.noise_adders(threshold);
        check_panels_overlap(keepers, threshold)?;
        let colluding = asked.colluding.unwrap_or(2 * threshold - keepers - 1);
        check_overlap_is_honest(keepers, threshold, colluding)?;
        if noise_from == NoiseFrom::Keepers && threshold < 2 {
            return Err(TermsError::LoneKeeper);
        }
        let mut committee =
            Committee { keepers, threshold, colluding, noise_from, proves, holders: Vec::new() };
        committee.check_seed_count()?;
        if committee.colluding == 0 && asked.colluding.is_none() {
            return Err(TermsError::NoColluder { threshold, keepers });
        }
        committee.holders = subsets(keepers, keepers - committee.outsiders());
        Ok(committee)
    }

    /// Whether every keeper answers, holds one seed of its own, and adds no noise, and nothing is proved. Such a
    /// cohort needs no panel, commitment or blinding, and its messages have none.
    pub fn is_plain(&self) -> bool {
        self.threshold == self.keepers
            && self.colluding == self.keepers.saturating_sub(1)
            && self.noise_from == NoiseFrom::Members
            && (self.keepers == 0 || !self.proves)
    }

    /// How many keepers do not get a given seed. A keeper with every seed could read the others' noise.
    fn outsiders(&self) -> u32 {
        if self.noise_from == NoiseFrom::Keepers { self.colluding.max(1) } else { self.colluding }
    }

    /// The fewest keepers on a panel whose noise nobody else knows. Even with no colluder, a keeper can take its
    /// own share out of a published sum.
    pub fn honest(&self) -> u32 {
        self.threshold - self.colluding.max(1)
    }

    /// So many holders of a seed cannot all be false. Even where none may collude, one may be faulty.
    pub fn enough_holders(&self) -> usize {
        self.colluding.max(1) as usize + 1
    }

    pub fn everyone(&self) -> KeeperSet {
        KeeperSet::up_to(self.keepers)
    }

    pub fn is_panel(&self, panel: KeeperSet) -> bool {
        panel.len() == self.threshold && panel.is_within(self.everyone())
    }

    /// The numbers of the seeds that a party holds. The aggregator is party 0, and alone holds seed 0.
    pub fn seeds_of(&self, party: u32) -> Vec<u32> {
        if party == 0 {
            return vec![0];
        }
        (1..)
            .zip(&self.holders)
            .filter(|(_, holders)| holders.contains(party))
            .map(|(seed, _)| seed)
            .collect()
    }

    fn check_seed_count(&self) -> Result<(), TermsError> {
        let fits = |keepers: u32, colluding: u32| {
            let outsiders = Committee { colluding, holders: Vec::new(), ..*self }.outsiders();
            ways_to_choose(keepers, outsiders) <= MAX_SEEDS.into()
        };
        if self.is_plain() || fits(self.keepers, self.colluding) {
            return Ok(());
        }
        let fewer_colluders = (0..self.colluding).rev().find(|&colluding| fits(self.keepers, colluding));
        let nearest = fewer_colluders.map_or((1, MAX_SEEDS), |colluding| (colluding, self.keepers));
        Err(TermsError::TooManySeeds {
            keepers: self.keepers,
            colluding: self.colluding,
            most: MAX_SEEDS,
            nearest,
        })
    }
}

fn check_panels_overlap(keepers: u32, threshold: u32) -> Result<(), TermsError> {
    let nearest = threshold.clamp(keepers / 2 + 1, keepers);
    if nearest == threshold {
        Ok(())
    } else {
        Err(TermsError::Threshold { asked: threshold, keepers, nearest })
    }
}

fn check_overlap_is_honest(keepers: u32, threshold: u32, colluding: u32) -> Result<(), TermsError> {
    let most = 2 * threshold - keepers - 1;
    if colluding <= most {
        return Ok(());
    }
    // The least threshold that bears them, with more keepers only if there must be.
    let enough = keepers.max(colluding.saturating_add(1));
    let wider = (enough.midpoint(colluding) + 1, enough);
    Err(TermsError::ColludingKeepers { asked: colluding, threshold, keepers, most, wider })
}

fn ways_to_choose(among: u32, chosen: u32) -> u128 {
    (0..chosen).fold(1, |ways, step| ways * u128::from(among - step) / u128::from(step + 1))
}

/// Every set of `size` among the first `keepers`, in the order of their bits as numbers.
fn subsets(keepers: u32, size: u32) -> Vec<KeeperSet> {
    if size == 0 || size == keepers {
        return vec![KeeperSet::up_to(size)];
    }
    let with_last =
        subsets(keepers - 1, size - 1).into_iter().map(|set| KeeperSet(set.0 | 1 << (keepers - 1)));
    subsets(keepers - 1, size).into_iter().chain(with_last).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Statistic;
    use crate::plan::KeeperTerms;
    use crate::plan::Privacy;
    use crate::plan::Setup;

    fn committee(
        keepers: u32,
        threshold: u32,
        colluding: u32,
        noise_from: NoiseFrom,
    ) -> Result<Committee, TermsError> {
        let mut terms = Terms::new(4, 1, Statistic::Sum("0..1".parse().unwrap()), Privacy::None);
        let (threshold, colluding) = (Some(threshold), Some(colluding));
        terms.setup =
            Setup::Keepers(KeeperTerms { threshold, colluding, noise_from, ..KeeperTerms::new(keepers) });
        Committee::of(&terms)
    }

    #[test]
    fn any_panel_holds_every_seed_and_any_colluders_miss_one() {
        let mut allowed = 0;
        for (keepers, threshold, colluding) in
            (1..=8).flat_map(|k| (0..=k + 1).flat_map(move |t| (0..=k).map(move |c| (k, t, c))))
        {
            for noise_from in [NoiseFrom::Members, NoiseFrom::Keepers] {
                let Ok(committee) = committee(keepers, threshold, colluding, noise_from) else { continue };
                allowed += 1;
                let holds =
                    |set: KeeperSet| committee.holders.iter().all(|holders| !holders.among(set).is_empty());
                assert!(subsets(keepers, threshold).into_iter().all(holds));
                let curious = if noise_from == NoiseFrom::Keepers { colluding.max(1) } else { colluding };
                assert!(!subsets(keepers, curious).into_iter().any(holds));
                assert!(committee.holders.len() <= 35 && colluding < 2 * threshold - keepers);
            }
        }
        assert!(allowed > 100, "{allowed}");
    }

    #[test]
    fn the_nearest_terms_that_a_refusal_names_do_work() {
        for noise_from in [NoiseFrom::Members, NoiseFrom::Keepers] {
            for (k, t, c) in
                (2..=64).flat_map(|k| (0..=k + 1).flat_map(move |t| (0..=k).map(move |c| (k, t, c))))
            {
                let overlaps =
                    |k, t, c| check_panels_overlap(k, t).and_then(|()| check_overlap_is_honest(k, t, c));
                match committee(k, t, c, noise_from) {
                    Err(TermsError::Threshold { nearest, .. }) => overlaps(k, nearest, 0).unwrap(),
                    Err(TermsError::ColludingKeepers { most, wider: (threshold, keepers), .. }) => {
                        overlaps(k, t, most).and(overlaps(keepers, threshold, c)).unwrap();
                        assert!(overlaps(keepers, threshold - 1, c).is_err());
                    }
                    Err(TermsError::TooManySeeds { nearest: (colluding, keepers), .. }) => {
                        committee(keepers, t.min(keepers), colluding, noise_from).unwrap();
                    }
                    other => _ = other.unwrap(),
                }
            }
        }
    }
}
