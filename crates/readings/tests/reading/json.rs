//! JSON whose rows are not at its top.

use crate::{ANNA_AND_BEN, Case, THREE_HOURS, file, fixture, fixture_path};

const ROWS: &str = r#"[{"at":"2024-05-14T00:00Z","kwh":0.5},{"at":"2024-05-14T01:00Z","kwh":0.25},{"at":"2024-05-14T02:00Z","kwh":1.125}]"#;

fn around(text: &str) -> Case {
    file(text.replace("ROWS", ROWS))
}

#[test]
fn every_shape_that_pandas_writes_is_read() {
    let names: Vec<_> =
        std::fs::read_dir(fixture_path("pandas")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    assert_eq!(names.len(), 16);
    for name in names.iter().map(|name| name.to_str().unwrap()) {
        let case = fixture(&format!("pandas/{name}"));
        assert!(case.read().is_ok(), "{name}: {}", case.read().unwrap_err());
        if name.starts_with("series") {
            assert_eq!(case.rows().join(" ").replace("m ", "anna "), ANNA_AND_BEN[..4].join(" "), "{name}");
        } else {
            assert_eq!(case.rows(), ANNA_AND_BEN, "{name}");
        }
    }
}

#[test]
fn the_rows_are_found_in_any_envelope() {
    for text in [
        r#"{"count":3,"results":ROWS}"#,
        r#"{"id":"request-7","total":1.875,"from":"2024-05-14","data":{"viewer":{"nodes":ROWS}},"errors":[]}"#,
        r#"{"links":[{"rel":"self","status":200}],"data":ROWS,"tags":["a"]}"#,
        r#"[{"meter":"m","date":"2024-05-14","count":3,"readings":ROWS}]"#,
        "{\"count\":0,\"results\":[]}\n{\"count\":3,\"results\":ROWS}",
        "[ROWS]",
        r#"{"unit":"kWh","values":[[1715644800,"0.5"],[1715648400,"0.25"],[1715652000,"1.125"]]}"#,
        r#"{"timezone":"Europe/London","hourly":{"time":["2024-05-14T01:00","2024-05-14T02:00","2024-05-14T03:00"],"kwh":[0.5,0.25,1.125]}}"#,
        r#"{"days":[{"date":"2024-05-14","hours":[{"time":"00:00","kwh":0.5},{"time":"01:00","kwh":0.25},{"time":"02:00","kwh":1.125}]}]}"#,
        r#"{"total":1.875,"usage":{"2024-05-14 00:00":0.5,"2024-05-14 01:00":0.25,"2024-05-14 02:00":1.125}}"#,
        r#"[["time","kWh"],["2024-05-14 00:00",0.5],["2024-05-14 01:00",0.25],["2024-05-14 02:00",1.125]]"#,
    ] {
        assert!(around(text).read().is_ok(), "{text}: {}", around(text).read().unwrap_err());
        assert_eq!(around(text).rows(), THREE_HOURS, "{text}");
    }
    assert!(around(r#"{"next":"/page/2","results":ROWS}"#).warnings().contains("next page"));
    assert_eq!(file(r#"{"round":4,"value":7,"tags":["a"]}"#).rows(), ["m 4 7"]);
}

#[test]
fn a_count_is_never_the_reading() {
    for text in [
        r#"{"count":0,"results":[]}"#,
        r#"{"start":"2024-05-14","count":2,"values":[5,6]}"#,
        r#"{"count":1,"results":[{"at":"2024-05-14","kwh":null}]}"#,
    ] {
        file(text).refused("no readings", "");
    }
}

#[test]
fn members_may_each_have_a_list() {
    let listed =
        around(r#"{"meters":[{"id":17,"count":3,"readings":ROWS},{"id":18,"count":3,"readings":ROWS}]}"#);
    assert_eq!(listed.table().members(), ["17", "18"]);
    let keyed = || around(r#"{"anna":ROWS,"ben":ROWS}"#).refused("\"anna\", \"ben\"", "--sheet");
    assert_eq!(keyed().with("sheet=ben").rows(), THREE_HOURS);
    assert_eq!(keyed().with("sheet=*").table().members(), ["anna", "ben"]);
}

#[test]
fn rows_and_the_lists_in_them_are_asked_about() {
    let case = || {
        around(r#"[{"day":"2024-05-14","sum":9,"hours":ROWS},{"day":"2024-05-15","sum":8,"hours":[]}]"#)
            .refused("\".\", \"hours\"", "--sheet")
    };
    assert_eq!(case().with("sheet=hours").rows(), THREE_HOURS);
    assert_eq!(case().with("sheet=.").values(), "9 8");
}

#[test]
fn deep_json_is_refused() {
    for (open, close) in [("[", "]"), ("{\"a\":", "}")] {
        file(open.repeat(100_000) + "1" + &close.repeat(100_000)).refused("nested more than 64 deep", "");
    }
}
