//! Turns a file of any format into delimited text, so that one reader serves them all.

mod aligned;
mod archive;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod separator;
mod standard;
mod text;
mod transcript;
mod workbook;
mod xml;

use std::io::{self, BufReader, Read};

use flate2::read::MultiGzDecoder;

pub use json::json_fields;
pub(crate) use rows::{Row, Rows, Sheet};
pub use separator::separator_of_names;
pub use text::decode_text;

use crate::error::{Fault, ReadError};
use crate::limits;
use crate::note::Remarks;
use crate::options::Options;
use archive::{Archive, Contents};
use standard::{apple, green_button, influx, nem12};
use transcript::Job;

const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";

/// Files that people mistake for tables, by their first bytes.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"%PDF-", "a PDF document"),
    (b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"SQLite format 3\0", "an SQLite database"),
    (GZIP, "a gzip archive inside another"),
];

/// One of several files that are read from an archive.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub path: &'a str,
    /// Its name without what it shares with the others.
    pub stem: &'a str,
}

/// Takes a table, or the reason why there is none.
pub(crate) type Each<'a> =
    dyn FnMut(Option<Part<'_>>, Result<Sheet, ReadError>, Remarks) -> Result<(), ReadError> + 'a;

/// Hands `each` the file's table, or those of the files that are picked from an archive.
pub(crate) fn open(
    file: &mut dyn Read,
    size: u64,
    options: &Options,
    each: &mut Each<'_>,
) -> Result<(), ReadError> {
    let mut remarks = Remarks::default();
    let plain = Layer { fault: &Fault::Io, allowance: None };
    let mut bytes = match plain.load(file, size, options, &mut remarks)? {
        Loaded::Streamed(sheet) => return each(None, Ok(sheet), remarks),
        Loaded::Bytes(bytes) => bytes,
    };
    // One allowance for all layers, or a workbook inside a gzip file would multiply it.
    let packed = bytes.len();
    let limit = limits::unpacked_bytes(packed);
    let allowance = Some((limit, limits::streamed_bytes(packed)));
    if bytes.starts_with(GZIP) {
        let gzip = Layer { fault: &|cause| Fault::damaged("gzip", cause), allowance };
        bytes = match gzip.load(&mut MultiGzDecoder::new(&*bytes), 0, options, &mut remarks)? {
            Loaded::Streamed(sheet) => return each(None, Ok(sheet), remarks),
            Loaded::Bytes(bytes) => bytes,
        };
    }
    if !bytes.starts_with(ZIP) || Archive::new(&bytes)?.contents() != Contents::Files {
        let sheet = transcribe(bytes, &mut Job { options, limit, remarks: &mut remarks });
        return each(None, sheet, remarks);
    }

    let mut archive = Archive::new(&bytes)?;
    let (paths, sheet) = archive.pick(options.sheet.as_deref(), &mut remarks)?;
    let options = Options { sheet: sheet.map(str::to_owned), ..options.clone() };
    let share = (limit / paths.len(), limits::streamed_bytes(packed) / paths.len() as u64);
    let mut left = limit;
    for (path, stem) in paths.iter().zip(archive::stems(&paths)) {
        let mut unpack = || {
            let zip =
                Layer { fault: &|cause| Fault::damaged("zip", cause), allowance: Some((left, share.1)) };
            let (mut file, size) = archive.file(path)?;
            match zip.load(&mut file, size, &options, &mut remarks)? {
                Loaded::Streamed(sheet) => Ok(sheet),
                Loaded::Bytes(bytes) => {
                    left -= bytes.len();
                    // Workbooks unpack further, so they share the allowance. Text is only rewritten.
                    let packed = [ZIP, XLS, b"PAR1"].iter().any(|magic| bytes.starts_with(magic));
                    let limit = if packed { share.0 } else { limit };
                    transcribe(bytes, &mut Job { options: &options, limit, remarks: &mut remarks })
                }
            }
        };
        let sheet = unpack();
        each((paths.len() > 1).then_some(Part { path, stem }), sheet, std::mem::take(&mut remarks))?;
    }
    Ok(())
}

/// A file, or what is packed in one.
struct Layer<'a> {
    fault: &'a dyn Fn(io::Error) -> Fault,
    /// If it is packed: how large it may become in memory, and as a stream.
    allowance: Option<(usize, u64)>,
}

enum Loaded {
    Bytes(Vec<u8>),
    /// The table of a format that is too wordy to hold in memory.
    Streamed(Sheet),
}

impl Layer<'_> {
    /// `size` is what the file is said to hold, or 0.
    fn load(
        &self,
        file: &mut dyn Read,
        size: u64,
        options: &Options,
        remarks: &mut Remarks,
    ) -> Result<Loaded, ReadError> {
        let (limit, streamed) = self.allowance.unwrap_or((limits::FILE_BYTES, limits::STREAM_BYTES));
        let too_large = || self.allowance.map_or(Fault::TooLarge, |_| Fault::UnpacksTooLarge(limit >> 20));
        let mut bytes = Vec::new();
        file.take(apple::HEAD).read_to_end(&mut bytes).map_err(self.fault)?;
        if apple::is_export(&bytes) && size <= streamed {
            let stream = BufReader::with_capacity(1 << 16, bytes.chain(file));
            let job = &mut Job { options, limit, remarks };
            return Ok(Loaded::Streamed(apple::transcribe(stream, streamed, job)?));
        }
        if size > limit as u64 {
            return Err(too_large().into());
        }
        bytes.reserve((size as usize).saturating_sub(bytes.len()));
        file.take((limit + 1).saturating_sub(bytes.len()) as u64)
            .read_to_end(&mut bytes)
            .map_err(self.fault)?;
        if bytes.len() > limit { Err(too_large().into()) } else { Ok(Loaded::Bytes(bytes)) }
    }
}

/// The table in a file that is no archive.
fn transcribe(bytes: Vec<u8>, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    let sheet = if bytes.starts_with(ZIP) {
        let mut archive = Archive::new(&bytes)?;
        match archive.contents() {
            Contents::Xlsx => {
                archive.check_size(job.limit)?;
                workbook::xlsx::transcribe(&bytes, job)?
            }
            Contents::Ods => workbook::ods::transcribe(archive.file("content.xml")?.0, job)?,
            Contents::Files => return Err(Fault::Unsupported("a zip archive inside another").into()),
        }
    } else if bytes.starts_with(XLS) {
        workbook::xls::transcribe(&bytes, job)?
    } else if bytes.starts_with(b"PAR1") && bytes.get(4).is_some_and(u8::is_ascii_control) {
        #[cfg(feature = "parquet")]
        return parquet::transcribe(bytes, job.limit);
        #[cfg(not(feature = "parquet"))]
        return Err(Fault::Unsupported("a Parquet file").into());
    } else if let Some((_, format)) = OTHER_FORMATS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Fault::Unsupported(format).into());
    } else {
        let text = text::decode(bytes, job.options.encoding.as_deref(), job.remarks)?;
        if json::is_json(&text) {
            return json::transcribe(&text, job);
        } else if let Some(body) = xml::body(&text) {
            return if apple::is_export(body.as_bytes()) {
                apple::transcribe(body.as_bytes(), u64::MAX, job)
            } else {
                green_button::transcribe(body, job)
            };
        } else if influx::is_line_protocol(&text) {
            return influx::transcribe(&text, job);
        }
        aligned::transcribe(&text, job)?.unwrap_or_else(|| Sheet::of_text(text))
    };
    if nem12::is_nem(&sheet) { nem12::transcribe(&sheet, job) } else { Ok(sheet) }
}
