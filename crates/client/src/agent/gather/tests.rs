use hushsum::units::Clock;

use super::super::form::tests::form;
use super::*;

fn gather(merge: Option<Merge>, cumulative: bool, values: &[(i64, &str)]) -> Gatherer<'static> {
    gather_for("0..5", merge, cumulative, values)
}

/// Gathers lines at these seconds into rounds of 100, with a restart after each.
fn gather_for(
    parts: &str,
    merge: Option<Merge>,
    cumulative: bool,
    lines: &[(i64, &str)],
) -> Gatherer<'static> {
    let clock = Clock::new(Timestamp::UNIX_EPOCH, "100s".parse().unwrap(), jiff::tz::TimeZone::UTC);
    let settings = Box::leak(Box::new(Settings { merge, cumulative, ..Settings::default() }));
    let schedule = Box::leak(Box::new(Schedule::of(Some(clock), None, 0, 1, settings).unwrap()));
    let form = Box::leak(Box::new(form(parts, settings)));
    let mut gatherer = Gatherer { gathered: Gathered::default(), schedule, settings, form };
    let places: Vec<_> = (0..form.givers.len()).map(Some).collect();
    for (second, line) in lines {
        let (cells, now) =
            (super::super::columns::split(line, b','), Timestamp::from_second(*second).unwrap());
        match form.record(&places, &cells) {
            Ok(record) => gatherer.add(second * 1000, record, now).unwrap(),
            Err(skip) => gatherer.add_invalid(When::Unsaid, &skip, now),
        }
        gatherer.gathered =
            serde_json::from_str(&serde_json::to_string(&gatherer.gathered).unwrap()).unwrap();
    }
    gatherer
}

fn readings<const N: usize>(mut gatherer: Gatherer) -> [Result<f64, NoReading>; N] {
    std::array::from_fn(|round| Ok(gatherer.close(round as u32)?.records[0].values[0].unwrap().to_f64()))
}

/// Each round's records as their values and cell, then why any measure is blank.
fn shown<const N: usize>(mut gatherer: Gatherer) -> [String; N] {
    let show = |record: &Record| {
        let values =
            record.values.iter().map(|value| value.map_or("_ ".into(), |it| format!("{} ", it.to_f64())));
        format!("{}in {}", values.collect::<String>(), record.cell)
    };
    std::array::from_fn(|round| match gatherer.close(round as u32) {
        Ok(Closed { records, blanks }) => {
            let blanks = blanks.iter().map(|(_, void)| format!("{void:?}"));
            records.iter().map(show).chain(blanks).collect::<Vec<_>>().join("; ")
        }
        Err(void) => format!("{void:?}"),
    })
}

const METER: &str = "in=0..5 out=0..5 tariff=flat,night";

#[test]
fn each_measure_is_merged_by_itself_and_a_round_has_one_choice() {
    let lines = [
        (1, "1,4,night"),
        (2, "3,,night"),
        (101, "1,,flat"),
        (250, "1,1,night"),
        (201, "2,2,flat"),
        (301, "1,1,flat"),
        (302, "1,1,?"),
    ];
    let of = |merge| shown(gather_for(METER, Some(merge), false, &lines));
    assert_eq!(of(Merge::Sum), ["4 4 in 1", "1 _ in 0; Empty", "Choices", "Invalid"]);
    assert_eq!(of(Merge::Mean), ["2 4 in 1", "1 _ in 0; Empty", "Choices", "Invalid"]);
    assert_eq!(of(Merge::Last), ["3 4 in 1", "1 _ in 0; Empty", "1 1 in 1", "Invalid"]);
    assert_eq!(shown(gather_for("tariff=flat,night", None, false, &[(1, "night")])), ["in 1", "Empty"]);
}

#[test]
fn each_measure_has_its_own_total_and_a_choice_may_change_at_an_edge() {
    let lines = [
        (0, "10,50,flat"),
        (99, "11,52,flat"),
        (101, "11,52,night"),
        (200, "14,0,night"),
        (250, "15,1,flat"),
        (300, "16,2,flat"),
    ];
    assert_eq!(shown(gather_for(METER, None, true, &lines)), ["1 2 in 0", "3 _ in 1; Reset", "2 2 in 0"]);
    let lines = [(0, "1,1,flat"), (30, "2,2,flat"), (60, "3,3,night"), (100, "4,4,night")];
    assert_eq!(shown(gather_for(METER, None, true, &lines)), ["Choices"]);
}

#[test]
fn records_are_reported_whole_or_not_at_all() {
    let lines = [
        (1, "1"),
        (2, "1"),
        (101, "1"),
        (102, "2"),
        (103, "3"),
        (201, "x"),
        (202, "1"),
        (301, "1"),
        (501, "x"),
    ];
    let mut gatherer = gather_for("pay=0..5 2", None, false, &lines);
    gatherer.miss(310_000, 320_000);
    assert_eq!(shown(gatherer), ["1 in 0; 1 in 0", "TooMany(2)", "1 in 0", "Partial", "Empty", "Empty"]);
    assert_eq!(gather_for("pay=0..5 2", None, false, &[(1, "x"), (101, "1")]).first_before(9), Some(1));
}

#[test]
fn values_are_merged_and_never_picked_from() {
    let values = [(1, "0.1"), (99, "0.2"), (50, "0.6"), (100, "4"), (150, "4"), (160, ""), (200, "")];
    let of = |merge| readings(gather(merge, false, &values));
    assert_eq!(of(Some(Merge::Sum)), [Ok(0.9), Ok(8.0), Err(NoReading::Empty)]);
    assert_eq!(of(Some(Merge::Mean)), [Ok(0.3), Ok(4.0), Err(NoReading::Empty)]);
    assert_eq!(of(Some(Merge::Last)), [Ok(0.2), Ok(4.0), Err(NoReading::Empty)]);
    assert_eq!(of(None), [Err(NoReading::Several), Ok(4.0), Err(NoReading::Empty)]);
}

#[test]
fn growth_counts_only_from_edge_to_edge() {
    let totals =
        [(50, "1"), (101, "2"), (150, "2.25"), (199, "2.5"), (300, "4"), (450, "6"), (500, "7"), (600, "9")];
    let edge = Err(NoReading::Edge);
    assert_eq!(readings(gather(None, true, &totals)), [edge, Ok(0.5), Ok(1.5), edge, edge, Ok(2.0), edge]);
}

#[test]
fn neither_a_fall_nor_its_rebound_is_growth() {
    let totals = [(0, "900"), (100, "0"), (200, "903"), (300, "904"), (400, "1"), (500, "3")];
    let reset = Err(NoReading::Reset);
    assert_eq!(readings(gather(None, true, &totals)), [reset, reset, Ok(1.0), reset, Ok(2.0)]);
    let totals = [(0, "900"), (100, "0"), (200, "0"), (300, "904"), (400, "905")];
    assert_eq!(readings(gather(None, true, &totals)), [reset, Ok(0.0), reset, Ok(1.0)]);
}

#[test]
fn a_gap_spoils_the_sums_that_it_touches() {
    let values = [(10, "1"), (110, "2"), (290, "3"), (310, "4")];
    let [mut sum, mut mean] = [Merge::Sum, Merge::Mean].map(|merge| gather(Some(merge), false, &values));
    sum.miss(150_000, 250_000);
    mean.miss(150_000, 250_000);
    assert_eq!(readings(sum), [Ok(1.0), Err(NoReading::Partial), Err(NoReading::Partial), Ok(4.0)]);
    assert_eq!(readings(mean), [Ok(1.0), Ok(2.0), Ok(3.0), Ok(4.0)]);
}

#[test]
fn values_out_of_their_time_change_nothing() {
    let (now, one) =
        (Timestamp::from_second(110).unwrap(), || Some(Record::new(0, vec![Some(Decimal::ONE)])));
    let mut totals = gather(None, true, &[(0, "5"), (100, "7")]);
    assert!(matches!(totals.add(50_000, one(), now), Err(Skip::Backwards)));
    assert!(matches!(totals.add(300_000, one(), now), Err(Skip::Ahead)));
    assert_eq!(readings(totals), [Ok(2.0)]);
    let mut plain = gather(None, false, &[(0, "5")]);
    plain.close(0).unwrap();
    assert!(matches!(plain.add(50_000, one(), now), Err(Skip::Late(0))));
}
