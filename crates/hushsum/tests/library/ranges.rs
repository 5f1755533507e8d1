//! The clamped count, and a successor with another range.

use hushsum::budget::Unfollowed;
use hushsum::plan::{Mechanism, NoiseFrom};
use hushsum::setup::Renewal;
use hushsum::statistic::Summary;
use hushsum::units::Period;
use hushsum::{Cohort, KeeperTerms, Privacy, Setup, Statistic, Terms};

use crate::cast::{Cast, found, identity, refused, seed, sum_of};
use crate::tables::table;

fn fleet(statistic: Statistic, privacy: Privacy) -> Terms {
    let mut terms = Terms::new(20, 200, statistic, privacy);
    terms.setup = Setup::Keepers(KeeperTerms::new(4));
    terms
}

#[test]
fn the_clamped_count_adds_at_most_three_percent_to_the_error() {
    let statistics = [sum_of("0..5"), table(Summary::Mean, &["a=0..5", "b=0..900"], &["c=x,y"], None)];
    let budgets = [
        Privacy::PerRound(1.0),
        Privacy::PerRound(8.0),
        Privacy::PerRound(2000.0),
        Privacy::PerWindow(1.0, Period::Rounds(96)),
    ];
    let mut all: Vec<_> =
        statistics.iter().flat_map(|it| budgets.map(|budget| fleet(it.clone(), budget))).collect();
    for &mechanism in Mechanism::ALL {
        let mut terms = fleet(sum_of("0..1"), Privacy::PerRound(2.0));
        (terms.mechanism, terms.precision) = (Some(mechanism), Some(1.into()));
        all.push(terms.clone());
        terms.keepers_mut().unwrap().noise_from = NoiseFrom::Members;
        terms.precision = None;
        all.push(terms);
    }
    for mut terms in all {
        let with = terms.plan().unwrap();
        terms.count_clamped = Some(false);
        let without = terms.plan().unwrap();
        assert!(with.layout().counts_clamped() && !without.layout().counts_clamped());
        with.verify_noise().unwrap();
        let growth = with.accuracy().expected_error / without.accuracy().expected_error;
        // The count must be of use too: per step, its noise is never far more than the sum's.
        let (variances, width) = (with.share_variances(), with.layout().grid().width() as f64);
        let times = (variances.last().unwrap() / variances[0]).sqrt() * width;
        assert!(times < 300.0, "{times} for {with:?}");
        assert!((1.0..=1.03).contains(&growth), "{growth} for {with:?}");
        assert_eq!(
            with.guarantee().unwrap().delta == 0.0,
            without.guarantee().unwrap().delta == 0.0,
            "{with:?}"
        );
    }
}

#[test]
fn many_rounds_show_whether_too_many_readings_are_clamped() {
    for (high, is_trouble) in [(0, false), (6, true)] {
        let mut cast = Cast::new(&fleet(sum_of("0..5"), Privacy::PerRound(4.0)));
        let mut sums = vec![0; 2];
        for round in 0..200 {
            let opened = cast.play(round, (0..20).map(|member| if member < high { 7 } else { 5 }));
            sums.iter_mut().zip(opened.sums).for_each(|(total, sum)| *total += sum);
        }
        let plan = cast.cohort.plan();
        let share = &plan.clamped_shares(&sums, &plan.uncertainty(&[(plan, 3 * 200)]), 20 * 200)[0];
        let [low, top] = [share.low, share.high].map(|end| end.unwrap().to_f64());
        assert!((low..=top).contains(&(f64::from(high) / 20.0)) && top - low < 0.3, "{share:?}");
        assert_eq!(share.is_too_often_clamped(), is_trouble);
    }
}

fn renewed(earlier: &Cohort, measure: usize, range: &str) -> Cohort {
    let terms = earlier.plan().terms().with_range(measure, range.parse().unwrap()).unwrap();
    let renewal = Renewal { terms: Some(terms), first_round: Some(100), ..Renewal::default() };
    Cohort::from_bytes(&identity("owner").renew(earlier, &renewal, &[], seed("next")).unwrap().to_bytes())
        .unwrap()
}

#[test]
fn members_follow_a_range_in_proportion_with_the_same_noise_in_steps() {
    let window = Privacy::PerWindow(1.0, Period::Rounds(24));
    let two = table(Summary::Mean, &["a=0..5", "b=-3..6"], &["c=x,y"], None);
    for (statistic, measure, range, step) in [
        (sum_of("0..5"), 0, "0..10", "0.002"),
        (sum_of("0..5"), 0, "0..7", "0.0014"),
        (two, 1, "-1.5..3", "0.0005"),
    ] {
        let earlier = found(&fleet(statistic, window), "first", None);
        let next = renewed(&earlier, measure, range);
        assert_eq!(earlier.check_successor(&next, &[]), Ok(()));
        assert!(earlier.plan().keeps_window_in(next.plan()));
        assert_eq!(next.plan().share_variances(), earlier.plan().share_variances());
        assert_eq!(next.plan().layout().grid_of(measure).step.to_string(), step);
        assert_eq!(next.plan().terms().statistic.ranges()[measure].to_string(), range);
    }
}

#[test]
fn another_range_is_refused_out_of_proportion_and_needs_consent_with_records() {
    let plan = fleet(sum_of("0..3"), Privacy::PerRound(1.0)).plan().unwrap();
    for range in ["0..10", "1..4", "-3..0"] {
        refused(plan.terms().with_range(0, range.parse().unwrap()), "is not 0..3 times a number");
    }
    let earlier =
        found(&fleet(table(Summary::Sum, &["a=0..5"], &[], Some(9)), Privacy::PerRound(1.0)), "first", None);
    assert_eq!(earlier.check_successor(&renewed(&earlier, 0, "0..10"), &[]), Err(Unfollowed::OtherTerms));
}
