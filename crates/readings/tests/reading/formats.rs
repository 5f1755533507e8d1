//! Each file format gives what the CSV file gives.

use std::fs::File;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use hushsum_readings::{Options, Source, read};

use crate::{ANNA_AND_BEN, Case, file, fixture, fixture_bytes, fixture_path};

pub(crate) const PARQUET: [&str; 5] =
    ["snappy.parquet", "zstd-decimal.parquet", "gzip-int96.parquet", "delta.parquet", "lz4-delta-v2.parquet"];

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_gives_the_same_readings_packed_or_not() {
    for name in
        ["long.csv", "long.tsv", "long.jsonl", "long.xlsx", "long.xls", "long.ods", "row-per-day.xlsx"]
            .iter()
            .chain(&PARQUET)
    {
        assert_eq!(fixture(name).rows(), ANNA_AND_BEN, "{name}");
        assert_eq!(file(gzip(&fixture_bytes(name))).rows(), ANNA_AND_BEN, "{name}.gz");
    }
    assert_eq!(fixture("long.csv.gz").rows(), ANNA_AND_BEN);
}

#[test]
fn joined_gzip_files_are_read_to_the_end() {
    let parts = [gzip(b"round,value\n0,5\n"), gzip(b"round,value\n1,6\n")];
    assert_eq!(file(parts.concat()).rows(), ["m 0 5", "m 1 6"]);
}

#[test]
fn a_download_that_was_cut_short_is_refused() {
    for name in ["long.csv.gz", "long.xlsx", "long.ods", "snappy.parquet"] {
        let bytes = fixture_bytes(name);
        file(&bytes[..bytes.len() - 9]).refused("damaged or cut short", "again");
    }
    file("{\"round\":0,\"value\":1}\n{\"round\":1,\"val")
        .refused("line 2: this is not a JSON object", "one object");
}

#[test]
fn json_keys_may_move_or_be_absent() {
    let lines = "{\"round\":0,\"value\":1.234}\n\n{\"value\":\"2.5\",\"note\":\"a,\\\"b\",\"round\":1}\n{\"round\":2}\n";
    assert_eq!(file(lines).rows(), ["m 0 1.234", "m 1 2.5", "m 2 -"]);
    assert_eq!(file(r#"[{"round":0,"value":1e-3},{"round":1,"value":null}]"#).values(), "0.001 -");
}

#[test]
fn an_error_in_json_names_the_line_of_the_file() {
    let lines = "{\"round\":0,\"value\":1}\n\n{\"round\":1,\"value\":2}\n{\"round\":2,\"value\":true}\n";
    file(lines).refused("line 4: \"true\" in column \"value\" is not a number", "--value-column");
}

#[test]
fn a_sheet_is_picked_by_name_or_number() {
    assert_eq!(fixture("long.xlsx").with("sheet=readings").rows(), ANNA_AND_BEN);
    fixture("long.xlsx").with("sheet=2").refused("no readings", "");
    fixture("long.xlsx").with("sheet=Other").refused("\"Readings\", \"Read me\"", "--sheet");
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let files: [(&[u8], &str); 4] = [
        (b"%PDF-1.7\n1 0 obj", "a PDF"),
        (b"100,NEM13,202401310000,A,B\n900\n", "NEM13"),
        (b"<!DOCTYPE html>\n<p>Please log in</p>\n", "a web page"),
        (&[1, 2, 3, 4, 5, 6, 7, 8, 1, 2, 3, 4], "binary data"),
    ];
    for (bytes, what) in files {
        file(bytes).refused(what, "give CSV");
    }
    for empty in ["", "\n\n", "time,value\n"] {
        file(empty).refused("no readings", "check the export");
    }
}

#[test]
fn files_without_a_member_column_are_a_member_each() {
    let case = file("round,kWh\n0,1\n1,2\n").and("in/ben.csv.gz", "kWh;round\n3,5;1\n4;2\n");
    assert_eq!(case.rows(), ["m 0 1", "m 1 2", "ben 1 3.5", "ben 2 4"]);
    assert!(!case.table().has_member_column());
}

#[test]
fn files_of_one_name_in_two_folders_stay_two_members() {
    let folder = tempfile::tempdir().unwrap();
    let sources = ["a", "b"].map(|home| {
        let path = folder.path().join(home).join("export.csv");
        std::fs::create_dir(path.parent().unwrap()).unwrap();
        std::fs::write(&path, "round,kWh\n0,1\n").unwrap();
        Source::path(path)
    });
    assert_eq!(read(&sources, &Options::default()).unwrap().members().len(), 2);
    let error = read(&[Source::path(folder.path().join("none.csv"))], &Options::default()).unwrap_err();
    assert!(error.file().is_some_and(|name| name.ends_with("none.csv")), "{error}");
}

#[test]
fn exports_that_overlap_count_each_reading_once() {
    let first = "member,round,kWh\na,0,1\na,1,2\n";
    let case = file(first).and("next.csv", "member,round,kWh\na,1,2\na,2,3\n").with("merge=sum");
    assert_eq!(case.notes("counted 1 repeated reading once").values(), "1 2 3");
    file(first)
        .and("next.csv", "member,round,kWh\na,1,9\n")
        .refused("the other is at m.csv, line 3", "--merge");
    file(first).and("next.csv", "time,kWh\n2024-01-31,9\n").refused("has dates, but m.csv does not", "");
}

#[test]
fn a_key_that_few_objects_have_loses_no_others() {
    let lines = "{\"member\":\"a\",\"round\":0,\"kWh\":1,\"note\":\"x\"}\n{\"member\":\"b\",\"round\":0}\n{\"member\":\"Sum\",\"round\":0,\"kWh\":3}";
    assert_eq!(file(lines).rows(), ["a 0 1", "b 0 -", "Sum 0 3"]);
}

#[test]
fn nested_objects_are_columns() {
    let case = file(r#"[{"round":0,"value":{"bpm":61,"confidence":2}},{"round":1,"value":{"bpm":64}}]"#);
    assert_eq!(
        case.refused("\"value.bpm\"", "--value-column").with("value-column=value.bpm").values(),
        "61 64"
    );
}

#[test]
fn a_sheet_of_words_is_passed_over() {
    fixture("long.xlsx").notes("read the sheet \"Readings\"");
}

#[test]
fn a_dash_is_standard_input() {
    const AS_CHILD: &str = "HUSHSUM_TEST_STDIN";
    if std::env::var_os(AS_CHILD).is_some() {
        let case = Case { sources: vec![Source::path("-")], options: Options::default() };
        return assert_eq!(case.rows(), ANNA_AND_BEN);
    }
    // The test runs itself again, with a file as its input.
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.args(["--exact", "formats::a_dash_is_standard_input"]).env(AS_CHILD, "1");
    let output = child.stdin(File::open(fixture_path("long.csv.gz")).unwrap()).output().unwrap();
    let output = String::from_utf8_lossy(&output.stdout);
    assert!(output.contains(" 1 passed"), "{output}");
}
