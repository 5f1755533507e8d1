//! The wrapping of every stored binary file: kind, version, body, checksum.

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::bytes::{Reader, Writer};
use super::hash::{digest, prefix};
use super::kind::Kind;
use crate::error::{FileKind, FormatError};

const MAGIC: &[u8] = b"\xb5HUSHSUM";
const VERSION: u8 = 1;
/// Set in the version's byte once the file has marks, so that a release that would ignore them refuses it.
const MARKED: u8 = 0x80;
const CHECKSUM_LEN: usize = 16;

const BINARY: [(u8, FileKind); 8] = [
    (b'm', FileKind::MemberKey),
    (b'a', FileKind::AggregatorKey),
    (b'i', FileKind::IntakeKey),
    (b'k', FileKind::KeeperKey),
    (b's', FileKind::Identity),
    (b'j', FileKind::Journal),
    (b'c', FileKind::Cache),
    (b'd', FileKind::DeviceKey),
];

impl FileKind {
    /// What these bytes claim to be. The first kilobyte of a file is enough.
    pub fn of(bytes: &[u8]) -> Option<FileKind> {
        if let Some(rest) = bytes.strip_prefix(MAGIC) {
            return BINARY.iter().find(|(code, _)| rest.first() == Some(code)).map(|&(_, kind)| kind);
        }
        if Kind::at(bytes).is_some() {
            return Some(FileKind::Messages);
        }
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]);
        let marks = [
            ("\"hushsum cohort\"", FileKind::Cohort),
            ("\"hushsum public identity\"", FileKind::PublicIdentity),
            ("hushsum1:", FileKind::Invitation),
        ];
        // A name or a label may contain the text that marks another kind of file, so the first such text decides.
        let found = marks.into_iter().filter_map(|(mark, kind)| Some((text.find(mark)?, kind)));
        found.min_by_key(|&(at, _)| at).map(|(_, kind)| kind)
    }

    /// Refuses bytes that claim to be anything else.
    pub(crate) fn expect(self, bytes: &[u8]) -> Result<(), FormatError> {
        match FileKind::of(bytes) {
            Some(found) if found == self => Ok(()),
            Some(found) => Err(FormatError::OtherKind { expected: self, found }),
            None => Err(FormatError::Unknown { expected: self }),
        }
    }
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_LEN] {
    prefix(&digest("file", &[bytes]))
}

/// Wraps what `body` writes.
pub(crate) fn seal(kind: FileKind, body: impl FnOnce(&mut Writer)) -> Zeroizing<Vec<u8>> {
    seal_marked(kind, &[], body)
}

/// The same, for a file that says which journals it has been used with.
pub(crate) fn seal_marked(
    kind: FileKind,
    marks: &[Vec<u8>],
    body: impl FnOnce(&mut Writer),
) -> Zeroizing<Vec<u8>> {
    let code = BINARY.iter().find(|&&(_, known)| known == kind).map_or(0, |&(code, _)| code);
    let mut writer = Writer::default();
    writer.bytes(MAGIC).u8(code);
    if marks.is_empty() {
        writer.u8(VERSION);
    } else {
        writer.u8(VERSION | MARKED).u32(marks.len() as u32);
        marks.iter().for_each(|mark| _ = writer.block(mark));
    }
    body(&mut writer);
    let checksum = checksum(writer.as_bytes());
    writer.bytes(&checksum);
    writer.finish()
}

/// Checks the wrapping, and gives the body.
pub(crate) fn unseal(kind: FileKind, bytes: &[u8]) -> Result<Reader<'_>, FormatError> {
    unseal_marked(kind, bytes).map(|(_, body)| body)
}

/// Checks the wrapping, and gives the marks and the body.
pub(crate) fn unseal_marked(kind: FileKind, bytes: &[u8]) -> Result<(Vec<Vec<u8>>, Reader<'_>), FormatError> {
    kind.expect(bytes)?;
    let (content, stored) = bytes.split_last_chunk::<CHECKSUM_LEN>().ok_or(FormatError::Damaged)?;
    if !bool::from(checksum(content).ct_eq(stored)) {
        return Err(FormatError::Damaged);
    }
    let mut reader = Reader(content);
    reader.bytes(MAGIC.len() + 1)?;
    let version = reader.u8()?;
    if version & !MARKED != VERSION {
        return Err(FormatError::Version((version & !MARKED).into()));
    }
    let count = if version & MARKED == 0 { 0 } else { reader.u32()? };
    let marks = (0..count).map(|_| reader.block().map(Vec::from)).collect::<Result<_, _>>()?;
    Ok((marks, reader))
}
