//! Sensitivities, estimates and intervals.

use hushsum::plan::Mechanism;
use hushsum::{Decimal, Estimate, Plan, Privacy, Reading, Statistic};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cast::{Cast, keepers, number, refused, terms};
use crate::spec::Rogue;

fn statistics(range: &str, edges: &[i64]) -> [Statistic; 4] {
    let (range, edges) = (range.parse().unwrap(), edges.iter().map(|&edge| edge.into()).collect());
    [
        Statistic::Sum(range),
        Statistic::Mean(range),
        Statistic::Variance(range),
        Statistic::Histogram(range, edges),
    ]
}

/// The coordinates that a member really encrypts for each of these readings.
fn coordinates(statistic: Statistic, len: usize, readings: &[Reading<'_>]) -> (Plan, Vec<Vec<i64>>) {
    let mut terms = terms(2, readings.len() as u32, statistic, Privacy::None);
    // In this form each coordinate has a slot of its own, from which it can be read.
    terms.form = hushsum_psa::RlweForm::Original;
    let mut cast = Cast::new(&terms);
    let mut rogue = Rogue::new(&cast, 1, len);
    let sent =
        (0..).zip(readings).map(|(round, &reading)| rogue.unmask(&cast.report(1, round, reading))).collect();
    (cast.cohort.plan().clone(), sent)
}

/// Over all pairs of readings: how far each coordinate moves, and how many move at once.
fn largest_moves(sent: &[Vec<i64>]) -> (Vec<u64>, usize) {
    let (mut furthest, mut most) = (vec![0; sent[0].len()], 0);
    for (a, b) in sent.iter().flat_map(|a| sent.iter().map(move |b| (a, b))) {
        (0..a.len()).for_each(|at| furthest[at] = furthest[at].max(a[at].abs_diff(b[at])));
        most = most.max(a.iter().zip(b).filter(|(x, y)| x != y).count());
    }
    (furthest, most)
}

/// `noise.rs` shows that the noise is sized for these same figures.
#[test]
fn one_reading_moves_the_sums_by_exactly_the_sensitivity() {
    let extremes = ["-1e300", "1e300", "0.5", "-0.5", "1e-300"].map(|text| Reading::from(number(text)));
    let steps = [Reading::Steps(&[i64::MIN]), Reading::Steps(&[i64::MAX]), Reading::Missing];
    let readings: Vec<_> = (-40..=40).map(Reading::from).chain(extremes).chain(steps).collect();
    for low in [-30, -20, -7, 0, 11] {
        let expected = [(vec![20], 1), (vec![20, 1], 2), (vec![20, 1, 400], 3), (vec![1; 3], 2)];
        let statistics = statistics(&format!("{low}..{}", low + 20), &[low + 1, low + 19]);
        for (statistic, expected) in statistics.into_iter().zip(expected) {
            let sensitivity = if statistic.edges().is_some() { 2 } else { 20 };
            let (plan, sent) = coordinates(statistic, expected.0.len(), &readings);
            assert_eq!((largest_moves(&sent), plan.sensitivity()), (expected, sensitivity), "{plan:?}");
        }
    }
}

#[test]
fn each_coordinate_of_a_vector_has_its_own_range() {
    let ranges = ["0..20", "-3..4", "5..6"].map(|range| range.parse().unwrap());
    let (low, high) = ([number("-1e50"); 3], [number("1e50"); 3]);
    let readings =
        [Reading::Vector(&low), Reading::Vector(&high), Reading::Steps(&[7, i64::MIN, 9]), Reading::Missing];
    let (_, sent) = coordinates(Statistic::Vector(ranges.into()), 3, &readings);
    assert_eq!(sent, [[0, -3, 5], [20, 4, 6], [7, -3, 6], [0, 0, 5]]);

    let mut cast = Cast::new(&terms(2, 1, Statistic::Vector(ranges.into()), Privacy::None));
    refused(cast.members[0].report(0, 1), "has 1 value(s), and this cohort's have 3");
    refused(cast.members[0].report(0, Reading::Steps(&[])), "has 0 value(s)");
    assert_eq!(
        said(&cast.play(0, readings.into_iter().skip(1).take(2)).estimates),
        "sum 0=27, sum 1=1, sum 2=12"
    );
}

fn said(estimates: &[Estimate]) -> String {
    let say = |estimate: &Estimate| {
        format!(
            "{}={}",
            estimate.statistic,
            estimate.value.map_or("none".into(), |x| x.trimmed().to_string())
        )
    };
    estimates.iter().map(say).collect::<Vec<_>>().join(", ")
}

#[test]
fn members_without_a_reading_change_no_statistic() {
    let expected =
        ["sum=21", "mean=5.25", "mean=5.25, variance=32.188", "count -10..0=1, count 0..5=0, count 5..20=3"];
    for (statistic, expected) in statistics("-10..20", &[0, 5]).into_iter().zip(expected) {
        for absent in [0, 5] {
            let mut cast = Cast::new(&terms(4 + absent, 1, statistic.clone(), Privacy::None));
            let readings =
                [-3, 5, 6, 13].map(Reading::from).into_iter().chain(vec![Reading::Missing; absent as usize]);
            assert_eq!(said(&cast.play(0, readings).estimates), expected);
        }
    }
}

#[test]
fn a_round_without_any_reading_has_no_mean() {
    let [_, _, variance, histogram] = statistics("10..20", &[15]);
    let opened = Cast::new(&terms(2, 1, variance, Privacy::None)).play(0, [Reading::Missing; 2]);
    assert_eq!(said(&opened.estimates), "mean=none, variance=none");
    let plan = terms(2, 1, histogram, Privacy::None).plan().unwrap();
    assert_eq!(plan.quantile(&[0, 0], &plan.round_uncertainty(2), number("0.5")).unwrap().value, None);
}

#[test]
fn a_small_variance_survives_a_large_mean() {
    let statistic = Statistic::Variance("0..10000000".parse().unwrap());
    let opened = Cast::new(&terms(2, 1, statistic, Privacy::None)).play(0, [9_999_999, 10_000_000]);
    assert_eq!(said(&opened.estimates), "mean=9999999.5, variance=0.25");
}

#[test]
fn noise_that_pushes_a_figure_out_of_its_range_does_not_shrink_its_interval_to_a_point() {
    let [_, _, variance, _] = statistics("0..10", &[]);
    let plan = terms(1000, 1, variance, Privacy::PerRound(1.0)).plan().unwrap();
    for (sums, ends) in [([-500, 1000, -9000], [0, 0]), ([11_000, 1000, 190_000], [10, 25])] {
        for (estimate, end) in plan.estimates(&sums, &plan.round_uncertainty(1000)).into_iter().zip(ends) {
            assert_eq!(estimate.value, Some(end.into()));
            assert!(estimate.high.unwrap().to_f64() - estimate.low.unwrap().to_f64() > 0.1, "{estimate:?}");
        }
    }
}

#[test]
fn quantiles_are_interpolated_and_their_intervals_end_on_edges() {
    let [sum, _, _, histogram] = statistics("0..40", &[10, 20]);
    let plan = terms(10, 1, histogram, Privacy::None).plan().unwrap();
    for (fraction, expected) in [("0.1", [5, 0, 10]), ("0.2", [10, 0, 20]), ("0.8", [30, 20, 40])] {
        let found = plan.quantile(&[2, 4, 4], &plan.round_uncertainty(10), number(fraction)).unwrap();
        assert_eq!([found.value, found.low, found.high], expected.map(|x| Some(x.into())), "{fraction}");
    }
    for (sums, fraction) in [(&[2, 4, 4][..], "0"), (&[2, 4, 4], "1"), (&[2, 4], "0.5")] {
        assert_eq!(plan.quantile(sums, &plan.round_uncertainty(10), number(fraction)), None);
    }
    let plan = terms(10, 1, sum, Privacy::None).plan().unwrap();
    assert_eq!(plan.quantile(&[3], &plan.round_uncertainty(10), number("0.5")), None);
}

/// Each figure's true value, worked out here, in floating point.
fn truths(statistic: &Statistic, readings: &[f64]) -> Vec<f64> {
    let (count, sum) = (readings.len() as f64, readings.iter().sum::<f64>());
    let within = |from, to| readings.iter().filter(|&&x| from <= x && x < to).count() as f64;
    let quantile = |fraction: f64| readings[(fraction * count).ceil() as usize - 1];
    match statistic {
        Statistic::Sum(_) => vec![sum],
        Statistic::Mean(_) => vec![sum / count],
        Statistic::Variance(_) => {
            vec![sum / count, readings.iter().map(|x| (x - sum / count).powi(2)).sum::<f64>() / count]
        }
        _ => vec![within(-10.0, 0.0), within(0.0, 20.0), within(20.0, 41.0), quantile(0.25), quantile(0.5)],
    }
}

/// How often each figure's interval holds the truth, and how often the figure is above it, when one in five of the
/// members who report has no reading.
fn coverage(cast: &mut Cast, reporters: usize, rounds: u32) -> Vec<(String, f64, f64)> {
    let (plan, mut random, mut rows) = (cast.cohort.plan().clone(), ChaCha8Rng::seed_from_u64(1), Vec::new());
    for round in 0..rounds {
        let mut draw = || {
            random.random_bool(0.8).then(|| random.random_range(-10..=40).min(random.random_range(0..=40)))
        };
        let readings: Vec<Option<i64>> = (0..reporters).map(|_| draw()).collect();
        let opened = cast.play(round, readings.iter().map(|reading| reading.map(Decimal::from)));
        let quantiles = ["0.25", "0.5"]
            .map(|at| plan.quantile(&opened.sums, &plan.round_uncertainty(opened.members), number(at)));
        let mut present: Vec<f64> = readings.iter().flatten().map(|&x| x as f64).collect();
        present.sort_by(f64::total_cmp);
        let estimates = opened.estimates.into_iter().chain(quantiles.into_iter().flatten());
        for (at, (estimate, truth)) in estimates.zip(truths(&plan.terms().statistic, &present)).enumerate() {
            let [value, low, high] =
                [estimate.value, estimate.low, estimate.high].map(|x| x.unwrap().to_f64());
            assert!(low <= value && value <= high);
            if round == 0 {
                rows.push((estimate.statistic, 0.0, 0.0));
            }
            rows[at].1 += f64::from(low <= truth && truth <= high) / f64::from(rounds);
            rows[at].2 += (f64::from(value > truth) + f64::from(value >= truth)) / f64::from(2 * rounds);
        }
    }
    rows
}

/// In 600 rounds, a true coverage of 95% comes out under 92% once in 1,000 times.
fn check_coverage(mechanism: Mechanism, epsilon: f64) {
    for statistic in statistics("-10..40", &[0, 20]) {
        let mut terms = terms(80, 600, statistic, Privacy::PerRound(epsilon));
        (terms.mechanism, terms.honest) = (Some(mechanism), number("0.9"));
        for (name, covered, above) in coverage(&mut Cast::new(&terms), 80, 600) {
            println!("{mechanism} {name}: covered {covered:.3}, too high {above:.3}");
            assert!(covered >= 0.92, "{mechanism} {name}: {covered}");
            // A quantile's interval ends on edges, and whole counts make a bucket's too wide.
            let coarse = name.starts_with("quantile") || name.starts_with("count");
            assert!(coarse || covered <= 0.985, "{mechanism} {name} is too wide: {covered}");
            assert!(
                name.starts_with("quantile") || (above - 0.5).abs() < 0.08,
                "{mechanism} {name} is biased: {above}"
            );
        }
    }
}

#[test]
fn intervals_cover_the_truth_under_polya_noise() {
    check_coverage(Mechanism::Polya, 2.0);
}

#[test]
fn intervals_cover_the_truth_under_skellam_noise() {
    check_coverage(Mechanism::Skellam, 4.0);
}

#[test]
fn intervals_cover_the_truth_under_binomial_and_geometric_noise() {
    check_coverage(Mechanism::Binomial, 4.0);
    check_coverage(Mechanism::Geometric, 4.0);
}

#[test]
fn intervals_follow_the_number_who_reported() {
    let [sum, ..] = statistics("-10..40", &[]);
    let mut terms = terms(40, 600, sum, Privacy::PerRound(1.0));
    (terms.setup, terms.honest) = (keepers(1, 8), 1.into());
    let covered = coverage(&mut Cast::with(&terms, "nonce", 8), 8, 600)[0].1;
    assert!((0.92..0.98).contains(&covered), "{covered}");
}

#[test]
fn the_planned_error_is_the_error_that_is_seen() {
    for statistic in statistics("0..49", &[20]) {
        let terms = terms(50, 1000, statistic, Privacy::PerRound(3.0));
        let (mut cast, plan, mut clear) = (Cast::new(&terms), terms.plan().unwrap(), Vec::new());
        (0..50).for_each(|reading| plan.add_in_clear(reading.into(), &mut clear).unwrap());
        let truth = plan.true_values(&clear).pop().flatten().unwrap().to_f64();
        let error =
            |round| (cast.play(round, 0..50).estimates.pop().unwrap().value.unwrap().to_f64() - truth).abs();
        let ratio = (0..1000).map(error).sum::<f64>() / 1000.0 / plan.accuracy().expected_error;
        assert!((ratio - 1.0).abs() < 0.15, "{}: {ratio}", terms.statistic.name());
    }
}
