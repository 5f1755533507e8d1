//! Streams with groups, and across a change of range.

use hushsum::groups::GroupSums;
use hushsum::units::Period;
use hushsum::{Estimate, KeeperTerms, Opened, Plan, Privacy, Setup, Statistic, Terms};
use hushsum_stream::{Smoothing, Stream};

fn plan(statistic: Statistic, privacy: Privacy) -> Plan {
    let mut terms = Terms::new(100, 60, statistic, privacy);
    terms.setup = Setup::Keepers(KeeperTerms::new(4));
    terms.plan().unwrap()
}

fn width(estimate: &Estimate) -> f64 {
    estimate.high.unwrap().to_f64() - estimate.low.unwrap().to_f64()
}

#[test]
fn each_group_has_its_own_totals_and_a_parent_the_noise_of_all_its_sets() {
    let plan = plan(Statistic::Sum("0..5".parse().unwrap()), Privacy::PerWindow(1.0, Period::Rounds(500)));
    let mut stream = Stream::new(&plan);
    for round in 0..60 {
        let leaf = |(path, sum): (&str, i128)| GroupSums {
            path: path.into(),
            members: 9,
            sets: 1,
            lost: 0,
            sums: vec![sum, 0],
        };
        let leaves =
            [("n/b", 2000), ("n/a", 1000), ("s", 4000)].into_iter().take(if round == 3 { 2 } else { 3 });
        stream.add(&Opened::of_sets(round, leaves.map(leaf).collect())).unwrap();
    }
    let rows = stream.rows(Some(Period::Rounds(30)), None).unwrap();
    let line = |row: &hushsum_stream::Row| {
        let sum = row.estimates()[0].value.unwrap().trimmed();
        format!("{} {} {sum} {}", row.round, row.group.as_deref().unwrap_or("*"), row.missing_rounds)
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    assert_eq!(lines[..6], ["0 * 206 0", "0 n 90 0", "0 n/a 30 0", "0 n/b 60 0", "0 s 116 1", "30 * 210 0"]);
    let [all, parent, leaf] = [5, 6, 7].map(|at| width(&rows[at].estimates()[0]));
    assert!((all / leaf - 3_f64.sqrt()).abs() < 0.02 && (parent / leaf - 2_f64.sqrt()).abs() < 0.02);

    let smoothed = stream.rows(None, Some(Smoothing::All)).unwrap();
    assert_eq!(smoothed.len(), 5 * 60 - 1);
    assert!(smoothed.iter().all(|row| width(&row.estimates()[0]) < width(&row.raw_estimates()[0])));
}

/// Two rounds of the same readings, the second under a successor with twice the range.
fn doubled(first: &Plan, range: &str, readings: &[i64]) -> Stream {
    let next = first.terms().with_range(0, range.parse().unwrap()).unwrap().plan_after(first).unwrap();
    let mut stream = Stream::new(first);
    for (round, plan) in [(0, first), (1, &next)] {
        let mut sums = Vec::new();
        readings.iter().for_each(|&reading| plan.add_in_clear(reading.into(), &mut sums).unwrap());
        stream.follow(plan).unwrap();
        stream.push(round, readings.len() as u32, sums).unwrap();
    }
    stream
}

#[test]
fn a_total_spans_a_change_of_range() {
    let first = plan(Statistic::Sum("0..5".parse().unwrap()), Privacy::PerWindow(1.0, Period::Rounds(500)));
    let stream = doubled(&first, "0..10", &[1, 8]);
    let figures =
        |by| stream.rows(by, None).unwrap().iter().map(|row| row.estimates().remove(0)).collect::<Vec<_>>();
    let (rounds, total) = (figures(None), figures(Some(Period::Rounds(2))).remove(0));
    assert_eq!([&rounds[0], &rounds[1], &total].map(|it| it.value.unwrap().to_f64()), [6.0, 9.0, 15.0]);
    assert!((width(&total) / width(&rounds[0]).hypot(width(&rounds[1])) - 1.0).abs() < 0.02);
    assert_eq!(stream.clamped_shares()[0].value, Some("0.25".parse().unwrap()));

    let first = plan(Statistic::Variance("-4..6".parse().unwrap()), Privacy::None);
    let rows = doubled(&first, "-8..12", &[-3, 5]).rows(Some(Period::Rounds(2)), None).unwrap();
    assert_eq!(
        rows[0].estimates().iter().map(|it| it.value.unwrap().to_f64()).collect::<Vec<_>>(),
        [1.0, 16.0]
    );
}
