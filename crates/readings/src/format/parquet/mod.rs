//! Parquet files. Lists and nested columns are left out.

mod pages;
mod sizes;
mod thrift;

use std::panic::{self, AssertUnwindSafe};

use bytes::Bytes;
use hushsum::Decimal;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use self::sizes::damaged;
use super::rows::Sheet;
use super::transcript::{self, Transcript, number, time_of_day};
use crate::error::{Fault, ReadError};

/// Rows decoded at a time.
const BATCH: usize = 256;

pub(super) fn transcribe(bytes: Vec<u8>, limit: usize) -> Result<Sheet, ReadError> {
    // `pages` refuses the damage that is known to make the decoder panic. This is for any other.
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| decode(bytes.into(), limit)));
    Ok(outcome.unwrap_or_else(|_| Err(damaged("a page cannot be decoded")))?)
}

fn decode(bytes: Bytes, limit: usize) -> Result<Sheet, Fault> {
    sizes::check_footer(&bytes)?;
    let file = SerializedFileReader::new(bytes.clone()).map_err(damaged)?;
    let schema = file.metadata().file_metadata().schema_descr();
    let flat = |(_, column): &(usize, &std::sync::Arc<ColumnDescriptor>)| column.max_rep_level() == 0;
    let columns: Vec<_> = schema.columns().iter().enumerate().filter(flat).collect();
    let (mut transcript, mut allowance) = (Transcript::new(limit), sizes::Allowance::new(limit));
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(damaged)?;
        columns.iter().try_for_each(|&(index, _)| allowance.admit(&bytes, &*group, index))?;
        let readers = columns.iter().map(|&(index, _)| group.get_column_reader(index));
        let mut readers = readers.collect::<Result<Vec<_>, _>>().map_err(damaged)?;
        let mut left = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
        while left > 0 {
            let (rows, mut room) = (left.min(BATCH), limit);
            let mut batch = Vec::new();
            for (reader, (_, column)) in readers.iter_mut().zip(&columns) {
                batch.push(Batch { column, rows, room: &mut room, limit }.read(reader)?);
            }
            for row in 0..rows {
                transcript.row(batch.iter().map(|cells| &cells[row]))?;
            }
            left -= rows;
        }
    }
    let names: Vec<String> = columns.iter().map(|(_, column)| column.path().string()).collect();
    transcript.under(names.iter().map(String::as_str))
}

/// The next rows of one column.
struct Batch<'a> {
    column: &'a ColumnDescriptor,
    rows: usize,
    /// Bytes left for this batch: a dictionary can repeat one long text in every cell.
    room: &'a mut usize,
    limit: usize,
}

impl Batch<'_> {
    fn read(self, reader: &mut ColumnReader) -> Result<Vec<String>, Fault> {
        let column = self.column;
        match reader {
            ColumnReader::BoolColumnReader(reader) => self.spell(reader, bool::to_string),
            ColumnReader::FloatColumnReader(reader) => self.spell(reader, |float| number(float)),
            ColumnReader::DoubleColumnReader(reader) => self.spell(reader, |float| number(float)),
            ColumnReader::Int32ColumnReader(reader) => self.spell(reader, |&n| whole(column, n.into())),
            ColumnReader::Int64ColumnReader(reader) => self.spell(reader, |&n| whole(column, n)),
            ColumnReader::Int96ColumnReader(reader) => self.spell(reader, |n| instant(n.to_seconds(), false)),
            ColumnReader::ByteArrayColumnReader(reader) => self.spell(reader, |b| binary(column, b.data())),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.spell(reader, |b| binary(column, b.data()))
            }
        }
    }

    fn spell<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        spell: impl Fn(&T::T) -> String,
    ) -> Result<Vec<String>, Fault> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) =
            reader.read_records(self.rows, Some(&mut levels), None, &mut values).map_err(damaged)?;
        if rows != self.rows {
            return Err(damaged("a column is shorter than the table"));
        }
        let mut values = values.iter();
        let cell = |row: usize| {
            let present = levels.get(row).is_none_or(|&level| level == self.column.max_def_level());
            let text = if present { values.next().map(&spell).unwrap_or_default() } else { String::new() };
            *self.room =
                self.room.checked_sub(text.len() + 1).ok_or(Fault::UnpacksTooLarge(self.limit >> 20))?;
            Ok(text)
        };
        (0..rows).map(cell).collect()
    }
}

fn whole(column: &ColumnDescriptor, value: i64) -> String {
    let seconds = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => value.div_euclid(1_000),
        TimeUnit::MICROS => value.div_euclid(1_000_000),
        TimeUnit::NANOS => value.div_euclid(1_000_000_000),
    };
    match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(time)), _) => instant(seconds(&time.unit), time.is_adjusted_to_u_t_c),
        (Some(LogicalType::Time(time)), _) => time_of_day(seconds(&time.unit)),
        (_, ConvertedType::TIMESTAMP_MILLIS) => instant(seconds(&TimeUnit::MILLIS), true),
        (_, ConvertedType::TIMESTAMP_MICROS) => instant(seconds(&TimeUnit::MICROS), true),
        (_, ConvertedType::TIME_MILLIS) => time_of_day(seconds(&TimeUnit::MILLIS)),
        (_, ConvertedType::TIME_MICROS) => time_of_day(seconds(&TimeUnit::MICROS)),
        (_, ConvertedType::DATE) => instant(value.saturating_mul(86_400), false).replace("T00:00:00", ""),
        (_, ConvertedType::DECIMAL) => decimal(column, value.into()),
        (_, ConvertedType::UINT_32) => (value as u32).to_string(),
        (_, ConvertedType::UINT_64) => (value as u64).to_string(),
        _ => value.to_string(),
    }
}

fn instant(seconds: i64, utc: bool) -> String {
    let text = transcript::instant(seconds);
    if utc { text } else { text.replace('Z', "") }
}

fn decimal(column: &ColumnDescriptor, digits: i128) -> String {
    number(Decimal::new(digits, column.type_scale().saturating_neg()))
}

fn binary(column: &ColumnDescriptor, bytes: &[u8]) -> String {
    let hex = || bytes.iter().fold("0x".to_owned(), |text, byte| text + &format!("{byte:02x}"));
    if column.converted_type() == ConvertedType::DECIMAL {
        let sign = bytes.first().map_or(0, |&byte| -i128::from(byte >> 7));
        let digits = bytes.iter().try_fold(sign, |high, &low| high.checked_mul(256)?.checked_add(low.into()));
        return digits.map_or_else(hex, |digits| decimal(column, digits));
    }
    match column.logical_type_ref() {
        Some(LogicalType::Uuid | LogicalType::Float16) => hex(),
        _ => str::from_utf8(bytes).map_or_else(|_| hex(), str::to_owned),
    }
}
