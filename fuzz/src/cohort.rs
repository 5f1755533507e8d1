//! `cohort.toml`: read as it is, and with a right fingerprint and signature. A member then reports under it.

use hushsum::member::MemberKey;
use hushsum::plan::{Mechanism, SchemeName, TimeSteps};
use hushsum::{Cohort, Privacy, Setup, Statistic, Terms};

use crate::accepted;
use crate::forge::{ENVELOPE_LEN, block, certified, sealed, split_block, unsealed};
use crate::world::{Party, WORLDS, dealt, identity, reports_with, terms};

pub fn seeds() -> Vec<Vec<u8>> {
    let range = "0..4".parse().unwrap();
    let changes: [&dyn Fn(&mut Terms); 7] = [
        &|terms| (terms.statistic, terms.mechanism) = (Statistic::Mean(range), Some(Mechanism::Skellam)),
        &|terms| (terms.statistic, terms.mechanism) = (Statistic::Variance(range), Some(Mechanism::Polya)),
        &|terms| terms.statistic = Statistic::Histogram(range, vec![1.into(), 2.into()]),
        &|terms| (terms.statistic, terms.privacy) = (Statistic::Vector(vec![range; 2]), Privacy::None),
        &|terms| (terms.mechanism, terms.clock) = (Some(Mechanism::Geometric), None),
        &|terms| (terms.mechanism, terms.first_round) = (Some(Mechanism::Binomial), 7),
        &|terms| (terms.scheme, terms.time_steps) = (Some(SchemeName::Ristretto), TimeSteps::Listed),
    ];
    let others = changes.map(|change| {
        let mut terms = terms(SchemeName::Rlwe, Setup::Dealer);
        change(&mut terms);
        dealt(terms).cohort.to_bytes()
    });
    WORLDS.iter().map(|world| world.cohort.to_bytes()).chain(others).collect()
}

pub fn run(input: &[u8]) -> bool {
    accepted(Cohort::from_bytes(input));
    let Some(text) = certified(input) else { return false };
    let Some(cohort) = accepted(Cohort::from_bytes(&text)) else { return false };
    assert_eq!(Cohort::from_bytes(&cohort.to_bytes()).unwrap().id(), cohort.id());
    let plan = cohort.plan();
    plan.time_of(plan.rounds().end - 1);
    plan.member_variance();
    if plan.keepers_check() {
        // Each opens its seal of the check key, and compares that with the commitment.
        let as_keeper = identity(Party::Keeper).join_as_keeper(&cohort, &cohort.invitation());
        let as_aggregator = identity(Party::Aggregator).join_as_aggregator(&cohort, &cohort.invitation());
        if accepted(as_keeper).zip(accepted(as_aggregator)).is_none() {
            return false;
        }
    }

    let (envelope, body) = unsealed(&WORLDS[0].member_keys[0]).split_at(ENVELOPE_LEN);
    let key = sealed(&[envelope, &block(&text), split_block(body).1].concat());
    accepted(MemberKey::from_bytes(&key)).is_some_and(reports_with)
}
