//! Workbooks and zip archives: a file as it is, or what is inside it, which is then packed with right checksums.

use std::io::{Cursor, Read, Write};

use hushsum_readings::{Options, Source};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::table::{check, fixtures};

const XLS: &[u8] = b"\xd0\xcf";
/// How the records of an xls workbook begin.
const RECORDS: &[u8] = b"\x09\x08";
/// Leads the `content.xml` of an ods workbook.
const ODS: &[u8] = b"ods";

const PARTS: [&str; 8] = [
    "xl/worksheets/sheet1.xml",
    "xl/worksheets/sheet2.xml",
    "xl/sharedStrings.xml",
    "xl/styles.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "_rels/.rels",
    "[Content_Types].xml",
];

/// The parts, each ended by a zero byte.
fn unpacked(workbook: &[u8]) -> Vec<u8> {
    let (mut archive, mut parts) = (ZipArchive::new(Cursor::new(workbook)).unwrap(), Vec::new());
    for name in PARTS {
        if let Ok(mut part) = archive.by_name(name) {
            part.read_to_end(&mut parts).unwrap();
        }
        parts.push(0);
    }
    parts
}

fn packed<'a>(parts: impl Iterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, part) in parts.filter(|(_, part)| !part.is_empty()) {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
            .unwrap();
        archive.write_all(part).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn compound(records: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(records).unwrap();
    file.into_inner().into_inner()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = fixtures(&["xlsx", "xls", "ods", "zip"]);
    seeds.extend(fixtures(&["xlsx"]).iter().map(|workbook| unpacked(workbook)));
    for workbook in fixtures(&["xls"]) {
        let (mut file, mut records) = (cfb::CompoundFile::open(Cursor::new(workbook)).unwrap(), Vec::new());
        file.open_stream("Workbook").unwrap().read_to_end(&mut records).unwrap();
        seeds.push(records);
    }
    for workbook in fixtures(&["ods"]) {
        let (mut archive, mut content) = (ZipArchive::new(Cursor::new(workbook)).unwrap(), ODS.to_vec());
        archive.by_name("content.xml").unwrap().read_to_end(&mut content).unwrap();
        seeds.push(content);
    }
    seeds
}

pub fn run(input: &[u8]) -> bool {
    let workbook = if input.starts_with(b"PK") || input.starts_with(XLS) {
        input.into()
    } else if input.starts_with(RECORDS) {
        compound(input)
    } else if let Some(content) = input.strip_prefix(ODS) {
        packed([("mimetype", ODS), ("content.xml", content)].into_iter())
    } else {
        packed(PARTS.into_iter().zip(input.split(|&byte| byte == 0)))
    };
    check(&[Source::bytes("a", workbook)], &Options::default())
}
