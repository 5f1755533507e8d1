//! A report's file in an outbox. Its name has the round and a hash of its bytes, by which damage is found and mended.

use std::path::Path;

use hushsum::Report;
use hushsum::disk::NewFile;
use hushsum::error::FileError;

/// Looking for a flipped bit takes a hash of the file for each of its bits.
const LONGEST_MENDED: usize = 16 * 1024;

/// A report's header names its cohort and its member, so several members can share a folder.
pub(crate) fn name(report: &Report) -> String {
    format!("{:010}-{:016x}", report.round(), hash(report.as_bytes()))
}

/// The round that a file's name states.
pub(crate) fn round_of(path: &Path) -> Option<u32> {
    stated(path).map(|(round, _)| round)
}

/// The report in a file, or `None` if it is damaged. One flipped bit is put right.
pub(crate) fn read(path: &Path) -> Result<Option<Report>, FileError> {
    let mut bytes = hushsum::disk::read_file(path)?;
    if let Some((_, expected)) = stated(path).filter(|&(_, expected)| hash(&bytes) != expected) {
        if !mend(&mut bytes, expected) {
            return Ok(None);
        }
        // The report can be sent even if the disk takes no more.
        _ = NewFile::public(path).and_then(|file| file.holding(&bytes)?.replace());
    }
    Ok(Report::from_bytes(&bytes).ok())
}

fn stated(path: &Path) -> Option<(u32, u64)> {
    let (round, hash) = path.file_stem()?.to_str()?.trim_start_matches('.').split_once('-')?;
    let hash = u64::from_str_radix(hash, 16).ok().filter(|_| hash.len() == 16);
    round.parse().ok().zip(hash)
}

fn hash(bytes: &[u8]) -> u64 {
    u64::from_be_bytes(blake3::hash(bytes).as_bytes().as_chunks().0[0])
}

fn mend(bytes: &mut [u8], expected: u64) -> bool {
    let bits = if bytes.len() <= LONGEST_MENDED { 8 * bytes.len() } else { 0 };
    for bit in 0..bits {
        bytes[bit / 8] ^= 1 << (bit % 8);
        if hash(bytes) == expected {
            return true;
        }
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
    false
}
