//! From readings to rounds: merging, gaps, totals and a cohort's clock.

use hushsum::units::Clock;
use jiff::tz::TimeZone;

use crate::{Case, file, timed};

fn stamp(minutes: u32) -> String {
    format!("2024-01-31 {:02}:{:02}", minutes / 60, minutes % 60)
}

/// Readings 1, 2, 3 and so on, at these minutes past midnight.
fn at(minutes: impl IntoIterator<Item = u32>) -> Case {
    timed(minutes.into_iter().map(stamp))
}

fn quarters(values: &str) -> Case {
    let rows =
        values.split(' ').zip(0..).map(|(value, quarter)| format!("{},{value}\n", stamp(15 * quarter)));
    file("time,kWh\n".to_owned() + &rows.collect::<String>())
}

fn under_clock(mut case: Case, start: &str, every: &str) -> Case {
    case.options.clock = Some(Clock::new(start.parse().unwrap(), every.parse().unwrap(), TimeZone::UTC));
    case
}

#[test]
fn finer_readings_need_a_way_to_merge() {
    let case = || quarters("1 2 3 4 5 6 7 9").with("every=1h");
    case().refused("line 3: member m has several readings in the round of 1h", "--merge sum");
    for (merge, values) in [("merge=sum", "10 27"), ("merge=mean", "2.5 6.75"), ("merge=last", "4 9")] {
        assert_eq!(case().with(merge).values(), values);
    }
}

#[test]
fn a_round_that_is_covered_in_part_has_no_value() {
    let case = || at([30, 45, 60, 75, 90, 105, 120, 150, 165, 180]).with("every=1h merge=sum");
    assert_eq!(case().notes("no value for 3 rounds").values(), "- 18 - -");
    assert_eq!(case().with("keep-partial").values(), "3 18 24 10");
    assert_eq!(quarters("1 2 NA 4 5 6 7 8").with("every=1h merge=sum").values(), "- 26");
}

#[test]
fn missing_rows_are_no_longer_step() {
    let case = at([0, 15, 30, 90, 105, 180]).notes("rounds of 15m");
    assert_eq!(
        case.table().readings(0).iter().map(|entry| entry.round).collect::<Vec<_>>(),
        [0, 1, 2, 6, 7, 12]
    );
}

#[test]
fn a_step_that_changes_needs_a_way_to_merge() {
    let case = || at([0, 60, 120, 180, 195, 210, 225, 240, 255, 270, 285]);
    case().refused("line 5: the step changes from 1h to 15m", "--merge");
    assert_eq!(case().with("merge=sum").values(), "1 2 3 22 38");
    assert_eq!(at([0, 15, 30, 45, 60, 120, 180]).with("merge=sum").values(), "10 5 6 7");
    assert_eq!(at([0, 15, 30, 45, 60, 120, 180]).with("merge=mean every=2h").values(), "3.75 6.5");
    assert_eq!(case().with("step=15m").table().rounds(), 20);
}

#[test]
fn a_reading_is_never_split_between_rounds() {
    at([0, 60, 120, 180, 240])
        .with("every=15m")
        .refused("lasts 1h, which is longer than a round of 15m", "finer");
    under_clock(at([30, 90, 150]), "2024-01-31T00:00Z", "1h").refused("lies in two rounds", "--timezone");
    timed(["2024-01-30", "2024-01-31"]).with("every=1h").refused("lasts 1d", "longer rounds");
}

#[test]
fn stated_intervals_may_not_overlap() {
    let text = "start,end,kWh\n2024-01-31 00:00,2024-01-31 00:45,1\n2024-01-31 00:30,2024-01-31 01:00,2\n";
    file(text)
        .with("every=1h merge=sum")
        .refused("line 3: the reading begins before the one before it ends", "");
}

#[test]
fn events_at_no_regular_step_need_rounds() {
    let case = at([1, 8, 31, 44, 62, 73, 111]).refused("no regular step", "--every");
    assert_eq!(case.with("every=1h merge=sum").notes("gaps go unseen").values(), "10 18");
}

#[test]
fn days_merge_into_calendar_months() {
    let days =
        (1..=31).map(|day| format!("2024-01-{day}")).chain((1..=29).map(|day| format!("2024-02-{day}")));
    assert_eq!(
        timed(days).with("every=1mo merge=last").rows(),
        ["m 2024-01-01T00:00 31", "m 2024-02-01T00:00 60"]
    );
    timed(["2024-01", "2024-02", "2024-03"]).notes("3 rounds of 1mo");
}

#[test]
fn totals_become_their_growth() {
    let totals = || quarters("100 100.5 102 102 103 104 106 107 110").with("cumulative");
    assert_eq!(totals().rows()[..2], ["m 2024-01-31T00:00 0.5", "m 2024-01-31T00:15 1.5"]);
    assert_eq!(totals().with("every=1h").values(), "3 7");
    assert_eq!(file("member,V1,V2,V3\na,5,7,10\nb,1,1,2\n").with("cumulative").values(), "2 3 0 1");
    quarters("100").with("cumulative").refused("needs two totals", "longer");
}

#[test]
fn a_reset_is_reported_and_has_no_value() {
    let case = quarters("100 101 0 2 5").with("cumulative").notes("1 reset").notes("from 101 to 0 at line 4");
    assert_eq!(case.values(), "1 - 2 3");
    assert_eq!(quarters("100 101 0 103 105").with("cumulative").values(), "1 - - 2");
}

#[test]
fn growth_over_a_gap_is_not_put_into_one_round() {
    let case = || quarters("10 11 12 NA 16 17 18 19 20").with("cumulative");
    assert_eq!(case().values(), "1 1 - 1 1 1 1");
    assert_eq!(case().with("every=1h").values(), "6 4");
}

#[test]
fn values_that_only_grow_are_remarked_on() {
    at((0..20).map(|quarter| 15 * quarter)).notes("pass --cumulative");
}

#[test]
fn a_cohorts_clock_numbers_the_rounds() {
    let table = under_clock(quarters("1 2"), "2024-01-30T00:00Z", "15m").table();
    assert_eq!((table.readings(0)[0].round, table.rounds()), (96, 98));
    under_clock(quarters("1 2"), "2024-01-31T00:15Z", "15m")
        .refused("line 2: the reading at", "earlier rows");
    assert_eq!(quarters("1 2 3").with("start=2024-01-31T00:15Z").notes("skipped 1 reading").values(), "2 3");
}

#[test]
fn a_lone_reading_has_no_known_length() {
    let lone = |minutes| under_clock(at([minutes]), "2024-01-31T00:00Z", "1h");
    assert_eq!(lone(60).rows(), ["m 2024-01-31T01:00 1"]);
    assert_eq!(lone(60).with("stamps=end").rows(), ["m 2024-01-31T00:00 1"]);
    assert_eq!(lone(75).notes("if it is shorter, pass --step").values(), "1");
    assert_eq!(lone(75).with("step=15m").values(), "-");
}

#[test]
fn stamps_that_miss_their_step_by_seconds_do_not_hide_a_gap() {
    let times = ["00:00:02", "00:14:59", "00:30:03", "00:45:01", "00:59:58", "01:30:00", "01:45:04"];
    let case = timed(times.map(|time| format!("2024-01-31 {time}"))).with("every=1h merge=sum");
    assert_eq!(case.notes("moved times by up to 4s onto steps of 15m").values(), "10 -");
}

#[test]
fn an_empty_row_at_an_odd_time_changes_no_step() {
    let rows = ["00:00,1", "00:30,2", "00:43:27,Null", "01:00,3", "01:30,4"]
        .map(|row| format!("2024-01-31 {row}\n"));
    assert_eq!(
        file("time,kWh\n".to_owned() + &rows.concat()).notes("skipped 1 empty reading").values(),
        "1 2 3 4"
    );
    assert_eq!(quarters("1 NA 3 NA 5 NA 7 NA").with("every=1h merge=sum").values(), "- -");
}

#[test]
fn adding_equal_readings_of_one_time_is_remarked_on() {
    let case = file("round,kWh\n0,2\n0,2\n1,3\n1,4\n").with("merge=sum");
    assert_eq!(case.notes("merged 2 readings").notes("1 had the same value").values(), "4 7");
}

#[test]
fn the_last_day_of_a_month_stands_for_that_month() {
    let months = || timed(["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"]);
    for flags in ["", "stamps=end", "every=1mo start=2024-01-01T00:00Z"] {
        let case = months().with(flags).notes("a month's last day");
        assert_eq!([&case.rows()[1], &case.values()], ["m 2024-02-01T00:00 2", "1 2 3 4"], "{flags}");
    }
    assert_eq!(months().with("cumulative").rows()[0], "m 2024-02-01T00:00 1");
    assert_eq!(timed(["2024-03-31", "2024-06-30"]).rows(), ["m 2024-01-01T00:00 1", "m 2024-04-01T00:00 2"]);
    assert_eq!(
        under_clock(timed(["2024-02-29"]), "2024-01-01T00:00Z", "1mo").rows(),
        ["m 2024-02-01T00:00 1"]
    );
    assert_eq!(timed(["2024-01-31"]).rows(), ["m 2024-01-31T00:00 1"]);
}

#[test]
fn what_is_about_to_be_sent_leaves_no_doubt_about_its_time() {
    let sent = |case| under_clock(case, "2024-01-31T00:00Z", "1h");
    let case =
        sent(at((1..=24).map(|hour| 60 * hour))).refused("may mark the ends of intervals", "--stamps end");
    assert_eq!(case.with("stamps=start").rows()[0], "m 2024-01-31T01:00 1");
    sent(file("member,kWh\na,1\n")).refused("has no times", "--time-column");
}

const FROM_MIDNIGHT: &str = "start=2024-01-31T00:00Z";

/// One member's readings, under numbers from `first`.
fn numbered(first: u32, values: &str) -> Case {
    let rows = values.split(' ').zip(first..).map(|(value, number)| format!("{number},{value}\n"));
    file("round,kWh\n".to_owned() + &rows.collect::<String>())
}

#[test]
fn numbered_steps_merge_as_the_same_readings_with_times_do() {
    for (values, flags, merged) in [
        ("1 2 3 4 5 6 7 9", "every=30m merge=sum", "3 7 11 16"),
        ("1 2 3 4 5 6 7 9", "every=1h merge=mean", "2.5 6.75"),
        ("1 2 NA 4 5", "every=30m merge=last", "2 - -"),
        ("1 2 NA 4 5", "every=30m merge=sum keep-partial", "3 4 5"),
        ("10 11 12 NA 16 17 18 19 20", "every=1h cumulative", "6 4"),
        ("1 2 3", "", "1 2 3"),
    ] {
        let flags = format!("{FROM_MIDNIGHT} step=15m {flags}");
        let case = numbered(0, values).with(&flags);
        assert_eq!(case.values(), merged, "{flags}");
        assert_eq!(case.rows(), quarters(values).with(&flags).rows(), "{flags}");
    }
}

#[test]
fn numbered_steps_count_from_a_cohorts_start() {
    let case = file("member,V1,V2,V3,V4\na,1,2,3,4\nb,5,6,7,9\n").with("step=15m merge=sum");
    assert_eq!(
        under_clock(case, "2024-01-31T00:00Z", "30m").rows(),
        ["a 2024-01-31T00:00 3", "a 2024-01-31T00:30 7", "b 2024-01-31T00:00 11", "b 2024-01-31T00:30 16"]
    );
}

#[test]
fn numbered_hours_fill_local_days_of_any_length() {
    let case = numbered(0, &["1"; 47].join(" "));
    assert_eq!(
        case.with("start=2024-03-30T23:00Z timezone=Europe/Vienna step=1h every=1d merge=sum").values(),
        "23 24"
    );
}

#[test]
fn steps_that_are_numbered_from_one_are_asked_about() {
    let case = |first| numbered(first, "1 2 3 4").with(FROM_MIDNIGHT).with("step=15m every=30m merge=sum");
    assert_eq!(case(1).refused("begin at 1", "--stamps end").with("stamps=end").values(), "3 7");
    assert_eq!(case(1).with("stamps=start").values(), "- 5 -");
    case(0).with("stamps=end").refused("line 2: this is the first step", "leave out --stamps");
}

#[test]
fn numbered_steps_must_fit_their_rounds() {
    let case = |flags| numbered(0, "1 2 3 4").with(FROM_MIDNIGHT).with(flags);
    case("step=15m every=30m").refused("line 3: member m has several readings", "--merge sum");
    case("step=20m every=30m merge=sum").refused("line 3: the reading from", "--every");
    case("step=1h every=30m").refused("longer than a round of 30m", "longer rounds");
}

#[test]
fn an_option_that_could_have_no_effect_is_refused() {
    let case = |flags| numbered(0, "1 2 3 4").with(flags);
    for flag in
        ["step=15m", "every=30m", FROM_MIDNIGHT, "timezone=Europe/Vienna", "stamps=end", "keep-partial"]
    {
        let name = flag.split('=').next().unwrap();
        case(flag).refused(&format!("--{name} has no effect"), "both --start and --every");
    }
    for flag in ["merge=sum", "stamps=end", "keep-partial"] {
        case(flag).with(FROM_MIDNIGHT).with("every=30m").refused("how long a reading lasts", "--step 30m");
    }
    case("date-order=dmy").refused("--date-order has no effect", "--time-column");
    case("timezone=Europe/Vienna").sent().refused("--timezone has no effect", "leave it out");
    quarters("1 2 3").with("cumulative merge=mean").refused("--merge mean has no effect", "leave out");
}
