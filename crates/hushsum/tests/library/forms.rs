//! The fast form beside the original.

use hushsum::intake::Fault;
use hushsum::plan::{RlweForm, SchemeName};
use hushsum::{
    Aggregator, Cohort, Dealer, Journal, Member, Privacy, Range, Reading, Report, Statistic, Terms,
};

use crate::cast::{number, seed};
use crate::spec::KeyFile;

fn terms(statistic: Statistic, privacy: Privacy, form: RlweForm) -> Terms {
    let mut terms = Terms::new(5, 40, statistic, privacy);
    terms.form = form;
    terms
}

fn text(terms: &Terms) -> String {
    String::from_utf8(Dealer::new(terms.plan().unwrap(), seed("form")).unwrap().cohort().to_bytes()).unwrap()
}

/// Each round's sums, when every member has these steps.
fn sums(terms: &Terms, steps: &[i64]) -> Vec<Vec<i128>> {
    let dealer = Dealer::new(terms.plan().unwrap(), seed("form")).unwrap();
    let mut aggregator = Aggregator::new(dealer.aggregator_key(), Journal::in_memory()).unwrap();
    let member = |number| Member::new(dealer.member_key(number).unwrap(), Journal::in_memory()).unwrap();
    let mut members: Vec<Member> = (1..=terms.members).map(member).collect();
    let open = |round| {
        let mut tally = aggregator.tally(round).unwrap();
        for member in &mut members {
            tally.add(&member.report(round, Reading::Steps(steps)).unwrap()).unwrap();
        }
        aggregator.open(&tally).unwrap().sums
    };
    (0..terms.rounds).map(open).collect()
}

fn range(text: &str) -> Range {
    text.parse().unwrap()
}

#[test]
fn the_fast_form_is_the_default_and_the_only_one_that_a_cohort_names() {
    let mut terms = Terms::new(5, 40, Statistic::Sum(range("0..5")), Privacy::None);
    let stored = Cohort::from_bytes(text(&terms).as_bytes()).unwrap();
    assert_eq!(stored.plan().terms().form, RlweForm::Fast);
    terms.scheme = Some(SchemeName::Ristretto);
    assert!(!text(&terms).contains("\nform ="));
    (terms.scheme, terms.form) = (Some(SchemeName::Rlwe), RlweForm::Original);
    assert!(!text(&terms).contains("\nform ="));
}

#[test]
fn a_successor_keeps_the_form() {
    let of = |form| terms(Statistic::Sum(range("0..5")), Privacy::PerRound(1.0), form);
    let after = |earlier, asked| of(asked).plan_after(&of(earlier).plan().unwrap()).unwrap().terms().form;
    assert_eq!(after(RlweForm::Original, RlweForm::Original), RlweForm::Original);
    assert_eq!(after(RlweForm::Fast, RlweForm::Original), RlweForm::Fast);
    assert_eq!(after(RlweForm::Original, RlweForm::Fast), RlweForm::Original);
}

#[test]
fn every_statistic_has_the_same_sums_in_fewer_bytes() {
    let ranges = ["-9..0", "0..9", "-4..4", "-900..0", "0..9"].map(range).to_vec();
    for (statistic, steps) in [
        (Statistic::Mean(range("-5..5")), vec![i64::MAX]),
        (Statistic::Variance(range("-5..5")), vec![i64::MAX]),
        (Statistic::Histogram(range("0..9"), ["1", "2", "5"].map(number).into()), vec![1500]),
        (Statistic::Vector(ranges), vec![i64::MIN, i64::MAX, i64::MIN, i64::MIN, i64::MAX]),
    ] {
        let [original, fast] =
            [RlweForm::Original, RlweForm::Fast].map(|form| terms(statistic.clone(), Privacy::None, form));
        assert_eq!(sums(&fast, &steps), sums(&original, &steps), "{statistic:?}");
        assert!(fast.plan().unwrap().report_len() < original.plan().unwrap().report_len(), "{statistic:?}");
    }
}

/// Noise drawn for each slot, and not for each value, would leave the upper lanes bare.
#[test]
fn every_lane_has_its_own_noise_beyond_the_largest_sums() {
    let mut terms =
        terms(Statistic::Vector(vec![range("-3..3"); 12]), Privacy::PerRound(20.0), RlweForm::Fast);
    (terms.precision, terms.rounds) = (Some(number("1")), 2000);
    let plan = terms.plan().unwrap();
    assert!(plan.report_len() <= 48 + 12 * 8 / 3);
    let steps: Vec<i64> = [3, -3, -3, 3].repeat(3);
    let (sums, variance) = (sums(&terms, &steps), 5.0 * plan.member_variance());
    let noise =
        |at: usize| sums.iter().map(|sums| (sums[at] - 5 * i128::from(steps[at])) as f64).collect::<Vec<_>>();
    let product = |a, b| noise(a).iter().zip(noise(b)).map(|(a, b)| a * b).sum::<f64>() / 2000.0 / variance;
    for at in 0..12 {
        assert!((product(at, at) - 1.0).abs() < 0.25, "{at}: {}", product(at, at));
        assert!(product(at, (at + 1) % 12).abs() < 0.12, "{at}");
    }
}

#[test]
fn only_a_fast_report_of_two_to_four_kib_is_filled_up_for_its_mac() {
    for (form, covered_len, hashed_len) in [
        (RlweForm::Fast, 2048, 2048),
        (RlweForm::Fast, 2056, 4096),
        (RlweForm::Fast, 4088, 4096),
        (RlweForm::Fast, 4104, 4104),
        (RlweForm::Original, 2056, 2056),
    ] {
        // So wide a range leaves no room for a second lane.
        let steps = vec![7; (covered_len - 32) / 8];
        let mut terms =
            terms(Statistic::Vector(vec![range("0..1000000000"); steps.len()]), Privacy::None, form);
        terms.precision = Some(number("1"));
        let dealer = Dealer::new(terms.plan().unwrap(), seed("form")).unwrap();
        let key = dealer.member_key(1).unwrap();
        let mac_key = KeyFile::parse(&key.to_bytes()).mac;
        let report =
            Member::new(key, Journal::in_memory()).unwrap().report(0, Reading::Steps(&steps)).unwrap();

        let (covered, mac) = report.as_bytes().split_at(covered_len);
        let mut hashed = covered.to_vec();
        hashed.resize(hashed_len, 0);
        assert_eq!(mac, &blake3::keyed_hash(mac_key.expose(), &hashed).as_bytes()[..16], "{covered_len}");

        let aggregator = Aggregator::new(dealer.aggregator_key(), Journal::in_memory()).unwrap();
        let fault = |bytes: &[u8]| {
            aggregator.intake().check(&Report::from_bytes(bytes).unwrap()).err().map(|refusal| refusal.fault)
        };
        assert_eq!(fault(report.as_bytes()), None);
        for at in [24, covered_len - 8] {
            let mut changed = report.as_bytes().to_vec();
            changed[at] ^= 1;
            assert_eq!(fault(&changed), Some(Fault::Damaged), "{covered_len}, byte {at}");
        }
    }
}
