//! Totals over periods.

use hushsum::plan::Mechanism;
use hushsum::{Plan, Privacy};
use hushsum_stream::{Row, Smoothing, Stream, StreamError};

use crate::made_up::{clock, complete, figures, noisy, terms};

fn timed(start: &str, every: &str, rounds: usize) -> Plan {
    let mut terms = terms(2, rounds, Privacy::None);
    terms.clock = clock(start, every, "Europe/Vienna");
    terms.plan().unwrap()
}

/// The rows of a stream whose every round is 1, but for those that are shut.
fn by(plan: &Plan, period: &str, shut: &[u32]) -> Result<Vec<Row>, StreamError> {
    let mut truths = complete(2, plan.rounds().map(|_| 1.0));
    truths.retain(|truth| !shut.contains(&truth.0));
    noisy(plan, &truths, 0).rows(period.parse().ok(), None)
}

fn lengths(plan: &Plan, period: &str) -> Vec<f64> {
    by(plan, period, &[]).unwrap().iter().map(|row| figures(&row.estimates()[0])[0]).collect()
}

#[test]
fn periods_are_those_of_the_cohorts_zone() {
    let autumn = timed("2024-10-26T10:00:00Z", "30m", 100);
    assert_eq!(lengths(&autumn, "1d"), [24.0, 50.0, 26.0]);
    assert_eq!(lengths(&autumn, "1h"), [2.0; 50]);
    assert_eq!(lengths(&autumn, "12h"), [24.0, 26.0, 24.0, 24.0, 2.0]);
    assert_eq!(lengths(&autumn, "40"), [40.0, 40.0, 20.0]);
    assert_eq!(lengths(&timed("2024-03-30T23:00:00Z", "1h", 47), "1d"), [23.0, 24.0]);
    // From Wednesday, 31 January.
    let days = timed("2024-01-30T23:00:00Z", "1d", 33);
    assert_eq!(lengths(&days, "1w"), [5.0, 7.0, 7.0, 7.0, 7.0]);
    assert_eq!(lengths(&days, "1mo"), [1.0, 29.0, 3.0]);
}

#[test]
fn every_round_counts_once_where_the_clocks_go_back_across_a_periods_start() {
    let autumn = timed("2024-10-26T20:00:00Z", "5m", 120);
    for period in ["25m", "45m", "70m", "90m", "150m"] {
        let rows = by(&autumn, period, &[]).unwrap();
        assert_eq!(rows.iter().map(|row| row.rounds).sum::<u32>(), 120, "{period}");
        assert!(rows.iter().all(|row| row.missing_rounds == 0), "{period}");
    }
}

#[test]
fn a_period_says_how_many_of_its_rounds_are_shut() {
    let rows = by(&timed("2024-01-01T00:00:00Z", "15m", 14), "1h", &[0, 2, 4, 5, 6, 7]).unwrap();
    let told: Vec<_> =
        rows.iter().map(|row| (row.round, row.rounds, row.missing_rounds, row.members)).collect();
    assert_eq!(told, [(0, 2, 2, 4), (8, 4, 0, 8), (12, 2, 0, 4)]);
    assert_eq!(rows[0].time.unwrap().to_string(), "2024-01-01T00:00:00Z");
}

#[test]
fn an_interval_is_that_of_the_whole_noise_even_across_cohorts() {
    let plan = |first_round, mechanism, epsilon| {
        let mut terms = terms(10, 2, Privacy::PerRound(epsilon));
        (terms.first_round, terms.mechanism, terms.honest) = (first_round, Some(mechanism), 1.into());
        terms.plan().unwrap()
    };
    let half_width = |plans: &[(Plan, u32)]| {
        let mut stream = Stream::new(&plans[0].0);
        for (plan, rounds) in plans {
            stream.follow(plan).unwrap();
            plan.rounds().take(*rounds as usize).for_each(|round| stream.push(round, 10, vec![0]).unwrap());
        }
        figures(&stream.rows("4".parse().ok(), None).unwrap()[0].estimates()[0])[2]
    };
    // Two Laplace draws of scale b exceed x with chance (1 + x/2b)·exp(−x/b), which is 5% at 4.113 b.
    assert!((half_width(&[(plan(0, Mechanism::Polya, 1.0), 2)]) - 4.113 * 5.0).abs() < 0.01);
    // With scales b and b/2 it is (4·exp(−x/b) − exp(−2x/b))/3, which is 5% at 3.274 b.
    let mixed = half_width(&[(plan(0, Mechanism::Polya, 1.0), 1), (plan(2, Mechanism::Polya, 2.0), 1)]);
    assert!((mixed - 3.274 * 5.0).abs() < 0.01, "{mixed}");
}

#[test]
fn totals_can_be_smoothed() {
    let plan = terms(100, 400, Privacy::PerRound(1.0)).plan().unwrap();
    let stream = noisy(&plan, &complete(100, [200.0; 400]), 1);
    let rows = stream.rows("8".parse().ok(), Some(Smoothing::All)).unwrap();
    let error = |of: fn(&Row) -> Vec<hushsum::Estimate>| {
        rows.iter().map(|row| (figures(&of(row)[0])[0] - 1600.0).abs()).sum::<f64>()
    };
    assert!(error(Row::estimates) < 0.5 * error(Row::raw_estimates));
}

#[test]
fn what_cannot_be_totalled_is_refused() {
    let (numbered, days) =
        (terms(2, 9, Privacy::None).plan().unwrap(), timed("2024-01-01T00:00:00Z", "1d", 9));
    assert!(matches!(by(&numbered, "1d", &[]), Err(StreamError::NoClock(_))));
    assert!(matches!(by(&days, "1h", &[]), Err(StreamError::ShortPeriod { .. })));
    let mut stream = Stream::new(&numbered);
    assert_eq!(stream.follow(&days), Err(StreamError::OtherStream));
    assert_eq!(stream.push(9, 2, vec![0]), Err(StreamError::Round(9)));
    assert_eq!(stream.push(0, 2, vec![0, 0]), Err(StreamError::Sums(0)));
    assert_eq!(stream.push(0, 0, vec![0]), Err(StreamError::Sums(0)));
    (1..3).for_each(|round| stream.push(round, 2, vec![i128::MAX]).unwrap());
    assert_eq!(stream.push(2, 2, vec![0]), Err(StreamError::Round(2)));
    assert_eq!(stream.rows("3".parse().ok(), None).unwrap_err(), StreamError::TooLarge(2));
}
