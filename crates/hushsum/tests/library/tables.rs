//! Measures, categories and records: their sums, their rows, their checks and their intervals.

use hushsum::plan::Role;
use hushsum::statistic::{Asked, Summary};
use hushsum::{
    Cohort, Decimal, Estimate, KeeperTerms, Privacy, Reading, Record, Setup, Statistic, Table, Terms,
};

use crate::cast::{Cast, found, number, refused, terms};
use crate::checked::{fleet, passes};

pub fn table(summary: Summary, measures: &[&str], categories: &[&str], records: Option<u32>) -> Statistic {
    let measures = measures.iter().map(|text| text.parse().unwrap()).collect();
    let categories = categories.iter().map(|text| text.parse().unwrap()).collect();
    Statistic::Table(Table { summary, measures, categories, records })
}

pub fn record(cell: usize, values: &[i64]) -> Record {
    Record::new(cell, values.iter().map(|&value| Some(value.into())).collect())
}

fn line(row: &Estimate) -> String {
    let names = [&row.measure].into_iter().chain(&row.choices).map(|name| name.as_deref().unwrap_or("*"));
    let value = row.value.map_or("blank".into(), |value| value.trimmed().to_string());
    format!("{} {} {value}", row.statistic, names.collect::<Vec<_>>().join(" "))
}

fn setups() -> [Setup; 3] {
    [Setup::Dealer, Setup::Pairwise, Setup::Keepers(KeeperTerms::new(4))]
}

#[test]
fn every_cell_and_total_is_the_plain_sum_in_every_setup() {
    let statistic = table(Summary::Sum, &["in=2..9", "out=-5..5"], &["tariff=flat,night"], None);
    for setup in setups() {
        let mut cast = Cast::new(&Terms::new(5, 1, statistic.clone(), Privacy::None).with(setup));
        let half = Record::new(1, vec![None, Some(number("0.25"))]);
        let held = [
            vec![record(0, &[3, -4])],
            vec![record(1, &[20, 0])],
            vec![half],
            vec![],
            vec![record(0, &[2, 1])],
        ];
        let opened = cast.play(0, held.iter().map(Vec::as_slice));
        let rows: Vec<_> = opened.estimates.iter().map(line).collect();
        let expected = "sum in * 16, sum out * -2.75, sum in flat 5, sum out flat -3, sum in night 11, sum out night 0.25";
        assert_eq!(rows.join(", "), expected, "{setup}");
    }
}

trait With {
    fn with(self, setup: Setup) -> Terms;
}

impl With for Terms {
    fn with(mut self, setup: Setup) -> Terms {
        self.setup = setup;
        self
    }
}

#[test]
fn records_give_sums_means_counts_and_ratios() {
    let statistic =
        table(Summary::Sum, &["pay=10..90", "bonus=0..9"], &["sex=f,m", "level=low,n/a"], Some(3));
    let blank = Record::new(0, vec![Some(50.into()), None]);
    let held = [
        vec![record(0, &[20, 2]), record(0, &[40, 4]), record(2, &[60, 0])],
        vec![record(1, &[99, 6]), blank],
        vec![],
        vec![record(2, &[0, 0])],
    ];
    for setup in setups() {
        let mut cast = Cast::new(&terms(4, 1, statistic.clone(), Privacy::None).with(setup));
        let (opened, plan) = (cast.play(0, held.iter().map(Vec::as_slice)), cast.cohort.plan());
        let comparisons = ["SEX=F/m", "level=n/a/low"].map(|text| text.parse().unwrap()).into();
        let asked = Asked { ratios: vec!["Bonus/pay".parse().unwrap()], comparisons, ..Asked::default() };
        plan.check_asked(&asked).unwrap();
        let rows: Vec<_> =
            plan.answers(&opened.sums, &plan.round_uncertainty(4), &asked).iter().map(line).collect();
        assert_eq!((rows.len(), rows[0].as_str()), (9 * 6 + 2 * 3 * 2, "sum pay * * 220"));
        for row in [
            "count * * * 5",
            "mean pay f * 50",
            "sum bonus f low 6",
            "mean pay m n/a blank",
            "ratio bonus/pay f * 0.08",
            "ratio bonus/pay m n/a blank",
            "ratio pay f/m * 1.428571",
            "ratio bonus f/m * blank",
            "ratio pay f n/a/low 3",
        ] {
            assert!(rows.iter().any(|it| it == row), "{row} is not in {rows:#?}");
        }
    }
}

#[test]
fn a_table_of_one_cell_has_the_coordinates_of_the_plain_statistic() {
    let range = "-2..7".parse().unwrap();
    for plain in [
        Statistic::Sum(range),
        Statistic::Mean(range),
        Statistic::Variance(range),
        Statistic::Histogram(range, vec![0.into(), 3.into()]),
    ] {
        let plans = [Statistic::Table(plain.table().into_owned()), plain]
            .map(|it| terms(9, 1, it, Privacy::PerRound(1.0)).with(setups()[2]).plan().unwrap());
        assert!(plans[0].layout().has_steps_of(plans[1].layout()));
        assert_eq!(plans[0].share_variances(), plans[1].share_variances());
        for value in [None, Some(-9), Some(3), Some(9)].map(|it| it.map(Decimal::from)) {
            let (mut one, mut other) = (Vec::new(), Vec::new());
            plans[0].add_in_clear((&Record::new(0, vec![value])).into(), &mut one).unwrap();
            plans[1].add_in_clear(value.into(), &mut other).unwrap();
            assert_eq!(one, other);
        }
    }
}

#[test]
fn a_stored_cohort_keeps_its_table() {
    let statistic = table(Summary::Variance, &["a=0..5 kWh", "ü \"b\"=0..1e5"], &["c=x,y"], Some(7));
    let cohort = found(&Terms::new(5, 1, statistic, Privacy::PerRound(1.0)).with(setups()[2]), "n", None);
    let again = Cohort::from_bytes(&cohort.to_bytes()).unwrap();
    assert_eq!(
        (again.id(), again.plan().terms().statistic.clone()),
        (cohort.id(), cohort.plan().terms().statistic.clone())
    );
    let steps: Vec<_> = again.plan().layout().grids().iter().map(|grid| grid.step.to_string()).collect();
    assert_eq!((steps, again.plan().layout().clamped_counts()), (vec!["0.001".into(), "1".to_owned()], 2));
    assert_eq!(again.plan().quorum(), 4);
}

#[test]
fn readings_and_tables_that_do_not_fit_are_refused() {
    let mut cast = fleet(2, table(Summary::Sum, &["a=0..5"], &["c=x,y"], Some(2)));
    let mut report = |records: &[Record]| cast.members[0].report(0, records);
    refused(report(&vec![record(0, &[1]); 3]), "more than 2 record");
    refused(report(&[record(2, &[1])]), "cell that the cohort does not have");
    refused(report(&[record(0, &[1, 2])]), "has 2 value");
    refused(cast.members[0].report(0, 3), "has no choice");

    let plan = |measures, categories| {
        terms(9, 1, table(Summary::Sum, measures, categories, None), Privacy::None).plan()
    };
    refused(plan(&["a=0..1", "A=0..2"], &[]), "given twice");
    refused(plan(&["a=0..1"], &["c=x,X"]), "given twice");
    refused(plan(&["a=0..1"], &["c=x"]), "1 choices");
    refused(plan(&["a=0..1"], &["c=x,,y"]), "is empty");
    refused(plan(&["a=0..1"], &["Group=x,y"]), "already a column");
    refused(plan(&[], &[]), "0 measures");
    for text in ["0..5", "=0..5", "a=5", "a=0..200 000", "a=0..5kWh"] {
        refused(text.parse::<hushsum::Measure>(), "not a measure");
    }
    let sums = plan(&["a=0..1", "b=0..1"], &["c=x,y"]).unwrap();
    let compare = |text: &str| Asked { comparisons: vec![text.parse().unwrap()], ..Asked::default() };
    refused(sums.check_asked(&compare("c=x/y")), "gives none");
    refused(sums.check_asked(&compare("c=x/z")), "two different choices of c");
    refused(sums.check_asked(&Asked { clamped: true, ..Asked::default() }), "does not count");
}

/// Every point of a box is forged, and must pass just if it is `sound`.
fn passes_exactly(statistic: &Statistic, spans: &[&[i128]], sound: impl Fn(&[i128]) -> bool) {
    let points = spans.iter().fold(vec![vec![]], |points, span| {
        points
            .iter()
            .flat_map(|point| span.iter().map(|&it| [&point[..], &[it]].concat()))
            .collect::<Vec<_>>()
    });
    let mut cast = fleet(2, statistic.clone());
    assert!(points.iter().any(|point| sound(point)) && points.iter().any(|point| !sound(point)));
    for (round, point) in (0..).zip(&points) {
        let report = cast.members[0].forge(round, point, &|_| {}).unwrap();
        assert_eq!(passes(&mut cast, &report), sound(point), "{point:?}");
    }
}

#[test]
fn one_record_is_in_one_cell_at_most_and_in_range() {
    let (values, bits): (&[i128], &[i128]) = (&[-1, 0, 1, 2, 3, 4], &[-1, 0, 1]);
    let sums = table(Summary::Sum, &["a=2..3"], &["c=x,y"], None);
    passes_exactly(&sums, &[values; 2], |it| matches!(it, [0, 0 | 2 | 3] | [2 | 3, 0]));
    let two = table(Summary::Sum, &["a=-1..1", "b=0..1"], &["c=x,y"], None);
    passes_exactly(&two, &[bits; 4], |it| matches!(it, [_, 0 | 1, 0, 0] | [0, 0, _, 0 | 1]));
    let means = table(Summary::Mean, &["a=5..7"], &["c=x,y"], None);
    let offsets: &[i128] = &[-1, 0, 2, 3];
    passes_exactly(&means, &[offsets, bits, offsets, bits], |it| {
        matches!(it, [0, 0, 0, 0] | [0 | 2, 1, 0, 0] | [0, 0, 0 | 2, 1])
    });
    passes_exactly(&table(Summary::Sum, &[], &["c=x,y,z"], None), &[bits; 3], |it| {
        !it.contains(&-1) && it.iter().sum::<i128>() <= 1
    });

    // After the two values and the check word come the cells' flags, which a liar sets as it likes.
    let mut cast = fleet(2, sums);
    let flags = [[0, 0], [1, 0], [0, 1], [1, 1], [2, hushsum_psa::pads::field::PRIME - 1]];
    for (round, (values, flags)) in
        (0..).zip([[1, 1], [2, 2], [1, 0]].iter().flat_map(|it| flags.map(|flags| (it, flags))))
    {
        let report =
            cast.members[0].forge(round, values, &|words| words[3..5].copy_from_slice(&flags)).unwrap();
        assert!(!passes(&mut cast, &report), "{values:?} {flags:?}");
    }
}

#[test]
fn many_records_stay_within_their_number_and_their_counts() {
    let (sums, counts): (&[i128], &[i128]) = (&[-1, 0, 3, 4, 6], &[-1, 0, 1, 2]);
    passes_exactly(
        &table(Summary::Sum, &["a=1..4"], &["c=x,y"], Some(2)),
        &[sums, counts, sums, counts],
        |it| it[1] + it[3] <= 2 && it.chunks(2).all(|cell| (0..=3 * cell[1]).contains(&cell[0])),
    );
    let spans = [sums, &[0, 1, 2, 3], &[-1, 0, 9, 10, 18, 19]];
    passes_exactly(&table(Summary::Variance, &["a=1..4"], &[], Some(2)), &spans, |it| {
        it[1] <= 2 && (0..=3 * it[1]).contains(&it[0]) && (0..=3 * it[0]).contains(&it[2])
    });
    let buckets = table(Summary::Histogram(vec![2.into()]), &["a=1..4"], &[], Some(2));
    passes_exactly(&buckets, &[counts; 2], |it| !it.contains(&-1) && it[0] + it[1] <= 2);
}

#[test]
fn a_clamped_count_is_checked_like_any_count() {
    for (records, most) in [(None, 1), (Some(3), 3)] {
        let mut terms = terms(4, 9, table(Summary::Mean, &["a=0..5"], &[], records), Privacy::PerRound(1.0));
        terms.setup = crate::cast::keepers_with_noise_from(hushsum::plan::NoiseFrom::Keepers, 4, 1);
        let mut cast = Cast::new(&terms);
        for (round, count) in (0..).zip(-1..=most + 1) {
            let report = cast.members[0].forge(round, &[5, 1, count], &|_| {}).unwrap();
            assert_eq!(passes(&mut cast, &report), (0..=most).contains(&count));
        }
    }
}

#[test]
fn every_coordinate_has_its_noise_and_every_interval_holds_the_truth() {
    const ROUNDS: u32 = 1200;
    let statistic = table(Summary::Sum, &["pay=40..90", "bonus=0..20"], &["sex=f,m"], Some(150));
    let mut terms = terms(3, ROUNDS, statistic, Privacy::PerRound(1.0)).with(setups()[2]);
    terms.mechanism = Some(hushsum::plan::Mechanism::Polya);
    let mut cast = Cast::new(&terms);
    let plan = cast.cohort.plan().clone();
    let staff: Vec<_> =
        (0..150).map(|at| record(usize::from(at % 3 == 0), &[45 + at % 50, at % 20])).collect();
    let mut truth = Vec::new();
    (0..3).for_each(|_| plan.add_in_clear(Reading::Records(&staff), &mut truth).unwrap());
    assert_eq!(truth[plan.layout().place(Role::Clamped(0))], 3 * 3 * 4);

    let (ratios, comparisons) = (vec!["bonus/pay".parse().unwrap()], vec!["sex=f/m".parse().unwrap()]);
    let asked = Asked { ratios, comparisons, clamped: true, ..Asked::default() };
    let truths = plan.answers(&truth, &plan.uncertainty(&[]), &asked);
    let (mut squares, mut held) = (vec![0.0; truth.len()], vec![0; truths.len()]);
    for round in 0..ROUNDS {
        let sums = cast.play(round, [&staff[..]; 3]).sums;
        for (square, (sum, truth)) in squares.iter_mut().zip(sums.iter().zip(&truth)) {
            *square += ((sum - truth) as f64).powi(2) / f64::from(ROUNDS);
        }
        let rows = plan.answers(&sums, &plan.round_uncertainty(3), &asked);
        for (held, (row, truth)) in held.iter_mut().zip(rows.iter().zip(&truths)) {
            *held += u32::from(row.value.is_none() || (row.low <= truth.value && truth.value <= row.high));
        }
    }
    for (square, share) in squares.iter().zip(plan.share_variances()) {
        assert!((0.8..1.25).contains(&(square / (3.0 * share))), "{square} for shares of {share}");
    }
    for (held, truth) in held.into_iter().zip(&truths) {
        let share = f64::from(held) / f64::from(ROUNDS);
        assert!((0.93..=0.97).contains(&share), "{share} for {}", line(truth));
    }
}

#[test]
fn a_ratio_that_is_shown_holds_the_truth_however_weak_its_divisor() {
    let plan = terms(9, 1, table(Summary::Sum, &["a=0..50", "b=0..50"], &[], None), Privacy::PerRound(1.0));
    let plan = plan.with(setups()[2]).plan().unwrap();
    let (noise, asked) =
        (plan.round_uncertainty(9), Asked { ratios: vec!["a/b".parse().unwrap()], ..Asked::default() });
    let [tops, bottoms] = [0, 1].map(|at| noise.sample(at));
    let half = plan.accuracy().error_95;
    for halves in [0.0, 1.0, 1.5, 2.0, 3.0, 6.0] {
        let (divisor, mut shown, mut held) = ((halves * half) as i128 + 1, 0, 0);
        // Pairs other than those that the intervals are made of.
        for (top, bottom) in tops.iter().zip(bottoms.iter().cycle().skip(7)).take(1000) {
            let sums = [5000 + *top as i128, divisor + *bottom as i128, 0, 0];
            let ratio = plan.answers(&sums, &noise, &asked).remove(2);
            if let Some((low, high)) = ratio.low.zip(ratio.high) {
                shown += 1;
                held += u32::from((low.to_f64()..=high.to_f64()).contains(&(5000.0 / divisor as f64)));
            }
        }
        assert!(
            shown - held <= 5 || f64::from(held) >= 0.92 * f64::from(shown),
            "{held} of {shown} at {halves}"
        );
        assert!(halves < 3.0 || shown > 950, "{shown} at {halves}");
    }
}
