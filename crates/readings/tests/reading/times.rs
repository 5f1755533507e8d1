//! Times, as each country and program writes them.

use hushsum_readings::parse_time;
use jiff::tz::TimeZone;

use crate::{file, timed};

#[test]
fn every_spelling_of_two_hours_is_the_same() {
    let spellings = [
        ["2024-01-31T12:00:00Z", "2024-01-31T13:00:00Z"],
        ["2024-01-31T13:00:00+01:00", "2024-01-31T08:00:00.000-05:00"],
        ["2024-01-31 17:30 +0530", "2024-01-31 14:00:00 CET"],
        ["20240131T120000Z", "20240131T130000Z"],
        ["2024-01-31 11:59:59.997", "2024-01-31 13:00:00.003"],
        ["2024/1/31 12:00", "2024/1/31 13:00"],
        ["31.01.2024 12:00", "31.1.24 13:00 Uhr"],
        ["31/01/2024 12:00:00", "31/01/2024 13:00:00"],
        ["1/31/2024 12:00:00 PM", "1/31/2024 1:00\u{202f}p.m."],
        ["31-Jan-24 12:00", "31 janvier 2024 13h00"],
        ["January 31st, 2024 at 12 PM", "Wed, 31 Jan 2024 13:00:00 GMT"],
        ["2024年1月31日 12:00", "2024年1月31日 13:00"],
        ["1706702400", "1706706000"],
        ["1706702400000", "1706706000000"],
        ["1706702400000000000", "1706706000000000000"],
        ["45322.5", "45322.54167"],
        ["45322,5", "45322,5416666667"],
        ["202401311200", "202401311300"],
    ];
    for times in spellings {
        assert_eq!(timed(times).rows(), ["m 2024-01-31T12:00 1", "m 2024-01-31T13:00 2"], "{times:?}");
    }
}

#[test]
fn midnight_has_three_names() {
    for midnight in ["2024-01-31 00:00", "2024-01-30 24:00", "2024-01-31 12:00 AM", "2024-01-31"] {
        assert_eq!(timed(["2024-01-30 23:00", midnight]).rows()[1], "m 2024-01-31T00:00 2", "{midnight}");
    }
}

#[test]
fn the_whole_column_settles_the_order_of_day_and_month() {
    let day_first = timed((1..=13).map(|day| format!("{day}/02/2024"))).notes("the day first");
    let month_first = timed((1..=13).map(|day| format!("02/{day}/2024"))).notes("the month first");
    assert_eq!(day_first.rows()[0], "m 2024-02-01T00:00 1");
    assert_eq!(day_first.rows(), month_first.rows());
    timed(["13/02/2024", "02/14/2024"])
        .refused("line 3: \"02/14/2024\" is not a date with the day first", "");
}

#[test]
fn an_order_that_nothing_settles_is_asked_about() {
    let case =
        || timed(["01/02/2024", "01/03/2024"]).refused("line 2: \"01/02/2024\" may have", "--date-order");
    assert_eq!(case().with("date-order=dmy").rows(), ["m 2024-02-01T00:00 1", "m 2024-03-01T00:00 2"]);
    assert_eq!(case().with("date-order=mdy").rows(), ["m 2024-01-02T00:00 1", "m 2024-01-03T00:00 2"]);
    let years = timed(["24-01-30", "24-01-31"]).refused("year first or last", "--date-order");
    assert_eq!(years.with("date-order=ymd").rows()[1], "m 2024-01-31T00:00 2");
    assert_eq!(
        timed(["01.02.2024", "02.02.2024"]).notes("as is the custom").rows()[0],
        "m 2024-02-01T00:00 1"
    );
}

#[test]
fn date_and_time_may_stand_apart() {
    let expected = ["m 2024-01-31T12:00 5", "m 2024-01-31T13:00 6"];
    for text in [
        "Date,Time,kWh\n2024-01-31,12:00,5\n2024-01-31,13:00,6\n",
        "Time,kWh,Date\n12:00 PM,5,01/31/2024\n1:00 PM,6,01/31/2024\n",
        "Date,Time,kWh\n2024-01-31 00:00:00,12:00-13:00,5\n2024-01-31 00:00:00,13:00-14:00,6\n",
        "Date,Hour,kWh\n2024-01-31,12,5\n2024-01-31,13,6\n",
        "Date,Time,kWh\n45322,0.5,5\n45322,0.541666667,6\n",
        "DATE,START TIME,END TIME,USAGE\n2024-01-31,12:00,12:59,5\n2024-01-31,13:00,13:59,6\n",
    ] {
        assert_eq!(file(text).rows(), expected, "{text}");
    }
    let named = file("a,b,c\n2024-01-31,12,5\n2024-01-31,13,6\n").with("time-column=b time-column=a");
    assert_eq!(named.rows(), expected);
    file("time,kWh\n12:00,5\n13:00,6\n").refused("times of day without dates", "--time-column");
}

#[test]
fn hours_from_1_to_24_have_ended_however_late_the_24th_comes() {
    let rows =
        (1..=24).flat_map(|hour| (0..100).map(move |member| format!("m{member},2024-01-31,{hour},7\n")));
    let rows = file("member,date,hour,kWh\n".to_owned() + &rows.collect::<String>()).rows();
    assert_eq!([&rows[0], &rows[23]], ["m0 2024-01-31T00:00 7", "m0 2024-01-31T23:00 7"]);
}

#[test]
fn stamps_at_the_end_are_moved_to_the_start() {
    let expected = ["m 2024-01-31T23:30 1", "m 2024-01-31T23:45 2"];
    assert_eq!(timed(["2024-01-31 23:45", "2024-01-31 24:00"]).with("stamps=end").rows(), expected);
    assert_eq!(
        file("Interval end,kWh\n2024-01-31 23:45,1\n2024-02-01 00:00,2\n").notes("ends").rows(),
        expected
    );
    let day = file("date,06:00,12:00,18:00,24:00\n2024-01-31,1,2,3,4\n").rows();
    assert_eq!([&day[0], &day[3]], ["m 2024-01-31T00:00 1", "m 2024-01-31T18:00 4"]);
    timed((1..=24).map(|hour| format!("2024-01-31 {hour}:00"))).notes("pass --stamps end");
}

#[test]
fn rows_may_come_in_any_order() {
    assert_eq!(timed(["2024-01-31", "2024-01-30", "2024-01-29"]).values(), "3 2 1");
    assert_eq!(timed([2, 0, 1]).rows(), ["m 0 2", "m 1 3", "m 2 1"]);
}

#[test]
fn a_header_can_say_utc() {
    let case = file("Time (UTC),kWh\n2024-01-31 12:00,1\n2024-01-31 13:00,2\n").with("timezone=Asia/Tokyo");
    assert_eq!(case.rows()[0], "m 2024-01-31T12:00 1");
}

#[test]
fn a_time_that_is_none_is_named() {
    for time in
        ["2023-02-29 00:00", "2024-01-31 24:15", "2024-01-31 13:00 AM", "2024-01-31 12:00 CST", "soon", ""]
    {
        timed(["2024-01-29 00:00", "2024-01-30 00:00", "2024-02-01 00:00", time])
            .refused(&format!("line 5: {time:?} is not"), "");
    }
}

#[test]
fn one_instant_must_read_one_way_only() {
    let vienna = TimeZone::get("Europe/Vienna").unwrap();
    let parse =
        |text| parse_time(text, &vienna).map(|time| time.to_string()).map_err(|error| error.to_string());
    for text in ["2024-07-31 14:00", "31.07.2024 14:00", "2024-07-31T12:00Z", "1722427200"] {
        assert_eq!(parse(text).unwrap(), "2024-07-31T12:00:00Z");
    }
    for (text, fault) in [
        ("01/02/2024", "one way only"),
        ("17", "one way only"),
        ("2024-03-31 02:30", "does not exist"),
        ("2024-10-27 02:30", "comes twice"),
    ] {
        assert!(parse(text).unwrap_err().contains(fault), "{text}");
    }
}

#[test]
fn a_stretch_of_the_day_has_many_spellings() {
    for between in ["-", " - ", "–", " ", "_", " to "] {
        let case = file(format!("date,00:00{between}12:00,12:00{between}24:00\n2024-01-31,1,2\n"));
        assert_eq!(case.rows(), ["m 2024-01-31T00:00 1", "m 2024-01-31T12:00 2"], "{between:?}");
    }
}

#[test]
fn the_parts_of_a_date_are_not_taken_for_rounds() {
    file("Month,Day,kWh\n1,30,5\n1,31,6\n").refused("the time could be in any", "--time-column");
    assert_eq!(file("year,round,kWh\n2024,0,5\n2024,1,6\n").rows(), ["m 0 5", "m 1 6"]);
}

#[test]
fn weeks_and_quarters_are_their_first_days() {
    assert_eq!(
        timed(["2020-W53", "2021-W01"]).notes("of 7d").rows(),
        ["m 2020-12-28T00:00 1", "m 2021-01-04T00:00 2"]
    );
    assert_eq!(timed(["2024-W05-3", "2024-W05-4"]).rows()[0], "m 2024-01-31T00:00 1");
    assert_eq!(
        timed(["2023-Q4", "Q1 2024"]).notes("of 3mo").rows(),
        ["m 2023-10-01T00:00 1", "m 2024-01-01T00:00 2"]
    );
    for wrong in ["2024-W53", "2024-Q5", "2024-Q0"] {
        timed(["2024-01-01", "2024-04-01", wrong]).refused("line 4", "correct it");
    }
}

#[test]
fn two_small_numbers_are_no_date_and_time_of_day() {
    let case = file("a,b,kWh\n2024,1,5\n2024,2,6\n").with("time-column=a time-column=b");
    case.refused("not a date and a time of day", "2024-W05");
}

#[test]
fn a_column_may_say_am_or_pm() {
    for (header, noon, one) in
        [("hour,minute", "12,0", "1,0"), ("hour", "12", "1"), ("time", "12:00", "1:00")]
    {
        let case = file(format!(
            "date,{header},x,kWh\n2024-05-14,{noon},AM,1\n2024-05-14,{noon},PM,2\n2024-05-14,{one},PM,3\n"
        ));
        assert_eq!(
            case.rows(),
            ["m 2024-05-14T00:00 1", "m 2024-05-14T12:00 2", "m 2024-05-14T13:00 3"],
            "{header}"
        );
    }
}

#[test]
fn ten_digits_that_make_a_date_are_asked_about() {
    for (times, order, first) in [
        (["0102202400", "0102202401", "0102202402"], "dmy", "m 2024-02-01T00:00 1"),
        (["1502202400", "1502202401", "1502202402"], "dmy", "m 2024-02-15T00:00 1"),
        (["0102200000", "0102200100", "0102200200"], "mdy", "m 2020-01-02T00:00 1"),
        (["1901312200", "1901312300", "1902010000"], "ymd", "m 2019-01-31T22:00 1"),
    ] {
        let case = timed(times).refused("without separators", "--date-order");
        assert_eq!(case.with(&format!("date-order={order}")).rows()[0], first);
    }
    assert_eq!(timed([1701011700, 1701012600]).rows()[0], "m 2023-11-26T15:15 1");
}

#[test]
fn a_time_of_day_may_lack_its_colon() {
    let text = "date,time,kWh\n2024-05-14,0,1\n2024-05-14,30,2\n2024-05-14,100,3\n";
    for flags in ["", "time-column=date time-column=time"] {
        assert_eq!(file(text).with(flags).rows()[2], "m 2024-05-14T01:00 3");
    }
}

#[test]
fn a_thirteenth_month_may_be_a_week() {
    timed(["2024-11", "2024-12", "2024-13"]).refused("is no month", "head it week");
}
