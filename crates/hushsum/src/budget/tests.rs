//! An owner signs whatever it likes, so these cohorts state costs that are true only at a δ of 1.

use crate::plan::KeeperTerms;
use hushsum_noise::Guarantee;
use hushsum_psa::{SchemeName, Seed};

use super::{Consent, Series, Unfollowed};
use crate::cohort::Cohort;
use crate::error::Declined;
use crate::identity::Identity;
use crate::plan::Mechanism;
use crate::plan::{Noise, NoiseFrom, Plan, Privacy, Setup, Terms};
use crate::setup::Parties;
use crate::units::Quorum;
use crate::{Decimal, Statistic};

/// Ten rounds at ε = 1 each, with the keepers' noise.
fn terms() -> Terms {
    let mut terms = Terms::new(20, 10, Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(1.0));
    terms.setup = Setup::Keepers(KeeperTerms::new(2));
    terms
}

fn signed(plan: Plan, follows: Option<&Cohort>) -> Cohort {
    let party = |number: u8| Identity::new(&number.to_string(), Seed::new([number; 32])).unwrap();
    let mut parties = Parties::new(party(1).public());
    parties.keepers = vec![party(2).public(), party(3).public()];
    let series = follows.map(|first| *first.series());
    let cohort = party(0).found_unchecked(plan, &parties, series, Seed::new([9; 32])).unwrap();
    Cohort::from_bytes(&cohort.to_bytes()).unwrap()
}

/// The same noise, stated to cost next to nothing.
fn understated(plan: &Plan, delta: f64) -> Plan {
    let guarantee = Guarantee::new(1e-6, 1.0, 1e-6, 1.0);
    let noise = Noise { shares: plan.shares().into(), guarantee, window: None };
    let plan = Plan::assemble(Terms { delta, ..plan.terms().clone() }, None, |_| Ok(Some(noise))).unwrap();
    plan.verify_noise().unwrap();
    plan
}

fn after(first: &Cohort, first_round: u32, rounds: u32) -> Plan {
    Terms { first_round, rounds, ..first.plan().terms().clone() }.plan_after(first.plan()).unwrap()
}

fn budget(epsilon: f64) -> Consent {
    Consent { budget: Some(epsilon), ..Consent::default() }
}

#[test]
fn rounds_cost_what_their_noise_does_whatever_is_stated() {
    for delta in [1e-6, 0.999] {
        let cohort = signed(understated(&terms().plan().unwrap(), delta), None);
        for (rounds, least) in [(1, 0.99), (5, 4.8), (10, 9.2), (25, 18.0)] {
            let (epsilon, delta) = cohort.plan().spent(rounds).unwrap();
            assert!(
                least < epsilon && epsilon < 1.001 * f64::from(rounds) && delta <= 1e-3,
                "{epsilon} {delta}"
            );
        }
        assert!(matches!(budget(9.0).check(&cohort), Err(Declined::OverBudget { .. })));
        assert_eq!(budget(10.0).check(&cohort), Ok(()));
    }
}

#[test]
fn successors_are_charged_as_rounds_of_the_accepted_cohort() {
    let first = signed(Terms { rounds: 5, ..terms() }.plan().unwrap(), None);
    let mut series = Series::new(&first, 0.0);
    for (first_round, is_within) in [(5, true), (10, false), (15, false), (20, false)] {
        let successor = signed(understated(&after(&first, first_round, 5), 1e-6), Some(&first));
        assert_eq!(first.check_successor(&successor, &[]), Ok(()));
        series.follow(&successor, false);
        assert_eq!(budget(10.0).check_series(&series).is_ok(), is_within, "from round {first_round}");
        assert!(matches!(Consent::default().check_series(&series), Err(Unfollowed::OverBudget { .. })));
    }
}

#[test]
fn a_round_is_charged_once_unless_a_journal_is_lost() {
    let first = signed(Terms { scheme: Some(SchemeName::Rlwe), ..terms() }.plan().unwrap(), None);
    let within = |spans: &[(u32, u32)], lost, before, consent: &Consent| {
        let mut series = Series::new(&first, before);
        spans.iter().for_each(|&(from, rounds)| {
            series.follow(&signed(after(&first, from, rounds), Some(&first)), lost)
        });
        consent.check_series(&series).is_ok()
    };
    assert!(within(&[(2, 8), (7, 3)], false, 0.0, &Consent::default()));
    assert!(!within(&[(2, 8)], true, 0.0, &Consent::default()));
    assert!(within(&[(5, 7), (100, 2)], false, 0.0, &budget(14.0)));
    assert!(!within(&[(5, 7), (100, 3)], false, 0.0, &budget(14.0)));
    assert!(!within(&[(5, 7), (100, 2)], false, 1.0, &budget(14.0)));
    assert!(!within(&[(5, 7)], true, 0.0, &budget(14.0)));

    // The lost journal was all that said that rounds 1 to 9 had been reported to the first cohort.
    let mut series = Series::new(&first, 0.0);
    series.follow(&signed(after(&first, 0, 1), Some(&first)), false);
    series.follow(&signed(after(&first, 1, 9), Some(&first)), true);
    assert!(budget(19.0).check_series(&series).is_err() && budget(20.0).check_series(&series).is_ok());
}

#[test]
fn with_pads_every_round_so_far_is_charged_once_whatever_is_lost() {
    let first = signed(terms().plan().unwrap(), None);
    let within = |from, rounds, lost, consent: &Consent| {
        let mut series = Series::new(&first, 0.0);
        series.follow(&signed(after(&first, from, rounds), Some(&first)), lost);
        consent.check_series(&series).is_ok()
    };
    for lost in [false, true] {
        assert!(within(2, 8, lost, &Consent::default()));
        // Rounds 10 and 11 may have gone to a cohort that the member has forgotten.
        assert!(within(12, 2, lost, &budget(14.0)) && !within(12, 3, lost, &budget(14.0)));
    }
}

#[test]
fn a_successor_may_change_only_what_leaves_a_member_as_private() {
    let follows = |first: &Terms, change: fn(&mut Terms)| {
        let (first, mut next) = (signed(first.plan().unwrap(), None), first.clone());
        change(&mut next);
        first.check_successor(&signed(next.plan().unwrap(), Some(&first)), &[]).is_ok()
    };
    let resized: [fn(&mut Terms); 3] = [
        |next| next.members = 2000,
        |next| next.keepers_mut().unwrap().quorum = Quorum::Members(19),
        |next| {
            (next.statistic, next.precision) =
                (Statistic::Sum("0..10".parse().unwrap()), Some(Decimal::new(2, -3)))
        },
    ];
    let mut by_members = terms();
    by_members.keepers_mut().unwrap().noise_from = NoiseFrom::Members;
    for change in resized {
        assert!(follows(&terms(), change));
        assert!(
            !follows(&by_members, change) && !follows(&Terms { privacy: Privacy::None, ..terms() }, change)
        );
    }
    assert!(follows(&terms(), |next| next.privacy = Privacy::PerRound(0.5)));
    assert!(follows(&by_members, |next| next.first_round = 10));
    let worse: [fn(&mut Terms); 9] = [
        |next| next.privacy = Privacy::PerRound(1.01),
        |next| next.privacy = Privacy::None,
        |next| next.privacy = Privacy::PerWindow(1.0, "1".parse().unwrap()),
        |next| next.mechanism = Some(Mechanism::Skellam),
        |next| next.statistic = Statistic::Sum("1..6".parse().unwrap()),
        |next| next.statistic = Statistic::Mean("0..5".parse().unwrap()),
        |next| next.keepers_mut().unwrap().noise_from = NoiseFrom::Members,
        |next| next.keepers_mut().unwrap().colluding = Some(0),
        |next| next.label = "Something else".into(),
    ];
    for (at, change) in worse.into_iter().enumerate() {
        assert!(!follows(&terms(), change), "{at}");
    }
    assert!(!follows(&by_members, |next| next.honest = Decimal::new(9, -1)));
}

#[test]
fn a_successor_of_a_cohort_in_the_original_form_is_followed() {
    let first = signed(Terms { form: hushsum_psa::RlweForm::Original, ..terms() }.plan().unwrap(), None);
    let next = Terms { first_round: 10, ..terms() }.plan_after(first.plan()).unwrap();
    assert_eq!(first.check_successor(&signed(next, Some(&first)), &[]), Ok(()));
}

#[test]
fn exact_sums_and_the_like_need_consent() {
    let cohort = |privacy| signed(Terms { privacy, ..terms() }.plan().unwrap(), None);
    let (unasked, exact) = (Consent::default(), Consent { exact: true, ..Consent::default() });
    assert_eq!(unasked.check(&cohort(Privacy::PerRound(1.0))), Ok(()));
    assert_eq!(unasked.check(&cohort(Privacy::None)), Err(Declined::Exact));
    assert_eq!(
        unasked.check(&cohort(Privacy::PerRound(500.0))),
        Err(Declined::NearlyExact { epsilon: 500.0, delta: 0.0 })
    );
    let seldom = Terms { mechanism: Some(Mechanism::Geometric), delta: 0.9, ..terms() }.plan().unwrap();
    for consent in [&unasked, &budget(100.0)] {
        let declined = consent.check(&signed(seldom.clone(), None));
        assert!(matches!(declined, Err(Declined::NearlyExact { delta, .. }) if delta > 0.5), "{declined:?}");
    }
    assert_eq!(
        [Privacy::None, Privacy::PerRound(500.0)].map(|it| exact.check(&cohort(it))),
        [Ok(()), Ok(())]
    );
    let both = Consent { exact: true, ..budget(100.0) };
    assert_eq!(both.check(&cohort(Privacy::None)), Err(Declined::BudgetForExact));
}
