//! Checks the sizes that a Parquet file states, because the decoder allocates whatever they say.

use parquet::file::reader::RowGroupReader;

use super::pages;
use super::thrift::Input;
use crate::error::Fault;

/// The decoder recurses into each nested column, so this bounds its stack.
const NESTED_COLUMNS: usize = 500;

pub(super) fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::damaged("Parquet", cause)
}

pub(super) fn check_footer(file: &[u8]) -> Result<(), Fault> {
    let mut nested = 0;
    let footer = file.strip_suffix(b"PAR1").and_then(|rest| {
        let (rest, len) = rest.split_last_chunk()?;
        rest.get(rest.len().checked_sub(u32::from_le_bytes(*len) as usize)?..)
    });
    // Field 2 lists the schema's elements, and field 5 of one counts its children.
    let count = |path: &[i64], children: i64| nested += usize::from(path == [2, 5] && children > 0);
    footer.and_then(|footer| Input(footer).structure(count)).ok_or_else(|| damaged("no footer"))?;
    if nested > NESTED_COLUMNS { Err(Fault::Unsupported("a deeply nested Parquet file")) } else { Ok(()) }
}

/// What the pages of a file may still unpack to.
pub(super) struct Allowance {
    bytes: u64,
    /// A byte for each cell, and the bytes that texts repeat from their neighbours.
    values: u64,
    limit: usize,
}

impl Allowance {
    pub(super) fn new(limit: usize) -> Allowance {
        Allowance { bytes: limit as u64, values: limit as u64, limit }
    }

    /// Counts the pages of one column in one group of rows.
    pub(super) fn admit(
        &mut self,
        file: &[u8],
        group: &dyn RowGroupReader,
        column: usize,
    ) -> Result<(), Fault> {
        let too_large = || Fault::UnpacksTooLarge(self.limit >> 20);
        let chunk = group.metadata().column(column);
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let bytes = unpacked_size(file, start, chunk.compressed_size());
        let bytes = bytes.ok_or_else(|| damaged("a page's header cannot be read"))?;
        self.bytes = self.bytes.checked_sub(bytes).ok_or_else(too_large)?;
        let mut has_dictionary = false;
        for page in group.get_column_page_reader(column).map_err(damaged)? {
            let page = page.map_err(damaged)?;
            self.values = self.values.checked_sub(page.num_values().into()).ok_or_else(too_large)?;
            let repeated = pages::check(&page, chunk.column_descr(), has_dictionary)
                .ok_or_else(|| damaged("a page does not hold the values that it says it does"))?;
            self.values = self.values.checked_sub(repeated).ok_or_else(too_large)?;
            has_dictionary |= page.is_dictionary_page();
        }
        Ok(())
    }
}

fn unpacked_size(file: &[u8], start: i64, len: i64) -> Option<u64> {
    let mut pages = Input(file.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(len).ok()?)?);
    let mut total = 0u64;
    while !pages.0.is_empty() {
        let (mut unpacked, mut packed) = (None, None);
        pages.structure(|path, size| match path {
            [2] => unpacked = u64::try_from(size).ok(),
            [3] => packed = u64::try_from(size).ok(),
            _ => {}
        })?;
        pages.take(packed?)?;
        total = total.saturating_add(unpacked?);
    }
    Some(total)
}
