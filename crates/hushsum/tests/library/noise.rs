//! The noise is there, is as large as planned, and is never used twice.

use hushsum::plan::{Calibration, Mechanism, NoiseFrom};
use hushsum::{KeeperTerms, Plan, Privacy, Reading, Setup, Statistic, Terms};
use hushsum_noise::{Budget, Group, Setting, Share, calibrate};
use proptest::prelude::*;

use crate::cast::{Cast, keepers, number, sum_of, terms};
use crate::setups::seeded;
use crate::spec::{KeyFile, Rogue, table_of};

const ROUNDS: u32 = 2500;

/// Checks that noise is centred and has this variance, within four standard errors. The sample must be large
/// enough to show that a fifth of the variance is missing.
#[track_caller]
fn has_variance(noise: &[f64], expected: f64, case: &str) {
    let count = noise.len() as f64;
    let moment = |power| noise.iter().map(|x| x.powi(power)).sum::<f64>() / count;
    let allowance = 4.0 * ((moment(4) - moment(2).powi(2)) / count).sqrt();
    assert!(allowance < 0.2 * expected, "{case}: too few draws");
    assert!((moment(2) - expected).abs() < allowance, "{case}: variance {}, not {expected}", moment(2));
    assert!(moment(1).abs() < 4.0 * (expected / count).sqrt(), "{case}: mean {}", moment(1));
}

#[track_caller]
fn are_unrelated(a: &[f64], b: &[f64], case: &str) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let correlation = dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
    assert!(correlation.abs() < 5.0 / (a.len().min(b.len()) as f64).sqrt(), "{case}: {correlation}");
}

fn columns(rows: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let rows: Vec<_> = rows.collect();
    (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at]).collect()).collect()
}

/// The noise in each coordinate's opened sum, round after round, when nobody has a reading.
fn opened_noise(cast: &mut Cast) -> Vec<Vec<f64>> {
    let size = cast.members.len();
    let sums =
        |round| cast.play(round, vec![Reading::Missing; size]).sums.iter().map(|&x| x as f64).collect();
    columns((0..ROUNDS).map(sums))
}

/// Each statistic, with its coordinates' groups and how far one member moves each group.
fn statistics() -> Vec<(Statistic, Vec<usize>, Vec<Group>)> {
    let (range, one) = ("0..20".parse().unwrap(), |sensitivity| Group::new(sensitivity, 1));
    let ranges = ["0..20", "-3..4", "-20..0"].map(|range| range.parse().unwrap());
    vec![
        (Statistic::Sum(range), vec![0], vec![one(20)]),
        (Statistic::Mean(range), vec![0, 1], vec![one(20), one(1)]),
        (Statistic::Variance(range), vec![0, 1, 2], vec![one(20), one(1), one(400)]),
        (Statistic::Histogram(range, vec![5.into(), 10.into()]), vec![0; 3], vec![Group::new(1, 2)]),
        (Statistic::Vector(ranges.into()), vec![0, 1, 0], vec![Group::new(20, 2), one(7)]),
    ]
}

fn check_mechanism(mechanism: Mechanism) {
    for (statistic, group_of, groups) in statistics() {
        let case = format!("{mechanism} {}", statistic.name());
        let mut terms = terms(4, ROUNDS, statistic, Privacy::PerRound(1.0));
        terms.mechanism = Some(mechanism);
        let setting = Setting::new(groups, 2, 4, ROUNDS, 1e-6);
        let shares =
            calibrate(&setting, Budget::PerRound(1.0), Some(mechanism), Calibration::Exact).unwrap().shares;
        let mut cast = Cast::new(&terms);
        assert_eq!(cast.cohort.plan().member_variance(), shares[0].variance(), "{case}");
        let noise = opened_noise(&mut cast);
        assert_eq!(noise.len(), group_of.len());
        for (at, group) in group_of.into_iter().enumerate() {
            has_variance(&noise[at], 4.0 * shares[group].variance(), &case);
            are_unrelated(&noise[at], &noise[at][1..], &case);
            noise[..at].iter().for_each(|earlier| are_unrelated(earlier, &noise[at], &case));
        }
    }
}

#[test]
fn opened_sums_have_the_planned_polya_noise() {
    check_mechanism(Mechanism::Polya);
}

#[test]
fn opened_sums_have_the_planned_skellam_noise() {
    check_mechanism(Mechanism::Skellam);
}

#[test]
fn opened_sums_have_the_planned_binomial_noise() {
    check_mechanism(Mechanism::Binomial);
}

#[test]
fn opened_sums_have_the_planned_geometric_noise() {
    check_mechanism(Mechanism::Geometric);
}

/// The sums of rounds in which only the quorum reports, and all who may collude are in it and add no noise.
fn worst_noise(terms: &Terms, colluders: u32) -> Vec<f64> {
    let mut cast = Cast::new(terms);
    let zeros = vec![0; cast.cohort.plan().layout().coordinates()];
    let sum = |round| {
        let mut reports: Vec<_> = cast.members[..colluders as usize]
            .iter_mut()
            .map(|it| it.forge(round, &zeros, &|_| {}).unwrap())
            .collect();
        reports.extend(
            (colluders + 1..=cast.cohort.plan().quorum()).map(|member| cast.report(member, round, 0)),
        );
        cast.sums(&reports)[0] as f64
    };
    (0..terms.rounds).map(sum).collect()
}

/// The variance of a trusted curator's discrete Laplace noise, from its definition.
fn curators_variance(epsilon: f64, sensitivity: f64) -> f64 {
    let ratio = (-epsilon / sensitivity).exp();
    2.0 * ratio / (1.0 - ratio).powi(2)
}

#[test]
fn the_honest_part_of_a_bare_quorum_adds_a_curators_noise() {
    let mut terms = terms(10, 3500, sum_of("0..10"), Privacy::PerRound(0.5));
    (terms.setup, terms.honest, terms.mechanism) = (keepers(2, 7), number("0.55"), Some(Mechanism::Polya));
    assert_eq!(terms.plan().unwrap().honest_members(), 3);
    has_variance(&worst_noise(&terms, 4), curators_variance(0.5, 10.0), "polya");
}

/// The hockey-stick divergence of a Gaussian from its shift, by numerical integration.
fn gaussian_delta(variance: f64, shift: f64, epsilon: f64) -> f64 {
    let density = |x: f64| (-x * x / (2.0 * variance)).exp() / (std::f64::consts::TAU * variance).sqrt();
    (-5000..5000).map(f64::from).map(|x| (density(x) - epsilon.exp() * density(x - shift)).max(0.0)).sum()
}

#[test]
fn the_honest_members_alone_add_the_noise_that_epsilon_requires() {
    let mut least = 1000.0;
    while gaussian_delta(least, 10.0, 0.5) > 1e-6 {
        least *= 1.01;
    }
    for (mechanism, setup, colluders, required) in [
        (Mechanism::Skellam, keepers(1, 5), 3, least),
        (Mechanism::Binomial, Setup::Dealer, 3, least),
        (Mechanism::Polya, Setup::Pairwise, 3, curators_variance(0.5, 10.0)),
        // With two honest members, each must nearly always make the whole draw.
        (Mechanism::Geometric, Setup::Dealer, 5, 2.0 * curators_variance(0.5, 10.0)),
    ] {
        let mut terms = terms(7, ROUNDS, sum_of("0..10"), Privacy::PerRound(0.5));
        (terms.setup, terms.mechanism) = (setup, Some(mechanism));
        terms.honest = number(if colluders == 3 { "0.5" } else { "0.25" });
        has_variance(&worst_noise(&terms, colluders), required, &mechanism.to_string());
    }
}

#[test]
fn honest_members_are_counted_in_exact_arithmetic() {
    // In floating point, (1 − 0.9) × 10 is just under 1.
    for (members, honest, setup, expected) in [
        (10, "0.9", Setup::Dealer, (10, 9)),
        (7, "0.5", Setup::Pairwise, (7, 4)),
        (1000, "0.0001", Setup::Dealer, (1000, 1)),
        (33, "0.5", keepers(2, 27), (27, 11)),
        (
            33,
            "1",
            Setup::Keepers(KeeperTerms {
                quorum: "80%".parse().unwrap(),
                noise_from: NoiseFrom::Members,
                ..KeeperTerms::new(2)
            }),
            (27, 27),
        ),
        (
            100,
            "1",
            Setup::Keepers(KeeperTerms {
                quorum: "7%".parse().unwrap(),
                noise_from: NoiseFrom::Members,
                ..KeeperTerms::new(2)
            }),
            (7, 7),
        ),
    ] {
        let mut terms = terms(members, 1, sum_of("0..1"), Privacy::None);
        (terms.honest, terms.setup) = (number(honest), setup);
        let plan = terms.plan().unwrap();
        assert_eq!((plan.quorum(), plan.honest_members()), expected);
    }
}

fn stored_share(cast: &Cast) -> Share {
    table_of(&cast.cohort)["privacy"]["noise"][0].as_str().unwrap().parse().unwrap()
}

fn own_noise(cast: &mut Cast, member: u32, rounds: u32, len: usize) -> Vec<i64> {
    let mut rogue = Rogue::new(cast, member, len);
    (0..rounds).flat_map(|round| rogue.unmask(&cast.report(member, round, Reading::Missing))).collect()
}

#[test]
fn each_member_adds_its_own_share_and_an_identity_gets_new_noise_in_each_cohort() {
    for setup in [Setup::Dealer, Setup::Pairwise, keepers(1, 3)] {
        let mut terms = terms(3, ROUNDS, sum_of("0..10"), Privacy::PerRound(1.0));
        (terms.setup, terms.mechanism) = (setup, Some(Mechanism::Skellam));
        let mut streams: Vec<Vec<f64>> = Vec::new();
        for (nonce, member) in [("one", 1), ("one", 2), ("two", 1)] {
            let mut cast = Cast::with(&terms, nonce, 3);
            let noise: Vec<f64> = own_noise(&mut cast, member, ROUNDS, 1).iter().map(|&x| x as f64).collect();
            has_variance(&noise, stored_share(&cast).variance(), nonce);
            streams.iter().for_each(|other| are_unrelated(other, &noise, nonce));
            streams.push(noise);
        }
    }
}

#[test]
fn a_members_noise_comes_from_its_private_seed_as_the_formats_say() {
    let mut terms =
        terms(2, 100, Statistic::Vector(vec!["0..999".parse().unwrap(); 200]), Privacy::PerRound(1.0));
    (terms.mechanism, terms.form) = (Some(Mechanism::Skellam), hushsum_psa::RlweForm::Original);
    let mut cast = Cast::new(&terms);
    let (key, sampler) = (KeyFile::parse(&cast.key_files[0]), stored_share(&cast).sampler());
    for round in [0, 63, 64, 99] {
        let mut bytes = key.noise_bytes(&cast.cohort, round);
        let expected: Vec<_> = (0..200).map(|_| sampler.draw(&mut bytes) as i64).collect();
        assert_eq!(Rogue::new(&cast, 1, 200).unmask(&cast.report(1, round, Reading::Missing)), expected);
    }
}

#[test]
fn noise_is_added_after_clamping_and_a_negative_sum_stays_negative() {
    let mut cast = Cast::new(&terms(2, 100, sum_of("0..10"), Privacy::PerRound(0.1)));
    let values: Vec<_> =
        (0..100).map(|round| cast.play(round, [-5, 0]).estimates[0].value.unwrap()).collect();
    assert!((30..70).contains(&values.iter().filter(|&&value| value < 0.into()).count()));
    assert!(values.iter().any(|&value| value > 20.into()));
}

fn counting(privacy: Privacy, rounds: u32) -> (Terms, Plan) {
    let mut terms = terms(1000, rounds, sum_of("0..1"), privacy);
    terms.honest = 1.into();
    (terms.clone(), terms.plan().unwrap())
}

#[test]
fn with_everyone_honest_the_error_is_a_curators() {
    let (terms, plan) = counting(Privacy::PerRound(0.1), 1);
    assert_eq!(format!("{:.2}", plan.accuracy().expected_error), "9.98");
    assert_eq!(terms.epsilon_for_error(9.99), Ok(0.1));
    assert_eq!(terms.epsilon_for_error(9.98), Ok(0.101));
}

#[test]
fn a_total_budget_covers_all_rounds_and_fewer_rounds_cost_less() {
    let (_, plan) = counting(Privacy::Total(2.0), 400);
    let stated = plan.guarantee().unwrap();
    assert!(stated.total_epsilon == 2.0 && stated.epsilon < 0.1 && plan.verify_noise().is_ok());
    let spent = [0, 1, 100, 400, 999].map(|rounds| plan.spent(rounds).unwrap().0);
    assert!(
        spent.is_sorted()
            && spent[0] == 0.0
            && (0.5..1.0).contains(&spent[2])
            && spent[3] == 2.0
            && spent[4] > 3.0,
        "{spent:?}"
    );
}

proptest! {
    #![proptest_config(seeded(12))]

    /// With noise this wide, two of 2,000 independent draws are equal once in 10⁶ times.
    #[test]
    fn no_two_slots_members_or_cohorts_share_their_noise(
        (len, rounds) in (1..8usize, 2..70u32),
        mechanism in prop::sample::select(vec![Mechanism::Skellam, Mechanism::Binomial, Mechanism::Polya]),
        setup in prop::sample::select(vec![Setup::Dealer, Setup::Pairwise, keepers(1, 2)]),
    ) {
        let statistic = Statistic::Vector(vec!["0..1e11".parse().unwrap(); len]);
        let mut terms = terms(2, rounds, statistic, Privacy::PerRound(0.5));
        (terms.setup, terms.mechanism) = (setup, Some(mechanism));
        let mut all = Vec::new();
        for nonce in ["one", "two"] {
            let mut cast = Cast::with(&terms, nonce, 2);
            [1, 2].into_iter().for_each(|member| all.extend(own_noise(&mut cast, member, rounds, len)));
        }
        all.sort_unstable();
        prop_assert!(all.windows(2).all(|pair| pair[0] != pair[1]));
    }
}
