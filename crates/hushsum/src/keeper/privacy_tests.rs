//! What is hidden from the aggregator, c keepers and all members but one. Each test runs again with a defence
//! switched off, and the same computation must then succeed.

use super::answering::Defence;
use super::coalition::{Coalition, Piece};
use super::stage::{READING, Stage, cases, noisy};
use crate::plan::{NoiseFrom, Privacy, Terms};
use crate::wire::Request;

/// Member 1 is the one whose reading must stay hidden.
const OTHERS: [u32; 3] = [2, 3, 4];

/// How many keepers must be unable to read the others' noise.
fn curious(stage: &Stage) -> u32 {
    let plan = stage.cohort.plan();
    plan.colluding_keepers().max((plan.noise_from() == NoiseFrom::Keepers).into())
}

/// The last `count` keepers, and the first others that make a panel with them.
fn colluders_and_honest(stage: &Stage, count: u32) -> (Vec<u32>, Vec<u32>) {
    let plan = stage.cohort.plan();
    ((plan.keepers() - count + 1..=plan.keepers()).collect(), (1..=plan.threshold() - count).collect())
}

/// The pieces whose bits are set.
fn chosen(pieces: &[Piece], bits: u32) -> impl Iterator<Item = &Piece> {
    (0..).zip(pieces).filter(move |(at, _)| bits >> at & 1 == 1).map(|(_, piece)| piece)
}

/// Member 1's report, less its reading and all that the coalition knows, for 200 buckets in each round.
fn noise_left(terms: &Terms, switched_off: Option<Defence>, rounds: u32) -> Vec<i128> {
    let mut stage = Stage::new(terms, switched_off);
    let (colluders, honest) = colluders_and_honest(&stage, curious(&stage));
    let coalition = Coalition::new(&stage, &colluders, &OTHERS);
    let mut keepers: Vec<_> = honest.iter().map(|&keeper| stage.keeper(keeper)).collect();
    let mut left = Vec::new();
    for round in 0..rounds {
        let request = stage.request(round, &[1, 2, 3], &[&honest[..], &colluders].concat());
        let mut pieces = vec![coalition.report(&stage.report(1, round, READING))];
        pieces.extend(keepers.iter_mut().map(|it| coalition.answer(&request, &it.answer(&request).unwrap())));
        let mut buckets = coalition.open(&pieces).unwrap();
        buckets[READING as usize] -= 1;
        left.extend(buckets);
    }
    left
}

/// Checks for the noise that a trusted curator adds to a histogram at ε = 1: the discrete Laplace law of scale 2.
/// A true sample of 2,000 fails with probability under 10⁻³, and a quarter less variance is five deviations out.
#[track_caller]
fn has_a_curators_noise(noise: &[i128], terms: &Terms) {
    let (count, ratio) = (noise.len() as f64, (-0.5f64).exp());
    let variance = noise.iter().map(|&x| (x * x) as f64).sum::<f64>() / count;
    let share_of_whole = variance / (2.0 * ratio / (1.0 - ratio).powi(2));
    assert!((share_of_whole - 1.0).abs() < 3.6 * (5.2 / count).sqrt(), "{share_of_whole} in {terms:?}");
    for step in 1..=16 {
        let tail = ratio.powi(step) / (1.0 + ratio);
        for sign in [1, -1] {
            let found = noise.iter().filter(|&&x| sign * x >= step.into()).count() as f64;
            let allowance = 4.5 * (count * tail * (1.0 - tail)).sqrt() + 3.0;
            assert!((found - count * tail).abs() < allowance, "{found} from {step} on in {terms:?}");
        }
    }
}

#[test]
fn what_is_left_of_a_report_has_the_keepers_whole_noise() {
    for terms in cases(NoiseFrom::Keepers).map(|terms| noisy(&terms, 200)) {
        has_a_curators_noise(&noise_left(&terms, None, 10), &terms);
        assert_eq!(noise_left(&terms, Some(Defence::Noise), 1), [0; 200]);
    }
}

#[test]
fn what_is_left_of_a_report_has_the_members_whole_noise() {
    for terms in cases(NoiseFrom::Members).map(|terms| noisy(&terms, 200)) {
        has_a_curators_noise(&noise_left(&terms, None, 10), &terms);
        let bare = Terms { privacy: Privacy::None, mechanism: None, ..terms };
        assert_eq!(noise_left(&bare, None, 1), [0; 200]);
    }
}

/// Tries every coalition on every part of the honest answers short of all, with the report and without it. Gives
/// how many parts opened, and how many of those were one keeper's very noise.
fn parts_that_open(terms: &Terms, switched_off: Option<Defence>) -> (u32, u32) {
    let mut stage = Stage::new(terms, switched_off);
    let panel: Vec<u32> = (1..=stage.cohort.plan().threshold()).collect();
    let (request, report) = (stage.request(0, &[1, 2, 3], &panel), stage.report(1, 0, READING));
    let answers: Vec<_> = panel.iter().map(|&keeper| stage.answer(keeper, &request)).collect();
    let noises: Vec<_> = panel.iter().map(|&keeper| stage.noise(keeper, &request)).collect();
    let (mut opened, mut read) = (0, 0);
    for colluders in stage.sets_of(curious(&stage)) {
        let coalition = Coalition::new(&stage, &colluders, &OTHERS);
        let honest = answers.iter().filter(|answer| !colluders.contains(&answer.keeper()));
        let mut pieces: Vec<_> = honest.map(|answer| coalition.answer(&request, answer)).collect();
        pieces.push(coalition.report(&report));
        assert!(coalition.open(&pieces).is_some(), "the coalition has missed a mask that it could know");
        for values in (1..(1 << pieces.len()) - 1).filter_map(|bits| coalition.open(chosen(&pieces, bits))) {
            opened += 1;
            read += u32::from(noises.contains(&values) && values.iter().any(|&value| value != 0));
        }
    }
    (opened, read)
}

#[test]
fn no_honest_keepers_noise_can_be_read_from_its_answer() {
    for terms in cases(NoiseFrom::Keepers).map(|terms| noisy(&terms, 4)) {
        assert_eq!(parts_that_open(&terms, None), (0, 0), "{terms:?}");
        assert!(parts_that_open(&terms, Some(Defence::Blinding)).1 > 0, "{terms:?}");
    }
}

/// Gives the coalition the honest answers to two requests, which is more than the journals would allow. It adds
/// or subtracts any of them. Gives what it reads of member 1 with answers to both, and all of neither.
fn mixtures_that_open(terms: &Terms, switched_off: Option<Defence>, is_other_panel: bool) -> Vec<Vec<i128>> {
    let mut stage = Stage::new(terms, switched_off);
    let (colluders, honest) = colluders_and_honest(&stage, stage.cohort.plan().colluding_keepers());
    let coalition = Coalition::new(&stage, &colluders, &OTHERS);
    let mut others = honest.clone();
    *others.last_mut().unwrap() += u32::from(is_other_panel);
    let members = if is_other_panel { [1, 2, 3] } else { [1, 2, 4] };
    let first = stage.request(0, &[1, 2, 3], &[&honest[..], &colluders].concat());
    let second = stage.request(0, &members, &[&others[..], &colluders].concat());

    let answers = |request: &Request, keepers: &[u32]| -> Vec<_> {
        keepers.iter().map(|&keeper| stage.answer(keeper, request)).collect()
    };
    let firsts: Vec<_> = answers(&first, &honest).iter().map(|it| coalition.answer(&first, it)).collect();
    let seconds = answers(&second, &others);
    let added: Vec<_> = seconds.iter().map(|it| coalition.answer(&second, it)).collect();
    let subtracted: Vec<_> = seconds.iter().map(|it| coalition.minus_answer(&second, it)).collect();
    let report = coalition.report(&stage.report(1, 0, READING));
    assert!(coalition.open(firsts.iter().chain([&report])).is_some());
    assert!(coalition.open(firsts.iter().chain(&subtracted)).is_some());

    let (all, mut opened) = ((1 << honest.len()) - 1, Vec::new());
    for (some, plus, minus) in
        (1..all).flat_map(|a| (0..all).flat_map(move |b| (0..all).map(move |c| (a, b, c))))
    {
        if plus & minus == 0 && plus | minus != 0 {
            let mixture = chosen(&firsts, some).chain(chosen(&added, plus)).chain(chosen(&subtracted, minus));
            opened.extend(coalition.open(mixture.chain([&report])));
        }
    }
    opened
}

#[test]
fn answers_to_different_requests_do_not_combine() {
    for terms in cases(NoiseFrom::Members).chain(cases(NoiseFrom::Keepers)) {
        for is_other_panel in [false, true] {
            assert!(mixtures_that_open(&terms, None, is_other_panel).is_empty(), "{terms:?}");
            let unblinded = mixtures_that_open(&terms, Some(Defence::Blinding), is_other_panel);
            assert!(unblinded.contains(&vec![READING.into()]), "{terms:?}");
        }
    }
}

/// Keepers 1 and 2 each answer once, for sets that differ by member 1. Member 2 is honest too.
fn difference_of_two_sets(terms: &Terms, switched_off: Option<Defence>) -> Option<Vec<i128>> {
    let mut stage = Stage::new(terms, switched_off);
    let (colluders, honest) = colluders_and_honest(&stage, curious(&stage));
    let coalition = Coalition::new(&stage, &colluders, &[3, 4]);
    let shifted: Vec<u32> = honest.iter().map(|keeper| keeper + 1).collect();
    let with = stage.request(0, &[1, 2, 3, 4], &[&honest[..], &colluders].concat());
    let without = stage.request(0, &[2, 3, 4], &[shifted, colluders].concat());
    coalition.open(&[
        coalition.report(&stage.report(1, 0, READING)),
        coalition.answer(&with, &stage.answer(1, &with)),
        coalition.minus_answer(&without, &stage.answer(2, &without)),
    ])
}

#[test]
fn two_keepers_answers_do_not_expose_the_member_in_which_their_sets_differ() {
    // With noise from 2 of 3 keepers, no one answer covers all the seeds that the aggregator alone lacks.
    let from_keepers = cases(NoiseFrom::Keepers).filter(|terms| terms.keepers().unwrap().threshold > Some(2));
    for terms in cases(NoiseFrom::Members).chain(from_keepers) {
        assert_eq!(difference_of_two_sets(&terms, None), None);
        assert_eq!(difference_of_two_sets(&terms, Some(Defence::Blinding)), Some(vec![READING.into()]));
    }
}

#[test]
fn one_keeper_too_many_reads_a_report_without_any_answer() {
    for terms in cases(NoiseFrom::Members).chain(cases(NoiseFrom::Keepers)) {
        let stage = Stage::new(&terms, None);
        let read_with = |count| {
            let coalition = Coalition::new(&stage, &colluders_and_honest(&stage, count).0, &OTHERS);
            coalition.open(&[coalition.report(&stage.report(1, 0, READING))])
        };
        assert_eq!(read_with(curious(&stage)), None);
        assert_eq!(read_with(curious(&stage) + 1), Some(vec![READING.into()]));
    }
}
