//! Keys without a dealer: each seed is agreed between two parties, added by one and subtracted by the other.

use hushsum_psa::Seed;

use crate::aggregator::AggregatorKey;
use crate::cohort::{Cohort, Roster, neighbours};
use crate::disk::Origin;
use crate::error::{FormatError, SetupError};
use crate::identity::Identity;
use crate::intake::Intake;
use crate::member::{MemberKey, Sign};
use crate::register::SharedSeed;
use crate::threads::sum_of_keys;

fn roster(cohort: &Cohort) -> Result<&Roster, FormatError> {
    cohort.roster().ok_or(FormatError::Fingerprint)
}

/// The seed of two parties. The aggregator is party 0.
fn pair_seed(own: &Identity, other: &[u8; 32], cohort: &Cohort, parties: (u32, u32)) -> Seed {
    let (low, high) = (parties.0.min(parties.1), parties.0.max(parties.1));
    own.agree(other, "pair", &[cohort.id().as_bytes(), &low.to_le_bytes(), &high.to_le_bytes()])
}

pub(super) fn paired_key(identity: &Identity, cohort: &Cohort) -> Result<MemberKey, SetupError> {
    let (roster, own_key) = (roster(cohort)?, identity.exchange_key());
    let stranger = || SetupError::NotAParty { name: identity.name().into(), role: "a member" };
    let number = roster.keys.iter().position(|key| *key == own_key).ok_or_else(stranger)? as u32 + 1;
    let aggregator = cohort.aggregator().ok_or_else(stranger)?;
    let shared = SharedSeed(pair_seed(identity, &aggregator.exchange, cohort, (number, 0)));

    let partners = neighbours(roster, number, cohort.neighbours().unwrap_or(u32::MAX));
    let mut seeds = Vec::with_capacity(1 + partners.len());
    seeds.push((Sign::Plus, shared.mask()));
    for other in partners {
        let sign = if number < other { Sign::Plus } else { Sign::Minus };
        seeds.push((sign, pair_seed(identity, &roster.keys[other as usize - 1], cohort, (number, other))));
    }
    let private = identity.private(cohort.id().as_bytes()).derive("member", &number.to_le_bytes());
    Ok(MemberKey {
        cohort: cohort.clone(),
        number,
        name: cohort.name(number),
        seeds,
        mac: shared.mac(),
        private,
        origin: Origin::default(),
    })
}

pub(super) fn aggregator_key(identity: &Identity, cohort: &Cohort) -> Result<AggregatorKey, SetupError> {
    let keys = &roster(cohort)?.keys;
    let intake = Intake::listed(cohort.clone());
    let key = sum_of_keys(cohort.suite(), keys.len(), |key, index| {
        let (public, member) = (&keys[index], index as u32 + 1);
        let shared = SharedSeed(pair_seed(identity, public, cohort, (0, member)));
        key.subtract(&shared.mask());
        intake.list(member, shared.mac(), None);
    });
    Ok(AggregatorKey::summed(key, intake))
}
