//! Smoothing of made-up series.

use hushsum::plan::NoiseFrom;
use hushsum::units::Quorum;
use hushsum::{KeeperTerms, Plan, Privacy, Setup, Statistic};
use hushsum_stream::{Row, Smoothing, Stream};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::made_up::{Score, Truth, clock, complete, figures, noisy, normal, push_noisy, terms};

const BOTH: [Smoothing; 2] = [Smoothing::All, Smoothing::Past];

fn plan(rounds: usize, epsilon: f64) -> Plan {
    terms(100, rounds, Privacy::PerRound(epsilon)).plan().unwrap()
}

/// One member's reading at a share of the day: low at night, with a sharp peak in the evening.
fn habit(time: f64) -> f64 {
    1.0 - 0.4 * (std::f64::consts::TAU * time).cos() + 1.5 * (-((time.fract() - 0.8) / 0.04).powi(2)).exp()
}

fn daily(rounds: usize, period: f64) -> Vec<Truth> {
    complete(100, (0..rounds).map(|round| 100.0 * habit(round as f64 / period)))
}

fn estimates(rows: &[Row]) -> Vec<Vec<hushsum::Estimate>> {
    rows.iter().map(Row::estimates).collect()
}

#[test]
fn no_plain_shape_comes_out_worse_or_is_covered_less() {
    let mut random = ChaCha8Rng::seed_from_u64(99);
    let shapes: [(&str, Vec<f64>); 5] = [
        ("step", (0..200).map(|round| if round < 100 { 100.0 } else { 300.0 }).collect()),
        ("trend", (0..200).map(|round| 100.0 + f64::from(round)).collect()),
        ("constant", vec![200.0; 200]),
        ("white", (0..200).map(|_| 200.0 + 50.0 * normal(&mut random)).collect()),
        ("five", vec![100.0, 400.0, 50.0, 300.0, 200.0]),
    ];
    for epsilon in [0.1, 0.3, 1.0, 10.0] {
        let plan = plan(200, epsilon);
        for (name, sums) in &shapes {
            let truths = complete(100, sums.iter().copied());
            for smoothing in BOTH {
                let score = Score::of(&plan, &truths, smoothing);
                println!("{name} at {epsilon}, {smoothing}: {score:.3?}");
                assert!(score.error <= 1.05 * score.raw && score.covered >= 0.9);
            }
        }
    }
}

#[test]
fn a_spike_far_above_the_noise_is_kept() {
    let truths = complete(100, (0..3000).map(|round| if round == 1500 { 400.0 } else { 100.0 }));
    for smoothing in BOTH {
        let rows = noisy(&plan(3000, 2.0), &truths, 1).rows(None, Some(smoothing)).unwrap();
        let around = [1499, 1500, 1501].map(|round| figures(&rows[round].estimates()[0])[0]);
        assert!(around[0] < 150.0 && around[1] > 350.0 && around[2] < 150.0, "{around:?}");
    }
}

#[test]
fn without_noise_nothing_changes() {
    let plan = terms(100, 50, Privacy::None).plan().unwrap();
    let mut stream = Stream::new(&plan);
    (0..50).for_each(|round| stream.push(round, 100, vec![(1 << 70) + i128::from(round * round)]).unwrap());
    for smoothing in BOTH {
        assert_eq!(
            estimates(&stream.rows(None, Some(smoothing)).unwrap()),
            estimates(&stream.rows(None, None).unwrap())
        );
    }
}

#[test]
fn a_later_round_never_changes_a_row_of_the_past() {
    let (plan, mut truths) = (plan(300, 1.0), daily(300, 24.0));
    truths.retain(|truth| truth.0 % 17 != 3);
    let rows =
        |len: usize| estimates(&noisy(&plan, &truths[..len], 1).rows(None, Some(Smoothing::Past)).unwrap());
    let all = rows(truths.len());
    for len in [1, 19, 20, 21, 24, 25, 60, 61, 199] {
        assert_eq!(rows(len), all[..len]);
    }
}

#[test]
fn numbered_rounds_reveal_their_period() {
    for period in [24, 37] {
        let mut timed = terms(100, 600, Privacy::PerRound(0.7));
        timed.clock = clock("2024-01-01T00:00:00Z", &format!("{}s", 86_400 / period), "UTC");
        let truths = daily(600, period.into());
        let [found, told] =
            [plan(600, 0.7), timed.plan().unwrap()].map(|plan| Score::of(&plan, &truths, Smoothing::All));
        assert!(found.error < 1.05 * told.error && found.error < 0.3 * found.raw, "{found:?} {told:?}");
    }
}

#[test]
fn habits_follow_the_wall_clock_when_it_changes() {
    let score = |zone: &str| {
        let mut terms = terms(100, 480, Privacy::PerRound(1.0));
        terms.clock = clock("2024-10-17T01:00:00Z", "1h", zone);
        // In Vienna, the clocks go back as round 240 begins.
        let sums = (0..480).map(|round| 100.0 * habit(f64::from(round + i32::from(round < 240)) / 24.0));
        Score::of(&terms.plan().unwrap(), &complete(100, sums), Smoothing::All)
    };
    let (local, fixed) = (score("Europe/Vienna"), score("UTC"));
    assert!(local.error < 0.8 * fixed.error && local.covered > 0.9, "{local:?} {fixed:?}");
}

#[test]
fn a_weekend_is_learnt() {
    let mut terms = terms(100, 24 * 56, Privacy::PerRound(0.5));
    terms.clock = clock("2024-01-01T00:00:00Z", "1h", "UTC");
    let plan = terms.plan().unwrap();
    // The same number of quiet days, every week or at no fixed distance.
    let [weekly, irregular] =
        [|day: u32| day % 7 >= 5, |day: u32| (day / 2).pow(2) % 29 < 8].map(|is_quiet| {
            let truths =
                complete(100, (0..24 * 56).map(|round| if is_quiet(round / 24) { 100.0 } else { 160.0 }));
            Score::over(3, &truths, |seed| {
                noisy(&plan, &truths, seed).rows(None, Some(Smoothing::All)).unwrap()
            })
        });
    assert!(weekly.error < 0.9 * irregular.error, "{weekly:?} {irregular:?}");
}

#[test]
fn shut_rounds_changing_counts_and_successors_are_one_stream() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mut truths = daily(600, 24.0);
    truths.retain(|truth| !(200..260).contains(&truth.0) && random.random_bool(0.8));
    for (_, members, sum) in &mut truths {
        *members = random.random_range(60..=100);
        *sum *= f64::from(*members) / 100.0;
    }
    let (early, late) = truths.split_at(truths.partition_point(|truth| truth.0 < 400));
    let [first, second] =
        [(0, 400, NoiseFrom::Members), (400, 200, NoiseFrom::Keepers)].map(|(from, rounds, by)| {
            let mut terms = terms(100, rounds, Privacy::PerRound(1.0));
            terms.setup = Setup::Keepers(KeeperTerms {
                quorum: Quorum::Members(60),
                noise_from: by,
                ..KeeperTerms::new(2)
            });
            (terms.first_round, terms.count_clamped) = (from, Some(false));
            terms.plan().unwrap()
        });
    let score = Score::over(10, &truths, |seed| {
        let mut stream = noisy(&first, early, seed);
        stream.follow(&second).unwrap();
        push_noisy(&mut stream, &second, late, 100 + seed);
        stream.rows(None, Some(Smoothing::All)).unwrap()
    });
    assert!(score.error < 0.35 * score.raw && score.covered > 0.9, "{score:?}");
}

#[test]
fn rounds_that_lie_far_apart_cost_no_more() {
    let plan = terms(100, 4_000_000_000, Privacy::PerRound(1.0)).plan().unwrap();
    let truths: Vec<Truth> = (0..60).map(|at| (at / 20 * 1_900_000_000 + at, 100, 200.0)).collect();
    let score = Score::of(&plan, &truths, Smoothing::All);
    assert!(score.error < 0.5 * score.raw, "{score:?}");
}

#[test]
fn means_variances_counts_and_quantiles_are_smoothed_too() {
    let range = "0..5".parse().unwrap();
    let edges = ["1", "2", "3"].map(|edge| edge.parse().unwrap()).into();
    for statistic in [Statistic::Variance(range), Statistic::Histogram(range, edges)] {
        let mut terms = terms(1000, 100, Privacy::PerRound(1.0));
        terms.statistic = statistic;
        let (plan, mut sums) = (terms.plan().unwrap(), Vec::new());
        for member in 0..1000 {
            plan.add_in_clear(hushsum::Decimal::new(4 * member, -3).into(), &mut sums).unwrap();
        }
        let (mut stream, mut random) = (Stream::new(&plan), ChaCha8Rng::seed_from_u64(3));
        for round in 0..100 {
            let noise =
                plan.share_variances().into_iter().map(|it| normal(&mut random) * (1000.0 * it).sqrt());
            stream
                .push(round, 1000, sums.iter().zip(noise).map(|(sum, noise)| sum + noise as i128).collect())
                .unwrap();
        }
        let (rows, truths) = (stream.rows(None, Some(Smoothing::All)).unwrap(), plan.true_values(&sums));
        for (at, truth) in truths.iter().map(|truth| truth.unwrap().to_f64()).enumerate() {
            let (mut raw, mut error, mut covered) = (0.0, 0.0, 0);
            for row in &rows {
                let [value, low, high] = figures(&row.estimates()[at]);
                raw += (figures(&row.raw_estimates()[at])[0] - truth).abs();
                error += (value - truth).abs();
                covered += u32::from((low..=high).contains(&truth));
            }
            assert!(error < 0.5 * raw && covered >= 90, "{at}: {error} {raw} {covered}");
        }
        if let Some(median) = rows[50].quantile("0.5".parse().unwrap()) {
            assert!((figures(&median)[0] - 2.0).abs() < 0.03, "{median:?}");
        }
    }
}
