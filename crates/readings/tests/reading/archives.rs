//! Zip archives, and workbooks that claim more than they hold.

use std::io::{Cursor, Read, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::{ANNA_AND_BEN, THREE_HOURS, file, fixture, fixture_bytes};

pub(crate) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn the_one_table_in_an_archive_is_read() {
    for name in ["long.csv", "long.xlsx", "long.xls", "long.ods", "long.jsonl", "snappy.parquet"] {
        let files = [
            ("README.txt", &b"Hello"[..]),
            ("__MACOSX/._a.csv", b"\0"),
            ("terms.pdf", b"%PDF-"),
            (&format!("out/{name}"), &fixture_bytes(name)),
        ];
        assert_eq!(file(zip(&files)).notes("in the archive").rows(), ANNA_AND_BEN, "{name}");
    }
    file(zip(&[("a.zip", &zip(&[("a.csv", b"0,1")]))])).refused("a zip archive inside another", "");
}

#[test]
fn several_tables_in_an_archive_are_asked_about() {
    let files = [
        ("x/anna.csv", &b"round,kWh\n0,1\n"[..]),
        ("x/ben.csv", b"round,kWh\n0,2\n"),
        ("bad.txt", b"round,kWh\n0,1\n1,x\n"),
    ];
    let case = || file(zip(&files)).refused("\"x/anna.csv\", \"x/ben.csv\"", "--sheet '*.csv'");
    assert_eq!(case().with("sheet=ben.csv").rows(), ["m 0 2"]);
    assert_eq!(case().with("sheet=*.csv").rows(), ["anna 0 1", "ben 0 2"]);
    case().with("sheet=*").refused("m.csv/bad.txt, line 3", "");
}

#[test]
fn an_archive_cannot_unpack_to_a_huge_file_whatever_it_declares() {
    let mut bomb = zip(&[("a.csv", &vec![b'0'; 17 << 20])]);
    file(bomb.clone()).refused("unpacks to more than 16 MiB", "");
    let size = (17u32 << 20).to_le_bytes();
    while let Some(at) = bomb.windows(4).position(|bytes| bytes == size) {
        bomb[at..at + 4].copy_from_slice(&100u32.to_le_bytes());
    }
    let error = file(bomb).read().unwrap_err().to_string();
    assert!(
        error.contains("unpacks to more than 16 MiB") || error.contains("zip data is damaged"),
        "{error}"
    );
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!("<document><spreadsheet><table name=\"a\">{rows}</table></spreadsheet></document>");
    zip(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("content.xml", content.as_bytes()),
    ])
}

#[test]
fn an_ods_cell_gives_its_value_and_not_what_it_shows() {
    let row = |(hour, value): (usize, &str)| {
        format!(
            "<table-row><table-cell number-columns-repeated=\"2\"/><table-cell value-type=\"date\" date-value=\"2024-05-14\"><p>5/14</p></table-cell>\
             <table-cell value-type=\"time\" time-value=\"PT0{hour}H00M00S\"/><table-cell value-type=\"float\" value=\"{value}\">\
             <annotation><p>7</p></annotation><p>1</p></table-cell><table-cell number-columns-repeated=\"16000\"/></table-row>"
        )
    };
    let rows: String = ["0.5", "0.25", "1.125"].into_iter().enumerate().map(row).collect();
    assert_eq!(
        file(ods(&(rows + "<table-row number-rows-repeated=\"1048000\"><table-cell/></table-row>"))).rows(),
        THREE_HOURS
    );
    for name in ["long.ods", "long.xls"] {
        fixture(name)
            .notes("read the sheet \"Readings\"")
            .with("sheet=x")
            .refused("\"Read me\", \"Readings\"", "--sheet");
    }
}

#[test]
fn what_a_workbook_repeats_counts_against_the_limit() {
    let cell =
        format!("<table-cell number-columns-repeated=\"9000\"><p>{}</p></table-cell>", "x".repeat(100));
    file(ods(&format!("<table-row number-rows-repeated=\"4000000000\">{cell}</table-row>")))
        .refused("unpacks to more than 16 MiB", "");

    // The first cell with a shared text, which is long, 5,000 times over.
    let mut workbook = cfb::CompoundFile::open(Cursor::new(fixture_bytes("long.xls"))).unwrap();
    let mut records = Vec::new();
    workbook.open_stream("Workbook").unwrap().read_to_end(&mut records).unwrap();
    let at = records.windows(4).position(|head| head == [0xfd, 0, 10, 0]).unwrap();
    records.splice(at..at, records[at..at + 14].repeat(5000));
    workbook.create_stream("Workbook").unwrap().write_all(&records).unwrap();
    file(workbook.into_inner().into_inner()).refused("unpacks to more than", "");
}
