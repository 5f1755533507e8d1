//! What terms come to when little is said.

use std::time::Duration;

use hushsum::plan::{NoiseFrom, Turnout};
use hushsum::units::{Clock, Quorum};
use hushsum::{Cohort, KeeperTerms, Privacy, Setup, Terms};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::cast::{Cast, found, number, refused, sum_of};

fn fleet(members: u32, keepers: u32, privacy: Privacy) -> Terms {
    let mut terms = Terms::new(members, 100, sum_of("0..5"), privacy);
    terms.setup = Setup::Keepers(KeeperTerms::new(keepers));
    terms
}

fn every(length: &str, mut terms: Terms) -> Terms {
    let zone = TimeZone::get("Europe/Vienna").unwrap();
    terms.clock = Some(Clock::new("2026-09-30T22:00Z".parse().unwrap(), length.parse().unwrap(), zone));
    terms
}

#[test]
fn all_keepers_but_one_answer_and_add_the_noise() {
    for (keepers, threshold, colluding) in [(2, 2, 1), (3, 3, 2), (4, 3, 1), (5, 4, 2), (7, 6, 4)] {
        let plan = fleet(100, keepers, Privacy::PerRound(1.0)).plan().unwrap();
        assert_eq!((plan.threshold(), plan.colluding_keepers(), plan.quorum()), (threshold, colluding, 1));
        assert!(plan.noise_from() == NoiseFrom::Keepers && plan.keeper_variance() > 0.0);
    }
    let mut terms = fleet(100, 4, Privacy::PerRound(1.0));
    terms.honest = number("0.9");
    let plan = terms.plan().unwrap();
    assert!(plan.noise_from() == NoiseFrom::Members && plan.member_variance() > 0.0 && plan.quorum() == 80);
}

#[test]
fn a_set_up_that_bears_no_colluder_must_be_named() {
    for (threshold, keepers) in [(1, 1), (2, 3), (3, 5)] {
        let mut terms = fleet(100, keepers, Privacy::PerRound(1.0));
        terms.keepers_mut().unwrap().threshold = Some(threshold);
        refused(terms.plan(), "bear no colluder");
        terms.keepers_mut().unwrap().colluding = Some(0);
        let stored = Cohort::from_bytes(&found(&terms, "nonce", None).to_bytes()).unwrap();
        assert_eq!((stored.plan().threshold(), stored.plan().colluding_keepers()), (threshold, 0));
    }
}

#[test]
fn exact_sums_need_a_crowd_unless_fewer_are_named() {
    let quorum = |members, asked: Quorum| {
        let mut terms = fleet(members, 4, Privacy::None);
        terms.setup = Setup::Keepers(KeeperTerms { quorum: asked, ..KeeperTerms::new(4) });
        terms.plan().map(|plan| plan.quorum())
    };
    assert_eq!([25, 3].map(|members| quorum(members, Quorum::Auto)), [Ok(20), Ok(3)]);
    refused(quorum(2, Quorum::Auto), "open with 2 member");
    refused(quorum(25, "4%".parse().unwrap()), "open with 1 member");
    assert_eq!(quorum(25, Quorum::Members(1)), Ok(1));
}

#[test]
fn a_day_of_25_hours_is_within_a_budget_for_a_day() {
    let terms = every("15m", fleet(100, 4, Privacy::PerWindow(1.0, "1d".parse().unwrap())));
    let stored = Cohort::from_bytes(&found(&terms, "nonce", None).to_bytes()).unwrap();
    let plan = stored.plan();
    assert_eq!(plan.window().unwrap().rounds, 100);
    assert!(plan.costs_at_most(100, 1.0) && !plan.costs_at_most(102, 1.0));
}

#[test]
fn a_panel_is_never_picked_among_keepers_that_may_be_dead() {
    let mut cast = Cast::new(&fleet(3, 4, Privacy::None));
    let reports = cast.powers(0, 1..=3);
    refused(cast.aggregator.close(&mut cast.tally(&reports), None), "any 3 of the keepers k1, k2, k3, k4");
    for keeper in &mut cast.keepers[1..] {
        cast.aggregator.note(&keeper.acceptance()).unwrap();
    }
    let request = cast.aggregator.close(&mut cast.tally(&reports), None).unwrap();
    assert_eq!(request.panel().unwrap(), Some(vec![2, 3, 4]));

    cast.aggregator.note(&cast.keepers[0].acceptance()).unwrap();
    assert_eq!(cast.aggregator.close(&mut cast.tally(&reports), None).unwrap(), request);
    let next = cast.powers(1, 1..=3);
    refused(cast.aggregator.close(&mut cast.tally(&next), None), "any 3 of the keepers k1, k2, k3, k4");
}

#[test]
fn the_wait_follows_the_turnout_and_the_length_of_a_round() {
    let private = || fleet(10, 4, Privacy::PerRound(1.0));
    let plan = private().plan().unwrap();
    let turnouts =
        [(0, 9), (4, 9), (5, 9), (8, 9), (9, 9), (10, 50)].map(|(present, of)| plan.turnout(present, of));
    let (few, half, everyone) = (Some(Turnout::Few), Some(Turnout::Half), Some(Turnout::Everyone));
    assert_eq!(turnouts, [None, few, half, half, everyone, everyone]);

    let (minutes, hours) = (Duration::from_mins, Duration::from_hours);
    let waits =
        |terms: Terms| [Turnout::Half, Turnout::Few].map(|it| terms.plan().unwrap().patience(it, None));
    assert_eq!(waits(private()), [hours(24), hours(24)]);
    assert_eq!(waits(every("1m", private())), [minutes(1), hours(24)]);
    assert_eq!(waits(every("15m", private())), [minutes(5), hours(24)]);
    assert_eq!(waits(every("1d", private())), [hours(8), hours(240)]);
}

#[test]
fn a_round_that_is_due_closes_then_and_not_before() {
    let mut terms = fleet(10, 4, Privacy::PerRound(1.0));
    terms.keepers_mut().unwrap().due = "1mo".parse().ok();
    refused(terms.plan(), "rounds with a start and a length");
    let stored = Cohort::from_bytes(&found(&every("1mo", terms), "nonce", None).to_bytes()).unwrap();
    let [early, due]: [Timestamp; 2] =
        ["2026-10-05T00:00Z", "2026-11-30T23:00Z"].map(|it| it.parse().unwrap());
    for turnout in [Turnout::Few, Turnout::Half, Turnout::Everyone] {
        assert_eq!(stored.plan().closes_at(0, turnout, early, Some(Duration::ZERO)), due);
    }
}
