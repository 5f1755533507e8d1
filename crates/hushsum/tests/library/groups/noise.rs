//! Each set has the noise of a cohort of its own.

use hushsum::plan::NoiseFrom;
use hushsum::{Groups, Privacy, Terms};

use super::grouped;
use crate::cast::{Cast, keepers_with_noise_from, sum_of, terms};

const ROUNDS: u32 = 100;
const SETS: u32 = 64;

pub fn noisy(members: u32, quorum: u32) -> Terms {
    let mut terms = terms(members, ROUNDS, sum_of("0..100"), Privacy::PerRound(1.0));
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, quorum);
    terms
}

fn mean(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let numbers = Vec::from_iter(numbers);
    numbers.iter().sum::<f64>() / numbers.len() as f64
}

/// Each bound is over three standard errors wide.
#[test]
fn each_set_has_a_whole_independent_noise_and_intervals_hold_for_groups_and_parents() {
    let mut terms = noisy(SETS, 1);
    let mut cast = Cast::new(&terms);
    let plan = cast.cohort.plan().clone();
    let groups = Groups::new((1..=SETS).map(|m| (m, format!("p{}/g{m}", (m - 1) / 4)))).unwrap();
    let (mut errors, mut held) = (Vec::new(), [Vec::new(), Vec::new()]);
    for round in 0..ROUNDS {
        let reports = Vec::from_iter((1..=SETS).map(|member| cast.report(member, round, 50)));
        let opened = cast.open(grouped(&cast, &reports, &groups)).unwrap();
        assert_eq!(opened.estimates, plan.estimates(&opened.sums, &plan.sets_uncertainty(SETS, SETS)));
        for group in &opened.groups {
            let truth = 50.0 * f64::from(group.members);
            let sum = &plan.estimates(&group.sums, &plan.sets_uncertainty(group.members, group.sets))[0];
            let holds = (sum.low.unwrap().to_f64()..=sum.high.unwrap().to_f64()).contains(&truth);
            held[usize::from(group.sets > 1)].push(f64::from(u8::from(holds)));
            errors.extend((group.sets == 1).then(|| sum.value.unwrap().to_f64() - truth));
        }
    }
    assert_eq!([held[0].len(), held[1].len()], [6400, 1600]);
    for share in held.map(mean) {
        assert!((0.93..=0.97).contains(&share), "{share}");
    }

    let alone = plan.keeper_variance() * f64::from(plan.threshold());
    let variance = mean(errors.iter().map(|error| error * error));
    assert!((variance / alone - 1.0).abs() < 0.1, "{variance} against {alone}");
    for distance in [1, 2, SETS as usize] {
        let correlation = mean(errors.iter().zip(&errors[distance..]).map(|(a, b)| a * b)) / variance;
        assert!(correlation.abs() < 0.05, "{correlation} at {distance}");
    }

    // Kolmogorov and Smirnov's distance to the errors of the same cohort without groups.
    terms.rounds = 800;
    let mut cast = Cast::new(&terms);
    let own = Vec::from_iter((0..800).map(|round| cast.play(round, [50]).sums[0] as f64 - 50.0));
    let below = |all: &[f64], bound: f64| mean(all.iter().map(|&error| f64::from(u8::from(error <= bound))));
    for bound in (-40..=40).map(|step| f64::from(step) * alone.sqrt() / 10.0) {
        assert!((below(&errors, bound) - below(&own, bound)).abs() < 0.07, "{bound}");
    }
}
