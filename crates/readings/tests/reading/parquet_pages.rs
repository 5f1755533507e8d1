//! Parquet pages in each encoding, sound and damaged.

use std::sync::Arc;

use parquet::basic::Encoding;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::formats::PARQUET;
use crate::{file, fixture, fixture_bytes};

/// Whether a row has a value: a long run that do, then a mix, then a run that do not.
fn has_value(row: usize) -> bool {
    row < 2 || (100..150).contains(&row) || (row < 300 && row % 3 == 1)
}

/// An uncompressed file with a row for each name, whose round and value are its number.
fn written(names: &[String], texts: Encoding, version: WriterVersion) -> Vec<u8> {
    let schema = "message m { optional binary member (UTF8); required int64 round; optional double value; }";
    let properties = WriterProperties::builder()
        .set_writer_version(version)
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::BYTE_STREAM_SPLIT)
        .set_column_encoding("member".into(), texts);
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let rows = 0..names.len();

    let texts: Vec<ByteArray> = names.iter().map(|name| name.as_str().into()).collect();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<ByteArrayType>().write_batch(&texts, Some(&vec![1; names.len()]), None).unwrap();
    column.close().unwrap();

    let rounds: Vec<i64> = rows.clone().map(|row| row as i64).collect();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<Int64Type>().write_batch(&rounds, None, None).unwrap();
    column.close().unwrap();

    let levels: Vec<i16> = rows.clone().map(|row| has_value(row).into()).collect();
    let values: Vec<f64> = rows.filter(|&row| has_value(row)).map(|row| row as f64).collect();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<DoubleType>().write_batch(&values, Some(&levels), None).unwrap();
    column.close().unwrap();

    group.close().unwrap();
    writer.into_inner().unwrap()
}

fn name(row: usize) -> String {
    format!("meter{}", "x".repeat(row * row % 23))
}

fn in_each_encoding(rows: usize) -> Vec<Vec<u8>> {
    let names: Vec<String> = (0..rows).map(name).collect();
    let versions = [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0];
    [Encoding::PLAIN, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY]
        .iter()
        .flat_map(|&texts| versions.map(|version| written(&names, texts, version)))
        .collect()
}

#[test]
fn texts_in_each_encoding_and_split_numbers_are_read_whole() {
    for rows in [2, 33, 34, 129, 130, 700] {
        let value = |row: usize| if has_value(row) { row.to_string() } else { "-".into() };
        let mut expected: Vec<_> =
            (0..rows).map(|row| format!("{} {row} {}", name(row), value(row))).collect();
        expected.sort();
        for bytes in in_each_encoding(rows) {
            let mut found = file(bytes).rows();
            found.sort();
            assert_eq!(found, expected);
        }
    }
}

#[test]
fn a_text_of_negative_length_is_refused_before_it_is_decoded() {
    fixture("negative-length.parquet.bad").refused("does not hold the values", "again");
}

#[test]
fn texts_that_repeat_a_long_prefix_count_towards_the_limit() {
    // The next column is damaged too, so the file is too large only if that is seen before any text is decoded.
    let mut bytes =
        written(&vec!["x".repeat(70_000); 256], Encoding::DELTA_BYTE_ARRAY, WriterVersion::PARQUET_2_0);
    let end_of_texts =
        bytes.windows(70_000).position(|run| run.iter().all(|&byte| byte == b'x')).unwrap() + 70_000;
    bytes[end_of_texts..][..8].fill(0xff);
    file(bytes).refused("unpacks to more than 16 MiB", "plain CSV");
}

#[test]
fn changed_bytes_make_the_decoder_neither_panic_nor_run_away() {
    change_bytes(17);
}

#[test]
#[ignore = "slow: tries every byte"]
fn exhaustively_no_changed_byte_makes_the_decoder_panic_or_run_away() {
    change_bytes(1);
}

/// Changes every `step`th byte of each file, in four ways.
fn change_bytes(step: usize) {
    for (index, sound) in PARQUET.map(fixture_bytes).into_iter().chain(in_each_encoding(8)).enumerate() {
        let (mut refused, mut refused_inverted) = (0, 0);
        for (at, change) in
            (4..sound.len()).step_by(step).flat_map(|at| [0x01, 0x02, 0x10, 0xff].map(|change| (at, change)))
        {
            let mut bytes = sound.clone();
            bytes[at] ^= change;
            if let Err(error) = file(bytes).read() {
                let caught_panic = error.to_string().contains("a page cannot be decoded");
                assert!(!caught_panic, "file {index}, byte {at} ^ {change:#x}");
                refused += 1;
                refused_inverted += usize::from(change == 0xff);
            }
        }
        assert!(refused > sound.len() / step / 2, "file {index}: {refused}");
        assert!(refused_inverted > sound.len() / step / 4, "file {index}: {refused_inverted}");
    }
}
