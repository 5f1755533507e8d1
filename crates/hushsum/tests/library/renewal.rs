//! The rules by which an owner makes a successor.

use hushsum::setup::Renewal;
use hushsum::{Cohort, Privacy};

use crate::cast::{found, identity, keepers, refused, seed, sum_of, terms};

/// Ten rounds, which cost ε = 1 together.
fn first() -> Cohort {
    let mut terms = terms(3, 10, sum_of("0..10"), Privacy::Total(1.0));
    terms.setup = keepers(2, 3);
    found(&terms, "nonce", None)
}

fn rounds(first_round: Option<u32>, rounds: Option<u32>) -> Renewal {
    Renewal { first_round, rounds, ..Renewal::default() }
}

#[test]
fn a_successor_cannot_start_before_one_that_is_published() {
    let (first, owner) = (first(), identity("owner"));
    let published = [owner.renew(&first, &rounds(None, Some(10)), &[], seed("next")).unwrap()];
    let from =
        |round, published| owner.renew(&first, &rounds(Some(round), Some(5)), published, seed("other"));
    refused(from(9, &published), "in round 10, and cannot then follow one that starts earlier");
    assert_eq!(from(10, &published).unwrap().plan().rounds(), 10..15);
    assert_eq!(from(9, &[]).unwrap().plan().rounds(), 9..14);
}

#[test]
fn a_successor_takes_over_the_rounds_that_are_left_at_the_cost_that_they_had() {
    let first = first();
    let next = identity("owner").renew(&first, &rounds(Some(8), None), &[], seed("next")).unwrap();
    first.check_successor(&next, &[]).unwrap();
    assert_eq!(next.plan().rounds(), 8..10);
    assert_eq!(next.plan().member_variance(), first.plan().member_variance());
}

#[test]
fn only_the_owner_renews_and_it_must_say_for_how_long() {
    let renew = |name, renewal| identity(name).renew(&first(), &renewal, &[], seed("next"));
    refused(renew("aggregator", rounds(None, Some(10))), "aggregator is not this cohort's owner");
    refused(renew("owner", rounds(None, None)), "rounds end with 9");
}
