//! Zip archives, which hold either files or the parts of a workbook.

use std::collections::HashSet;
use std::io::{self, Cursor, Read};
use std::path::Path;

use zip::ZipArchive;
use zip::result::ZipError;

use super::standard::apple;
use crate::cell::{fold, matches};
use crate::error::{Fault, Few, Quoted};
use crate::limits;
use crate::note::Remarks;

/// The endings of files that may hold readings.
const ENDINGS: [&str; 13] =
    ["csv", "tsv", "txt", "dat", "json", "jsonl", "ndjson", "xml", "lp", "xlsx", "xls", "ods", "parquet"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    Xlsx,
    Ods,
    Files,
}

pub(super) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

fn fault(cause: ZipError) -> Fault {
    match cause {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => Fault::Locked,
        cause => Fault::damaged("zip", cause),
    }
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

impl<'a> Archive<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self, Fault> {
        ZipArchive::new(Cursor::new(bytes)).map(Archive).map_err(fault)
    }

    pub(super) fn contents(&self) -> Contents {
        let has = |path: &str| self.0.index_for_name(path).is_some();
        if has("[Content_Types].xml") {
            Contents::Xlsx
        } else if has("content.xml") && (has("mimetype") || has("META-INF/manifest.xml")) {
            Contents::Ods
        } else {
            Contents::Files
        }
    }

    /// A file, and the size that the archive declares for it, which may be false.
    pub(super) fn file(&mut self, path: &str) -> Result<(impl Read, u64), Fault> {
        let file = self.0.by_name(path).map_err(fault)?;
        let size = file.size();
        Ok((file, size))
    }

    /// Unpacks every part and discards it, to check the sizes that the workbook's decoder would trust.
    pub(super) fn check_size(&mut self, limit: usize) -> Result<(), Fault> {
        let mut left = limit as u64;
        for index in 0..self.0.len() {
            let part = self.0.by_index(index).map_err(fault)?;
            let size = io::copy(&mut part.take(left + 1), &mut io::sink());
            let size = size.map_err(|cause| Fault::damaged("zip", cause))?;
            left = left.checked_sub(size).ok_or(Fault::UnpacksTooLarge(limit >> 20))?;
        }
        Ok(())
    }

    /// The files to read, of which there is at least one. `wanted` is handed back if it was not used to pick them.
    pub(super) fn pick<'w>(
        &mut self,
        wanted: Option<&'w str>,
        remarks: &mut Remarks,
    ) -> Result<(Vec<String>, Option<&'w str>), Fault> {
        let hidden = |path: &str| base_name(path).starts_with('.') || path.starts_with("__MACOSX");
        let paths = self.0.file_names().flatten().filter(|path| !base_name(path).is_empty() && !hidden(path));
        let all: Vec<String> = paths.map(|path| path.to_string()).collect();
        if let Some(pattern) = wanted.map(fold) {
            let fits =
                |path: &&String| [path, base_name(path)].iter().any(|name| matches(&pattern, &fold(name)));
            let picked: Vec<String> = all.iter().filter(fits).cloned().collect();
            if !picked.is_empty() {
                return Ok((picked, None));
            }
        }
        let is_table = |path: &&String| {
            let name = fold(base_name(path));
            let ending = name.rsplit('.').next().unwrap_or_default();
            ENDINGS.contains(&ending) && !name.starts_with("readme") && !name.starts_with("licen")
        };
        let mut tables: Vec<&String> = all.iter().filter(is_table).collect();
        if tables.is_empty() {
            tables.extend(&all);
        }
        // Apple names its export in the phone's language, and puts other tables beside it.
        let mut xml = tables.iter().filter(|path| path.ends_with(".xml")).take(limits::SHEETS);
        if let Some(&export) = xml.find(|path| self.is_health_export(path)) {
            tables = vec![export];
        }
        match *tables {
            [] => Err(Fault::NoReadings),
            [only] => {
                remarks.push(format!("read {} in the archive", Quoted::new(only)));
                Ok((vec![only.clone()], wanted))
            }
            _ => Err(Fault::WhichFile(Few::new(tables.iter().map(|path| Quoted::new(path))))),
        }
    }

    fn is_health_export(&mut self, path: &str) -> bool {
        let mut head = Vec::new();
        self.file(path).is_ok_and(|(file, _)| file.take(apple::HEAD).read_to_end(&mut head).is_ok())
            && apple::is_export(&head)
    }
}

/// The files' names without folders and endings, or their paths if that leaves two the same.
pub(super) fn stems(paths: &[String]) -> Vec<&str> {
    let stems = paths.iter().map(|path| Path::new(base_name(path)).file_stem()?.to_str());
    let stems: Vec<&str> = stems.map(Option::unwrap_or_default).collect();
    let distinct = stems.iter().collect::<HashSet<_>>().len() == paths.len();
    if distinct { stems } else { paths.iter().map(String::as_str).collect() }
}
