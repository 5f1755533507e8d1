//! The key that a keeper answers under.
//!
//! For each seed, the panel's first holder subtracts the members' sum of it. The panel's holders of that seed also form
//! a ring: each adds one blind and subtracts the next holder's. The blinds cancel only when all of them have answered
//! the same request. Without them, a colluder who holds the same seeds could read an honest keeper's noise from its
//! answer, and answers to different requests could be combined to unmask a member.

use hushsum_psa::Seed;

use crate::cohort::Cohort;
use crate::register::{Register, RequestBody};
use crate::wire::KeeperSet;

/// One of the seeds that a keeper holds, and who else on the panel does.
struct Holding {
    /// Its place among the keeper's seeds.
    place: usize,
    /// The keeper's place among the panel's holders.
    turn: u32,
    holders: u32,
}

fn holdings(cohort: &Cohort, keeper: u32, body: &RequestBody) -> Vec<Holding> {
    let panel = body.keepers(cohort);
    let own = cohort.plan().committee().holders.iter().filter(|holders| holders.contains(keeper));
    let holding = |(place, holders): (usize, &KeeperSet)| {
        let present = holders.among(panel);
        Holding { place, turn: present.among(KeeperSet::up_to(keeper - 1)).len(), holders: present.len() }
    };
    own.enumerate().map(holding).collect()
}

/// The places of the seeds of which this keeper is the panel's first holder.
pub(crate) fn first_held(cohort: &Cohort, keeper: u32, body: &RequestBody) -> Vec<usize> {
    holdings(cohort, keeper, body)
        .iter()
        .filter(|holding| holding.turn == 0)
        .map(|holding| holding.place)
        .collect()
}

/// This keeper's part of each ring: a seed to add, and one to subtract. A seed with one holder needs none.
pub(super) fn blinds(
    register: &mut Register,
    keeper: u32,
    body: &RequestBody,
    hash: &[u8; 32],
) -> Result<Vec<[Seed; 2]>, u32> {
    let shared = holdings(register.cohort(), keeper, body).into_iter().filter(|holding| holding.holders > 1);
    let pair = |Holding { place, turn, holders }| {
        let ring = register.ring_for(&body.members, place, hash)?;
        Ok([turn, (turn + 1) % holders].map(|turn| ring.derive("blind", &turn.to_le_bytes())))
    };
    shared.map(pair).collect()
}
