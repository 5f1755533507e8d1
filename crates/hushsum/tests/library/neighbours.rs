//! The stated ε against the exact one, over every pair of neighbouring inputs in small cohorts.
//!
//! Nothing here comes from the accountant or from the layout's sensitivities: only the coordinates of each input, and the
//! variance of the honest noise in each.

use std::collections::{BTreeMap, BTreeSet};

use hushsum::plan::Mechanism;
use hushsum::statistic::Summary;
use hushsum::{KeeperTerms, Plan, Privacy, Record, Setup, Statistic};

use crate::cast::{sum_of, terms};
use crate::tables::{record, table};

/// Losses are rounded to the nearest multiple of this.
const GRID: f64 = 0.001;

/// Every input of one record or none, with values from under each range to over it.
fn inputs(plan: &Plan) -> Vec<Vec<Record>> {
    let values = plan.layout().grids().iter().fold(vec![vec![]], |known, grid| {
        let own = || grid.low as i64 - 1..=grid.high as i64 + 1;
        known.iter().flat_map(|before| own().map(|it| [&before[..], &[it]].concat())).collect::<Vec<_>>()
    });
    let cells = 0..plan.layout().cells();
    cells.flat_map(|cell| values.iter().map(move |it| vec![record(cell, it)])).chain([vec![]]).collect()
}

/// How far each coordinate moves, for each kind of neighbours. With many records, the others stay as they are.
fn moves(plan: &Plan) -> BTreeSet<Vec<usize>> {
    let others = plan.terms().statistic.records().map(|_| inputs(plan).swap_remove(1)).unwrap_or_default();
    let coordinates = |own: Vec<Record>| {
        let mut sums = Vec::new();
        plan.add_in_clear([own, others.clone()].concat().as_slice().into(), &mut sums).unwrap();
        sums
    };
    let all: Vec<_> = inputs(plan).into_iter().map(coordinates).collect();
    let gaps =
        |(a, b): (&Vec<i128>, &Vec<i128>)| a.iter().zip(b).map(|(a, b)| a.abs_diff(*b) as usize).collect();
    all.iter().flat_map(|a| all.iter().map(move |b| (a, b))).map(gaps).collect()
}

/// ln p(k) for k from 0, up to a constant.
fn log_masses(mechanism: Mechanism, variance: f64) -> Vec<f64> {
    let last = (25.0 * variance.sqrt()) as usize + 40;
    if mechanism == Mechanism::Polya {
        // The variance of discrete Laplace noise is 2q / (1 − q)².
        let q = 1.0 + 1.0 / variance - (2.0 / variance + 1.0 / variance.powi(2)).sqrt();
        return (0..last).map(|k| k as f64 * q.ln()).collect();
    }
    // p(k) is a Bessel function, whose ratios follow from those above them.
    let mut ratios = vec![0.0; 2 * last];
    (1..2 * last - 1).rev().for_each(|k| ratios[k] = 1.0 / (2.0 * k as f64 / variance + ratios[k + 1]));
    let logs =
        ratios[1..last].iter().scan(0.0, |sum, ratio: &f64| Some(*sum + ratio.ln()).inspect(|it| *sum = *it));
    [0.0].into_iter().chain(logs).collect()
}

/// The law of the privacy loss when noise with these masses is shifted.
fn losses(logs: &[f64], shift: usize) -> BTreeMap<i64, f64> {
    let reach = (logs.len() - 1 - shift) as i64;
    let at = |k: i64| logs[k.unsigned_abs() as usize];
    let (total, mut law) = ((-reach..=reach).map(|k| at(k).exp()).sum::<f64>(), BTreeMap::new());
    for k in (-reach..=reach).filter(|&k| at(k) > -30.0) {
        *law.entry(((at(k) - at(k + shift as i64)) / GRID).round() as i64).or_default() +=
            at(k).exp() / total;
    }
    law
}

/// The largest δ at this ε over all neighbours, with the honest noise's variance times a factor.
fn worst_delta(plan: &Plan, epsilon: f64, factor: f64) -> f64 {
    let honest = |share: f64| share * f64::from(plan.honest_keepers()) * factor;
    let variances = plan.share_variances();
    let logs: Vec<_> =
        variances.iter().map(|&it| log_masses(plan.mechanism().unwrap(), honest(it))).collect();
    let mut seen = BTreeSet::new();
    let is_new = |shifts: &Vec<usize>| {
        let mut kinds: Vec<_> = shifts.iter().zip(&variances).map(|(&by, it)| (by, it.to_bits())).collect();
        kinds.sort_unstable();
        seen.insert(kinds)
    };
    let delta = |shifts: Vec<usize>| {
        let each =
            logs.iter().zip(shifts).filter(|(_, shift)| *shift > 0).map(|(logs, shift)| losses(logs, shift));
        let (mut all, middle) = (vec![0.0; 8001], 4000);
        all[middle] = 1.0;
        for law in each.flat_map(|law| vec![law; plan.terms().rounds as usize]) {
            let mut next = vec![0.0; all.len()];
            for (at, before) in all.iter().enumerate().filter(|(_, mass)| **mass > 1e-14) {
                law.iter().for_each(|(loss, mass)| {
                    next[(at as i64 + loss).clamp(0, 8000) as usize] += before * mass
                });
            }
            all = next;
        }
        let excess = |at: usize| (1.0 - (epsilon - (at as f64 - middle as f64) * GRID).exp()).max(0.0);
        all.iter().enumerate().map(|(at, mass)| mass * excess(at)).sum::<f64>()
    };
    moves(plan).into_iter().filter(is_new).map(delta).fold(0.0, f64::max)
}

/// `spare` is a factor on the variance at which the stated ε must fail, so that the test can be seen to bite.
fn check(statistic: &Statistic, spare: f64) {
    for (mechanism, rounds) in [(Mechanism::Polya, 1), (Mechanism::Polya, 3), (Mechanism::Skellam, 1)] {
        let mut terms = terms(5, rounds, statistic.clone(), Privacy::Total(1.0));
        (terms.setup, terms.mechanism, terms.delta) =
            (Setup::Keepers(KeeperTerms::new(4)), Some(mechanism), 1e-3);
        let plan = terms.plan().unwrap();
        assert_eq!(
            plan.layout().counts_clamped(),
            !statistic.ranges().is_empty() && statistic.edges().is_none()
        );
        let stated = plan.guarantee().unwrap();
        // The slack is for the rounding of the losses.
        let (epsilon, delta) = (stated.total_epsilon + 0.006, stated.total_delta + 1e-9);
        let exact = worst_delta(&plan, epsilon, 1.0);
        assert!(exact <= delta, "{exact} > {delta} for {plan:?}");
        assert!(worst_delta(&plan, epsilon, spare) > delta, "too much noise in {plan:?}");
    }
}

#[test]
fn one_record_with_its_clamped_count() {
    check(&sum_of("0..3"), 0.9);
    check(&table(Summary::Mean, &["a=2..4", "b=-1..1"], &[], None), 0.9);
    check(&table(Summary::Variance, &["a=2..4"], &[], None), 0.9);
}

#[test]
fn one_record_that_moves_to_another_cell() {
    for range in ["a=0..3", "a=2..4", "a=-4..-3"] {
        check(&table(Summary::Sum, &[range], &["c=x,y,z"], None), 0.9);
    }
    check(&table(Summary::Sum, &["a=-2..2"], &["c=x,y"], None), 0.2);
    check(&table(Summary::Mean, &["a=2..4"], &["c=x,y", "d=u,v"], None), 0.9);
    check(&table(Summary::Histogram(vec![3.into()]), &["a=2..4"], &["c=x,y"], None), 0.9);
}

#[test]
fn one_record_among_many() {
    check(&table(Summary::Sum, &["a=2..4"], &[], Some(2)), 0.9);
    check(&table(Summary::Sum, &["a=-1..1"], &["c=x,y"], Some(50)), 0.9);
    check(&table(Summary::Variance, &["a=1..3"], &["c=x,y"], Some(2)), 0.9);
    check(&table(Summary::Sum, &[], &["c=x,y,z"], Some(9)), 0.9);
}
