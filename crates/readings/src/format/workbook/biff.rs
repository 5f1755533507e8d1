//! The records of an xls file.

// Their types, from [MS-XLS].
pub(super) const FORMULA: u16 = 0x0006;
pub(super) const END: u16 = 0x000a;
pub(super) const CONTINUE: u16 = 0x003c;
pub(super) const SHEET: u16 = 0x0085;
pub(super) const NUMBERS: u16 = 0x00bd;
pub(super) const STYLE: u16 = 0x00e0;
pub(super) const TEXTS: u16 = 0x00fc;
pub(super) const TEXT_CELL: u16 = 0x00fd;
pub(super) const NUMBER: u16 = 0x0203;
pub(super) const ROW: u16 = 0x0208;
pub(super) const ARRAY: u16 = 0x0221;
pub(super) const SHORT_NUMBER: u16 = 0x027e;
pub(super) const FORMAT: u16 = 0x041e;
pub(super) const SHARED_FORMULA: u16 = 0x04bc;
pub(super) const BEGIN: u16 = 0x0809;

/// A number of `len` bytes, lowest first.
pub(super) fn number(data: &[u8], at: usize, len: usize) -> Option<usize> {
    Some(data.get(at..at + len)?.iter().rev().fold(0, |high, &low| high << 8 | usize::from(low)))
}

/// Each record's type and data.
pub(super) fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, len) = (number(stream, 0, 2)?, number(stream, 2, 2)?);
        Some((kind as u16, &stream.split_off(..4 + len)?[4..]))
    })
}
