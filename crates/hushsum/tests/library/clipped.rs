//! Vectors for learning: they are clipped, their noise is there, and bad ones use no round up.

use hushsum::plan::{NoiseFrom, RlweForm};
use hushsum::statistic::Clip;
use hushsum::{Cohort, Floats, Privacy, Reading, Statistic, Terms};

use crate::cast::{Cast, keepers_with_noise_from, number, refused};

const LENGTH: usize = 20_000;

fn learning(privacy: Privacy) -> Terms {
    let mut terms =
        Terms::new(4, 10, Statistic::Clipped(Clip::new(LENGTH as u32, number("2")).unwrap()), privacy);
    terms.form = RlweForm::Fast;
    terms
}

fn floats(values: &[f32]) -> Reading<'_> {
    Floats::try_from(values).unwrap().into()
}

fn sums(cast: &mut Cast, round: u32, readings: [Reading<'_>; 4]) -> Vec<f64> {
    let reports: Vec<_> = (1..).zip(readings).map(|(member, it)| cast.report(member, round, it)).collect();
    let step = cast.cohort.plan().terms().precision.unwrap().to_f64();
    cast.sums(&reports).into_iter().map(|sum| sum as f64 * step).collect()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    values.sum::<f64>() / LENGTH as f64
}

#[test]
fn long_vectors_are_shrunk_and_short_ones_are_not() {
    let mut cast = Cast::new(&learning(Privacy::None));
    let (short, long) = (vec![0.0012; LENGTH], vec![-1e30; LENGTH]);
    let sums = sums(&mut cast, 0, [floats(&short), floats(&short), floats(&long), Reading::Missing]);
    let expected = 0.0024 - 2.0 / (LENGTH as f64).sqrt();
    assert!(sums.iter().all(|sum| (sum - expected).abs() < 0.003));
    // Rounding to the nearest step of 0.001 would miss by 2.6e-4.
    assert!((mean(sums.iter().copied()) - expected).abs() < 2e-5);
}

#[test]
fn the_noise_is_there_in_every_value_and_is_new_in_every_round() {
    let mut by_keepers = learning(Privacy::Total(8.0));
    by_keepers.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, 1);
    // Ten rounds of Gaussian noise need this multiplier at ε = 8 and δ = 1e-6, by dp-accounting's Rényi accountant.
    let honest_variance = (2.0 * 2.1798_f64).powi(2);
    for (terms, over_honest) in [(learning(Privacy::Total(8.0)), 4.0 / 2.0), (by_keepers, 3.0 / 2.0)] {
        let mut cast = Cast::new(&terms);
        let [first, second] = [0, 1].map(|round| sums(&mut cast, round, [Reading::Missing; 4]));
        let variance = mean(first.iter().map(|sum| sum * sum));
        assert!((0.97..1.05).contains(&(variance / over_honest / honest_variance)), "{variance}");
        assert!(mean(first.iter().zip(&second).map(|(a, b)| a * b)).abs() < 0.03 * variance);
        assert!(mean(first.windows(2).map(|pair| pair[0] * pair[1])).abs() < 0.03 * variance);
    }
}

#[test]
fn a_bad_vector_is_refused_before_its_round_is_used() {
    let mut cast = Cast::new(&learning(Privacy::Total(8.0)));
    let good = vec![0.0042; LENGTH];
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(refused(Floats::try_from(&[0.0, bad][..]), "NaN or infinite").index, 1);
    }
    refused(cast.members[0].report(0, floats(&good[1..])), "19999 value(s)");
    refused(cast.members[0].report(0, 3), "1 value(s)");
    assert_eq!(cast.report(1, 0, floats(&good)), cast.report(1, 0, floats(&good)));
    refused(cast.members[0].report(0, Reading::Missing), "another value");
}

#[test]
fn the_cohort_stays_small_and_its_costs_grow_with_the_rounds() {
    let cohort = Cast::new(&learning(Privacy::Total(8.0))).cohort;
    let stored = cohort.to_bytes();
    assert!(stored.len() < 2000);
    let plan = Cohort::from_bytes(&stored).unwrap().plan().clone();
    assert_eq!(plan.terms().statistic, cohort.plan().terms().statistic);
    plan.verify_noise().unwrap();
    // √(2000² + 20000/4 + 2000 + √20000/2) is 2001.8.
    assert_eq!(plan.sensitivity(), 2002);
    let spent: Vec<f64> = (0..=10).map(|rounds| plan.spent(rounds).unwrap().0).collect();
    assert!(spent.is_sorted_by(|a, b| a < b) && spent[10] == 8.0 && spent[1] > 8.0 / 10.0, "{spent:?}");
}

#[test]
fn ten_million_values_can_be_planned_and_absurd_terms_cannot() {
    let mut terms = learning(Privacy::Total(8.0));
    terms.statistic = Statistic::Clipped(Clip::new(10_000_000, number("1")).unwrap());
    assert!(terms.plan().unwrap().report_len() < 81_000_000);
    terms.precision = Some(number("1e-12"));
    refused(terms.plan(), "over 2^31 steps");
    refused(Clip::new(0, number("1")), "cannot have 0 values");
    refused(Clip::new(u32::MAX, number("1")), "cannot have");
    refused(Clip::new(5, number("-1")), "norm of -1");
}

#[test]
fn floats_also_serve_a_vector_with_ranges() {
    let terms = Terms::new(4, 1, Statistic::Vector(vec!["0..5".parse().unwrap(); 3]), Privacy::None);
    let reading = floats(&[0.42, -1.0, 1e30]);
    assert_eq!(sums(&mut Cast::new(&terms), 0, [reading; 4]), [1.68, 0.0, 20.0]);
}
