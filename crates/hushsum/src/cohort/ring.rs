//! Who pairs with whom in the pairwise set-up.

use super::roster::Roster;
use crate::plan::Terms;
use crate::wire::prefix;

/// d = ⌈(40 + log₂ n) / log₂(1/c)⌉ for a colluding fraction c of at least a half, or else everyone.
///
/// Then the chance that d members in a row on the ring all collude is at most 2⁻⁴⁰. Any two such rows would
/// cut out an arc whose sum opens by itself, with only that arc's noise. Without them the honest members' seeds tie
/// them all together, and only their whole sum can be unmasked.
pub(crate) fn least_neighbours(terms: &Terms) -> u32 {
    let colluding = (1.0 - terms.honest.to_f64()).max(0.5);
    let needed = (40.0 + f64::from(terms.members).log2()) / colluding.log2().abs();
    // The slack keeps two machines from rounding a whole number to different sides.
    ((needed - 1e-9).ceil() as u32).min(terms.members / 2)
}

/// The members within `reach` places of this one, on a ring that the roster's hash has shuffled.
pub(crate) fn neighbours(roster: &Roster, member: u32, reach: u32) -> Vec<u32> {
    let place = |member: u32| {
        let hash = blake3::keyed_hash(&roster.digest, &member.to_le_bytes());
        (u128::from_le_bytes(prefix(hash.as_bytes())), member)
    };
    let ring = roster.ring.get_or_init(|| {
        let mut ring: Vec<_> = (1..=roster.keys.len() as u32).map(place).collect();
        ring.sort_unstable();
        ring
    });
    let own = place(member);
    let (len, at) = (ring.len(), ring.partition_point(|&other| other < own));
    let steps = (1..=(reach as usize).min(len / 2)).flat_map(|step| [step, len - step]);
    let mut neighbours: Vec<u32> = steps.map(|step| ring[(at + step) % len].1).collect();
    // On a small ring of even length, the member opposite is reached both ways.
    neighbours.dedup();
    neighbours
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Statistic;
    use crate::plan::Privacy;

    #[test]
    fn the_reach_grows_with_the_logarithm_and_with_collusion() {
        let reach = |members, honest: &str| {
            let mut terms = Terms::new(members, 1, Statistic::Sum("0..1".parse().unwrap()), Privacy::None);
            terms.honest = honest.parse().unwrap();
            least_neighbours(&terms)
        };
        assert_eq!([reach(1024, "0.5"), reach(1025, "1"), reach(1_000_000, "0.5")], [50, 51, 60]);
        assert_eq!([reach(1_000_000, "0.25"), reach(7, "0.5"), reach(1000, "1e-30")], [145, 3, 500]);
    }

    #[test]
    fn pairing_is_mutual_and_small_rings_pair_everyone() {
        for (len, reach, expected) in [(2, 1, 1), (7, 3, 6), (8, 4, 7), (8, 99, 7), (200, 9, 18)] {
            let names = (0..len).map(|name: u32| name.to_string()).collect();
            let roster = Roster::new(names, vec![[9; 32]; len as usize]).unwrap();
            for member in 1..=len {
                let found = neighbours(&roster, member, reach);
                assert_eq!(found.iter().collect::<std::collections::HashSet<_>>().len(), expected);
                assert_eq!(found.len(), expected);
                assert!(
                    found
                        .iter()
                        .all(|&other| other != member && neighbours(&roster, other, reach).contains(&member))
                );
            }
        }
    }
}
