//! Puts valid checksums, fingerprints, MACs and signatures on any bytes, as `docs/reference/formats.md` lays them out.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use ed25519_dalek::{Signer, SigningKey};
use toml::{Table, Value};

use crate::world::{Party, seed_of};

/// The bytes before a stored file's body: magic, kind and version.
pub const ENVELOPE_LEN: usize = 10;
pub const CHECKSUM_LEN: usize = 16;

pub fn digest(purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
    blake3::hash(&[b"hushsum 1 ", purpose.as_bytes(), b"\0", &parts.concat()].concat()).into()
}

pub fn sign(party: Party, purpose: &str, parts: &[&[u8]]) -> [u8; 64] {
    let key = SigningKey::from_bytes(seed_of(party).derive("signing", &[]).expose());
    key.sign(&digest(purpose, parts)).to_bytes()
}

/// A stored file: `content`, then its checksum.
pub fn sealed(content: &[u8]) -> Vec<u8> {
    [content, &digest("file", &[content])[..CHECKSUM_LEN]].concat()
}

/// A stored file without its checksum.
pub fn unsealed(file: &[u8]) -> &[u8] {
    &file[..file.len() - CHECKSUM_LEN]
}

/// A length, then the bytes.
pub fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

/// The first block, and what follows it.
pub fn split_block(bytes: &[u8]) -> (&[u8], &[u8]) {
    let (len, rest) = bytes.split_first_chunk().unwrap();
    rest.split_at(u32::from_le_bytes(*len) as usize)
}

/// The text of a cohort with its roster's hash, its fingerprint and its owner's signature made right.
pub fn certified(text: &[u8]) -> Option<Vec<u8>> {
    let mut document: Table = str::from_utf8(text).ok()?.parse().ok()?;
    let [format, version, _, signature, roster] =
        ["format", "version", "fingerprint", "signature", "roster"].map(|name| document.remove(name));
    let stated = document.get_mut("setup").and_then(|setup| setup.get_mut("roster"));
    if let Some((stated, hash)) = stated.zip(roster.as_ref().and_then(roster_hash)) {
        *stated = URL_SAFE_NO_PAD.encode(hash).into();
    }
    let id = digest("cohort", &[&canonical(&document.clone().into())?]);
    let signature = signature.map(|_| URL_SAFE_NO_PAD.encode(sign(Party::Owner, "cohort", &[&id])).into());
    let fingerprint = Some(hex::encode(id).into());
    let entries =
        [("version", version), ("fingerprint", fingerprint), ("signature", signature), ("roster", roster)];
    document.extend(entries.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
    Some(format!("format = {}\n{}", format?, toml::to_string(&document).ok()?).into_bytes())
}

fn roster_hash(roster: &Value) -> Option<[u8; 32]> {
    let names = roster.get("names")?.as_array()?;
    let mut listing = (names.len() as u32).to_le_bytes().to_vec();
    for name in names {
        listing.extend(block(name.as_str()?.as_bytes()));
    }
    for key in roster.get("keys").and_then(Value::as_array).into_iter().flatten() {
        listing.extend(URL_SAFE_NO_PAD.decode(key.as_str()?).ok()?);
    }
    Some(digest("roster", &[&listing]))
}

fn canonical(value: &Value) -> Option<Vec<u8>> {
    let counted = |code: u8, items: Option<Vec<Vec<u8>>>| {
        items.map(|items| [&[code][..], &(items.len() as u32).to_le_bytes(), &items.concat()].concat())
    };
    match value {
        Value::Integer(number) => Some([&b"i"[..], &number.to_le_bytes()].concat()),
        Value::Float(number) => Some([&b"f"[..], &number.to_le_bytes()].concat()),
        Value::String(text) => Some([&b"s"[..], &block(text.as_bytes())].concat()),
        Value::Array(items) => counted(b'a', items.iter().map(canonical).collect()),
        Value::Table(table) => {
            let entry =
                |(name, item): (&String, _)| Some([block(name.as_bytes()), canonical(item)?].concat());
            counted(b't', table.iter().map(entry).collect())
        }
        Value::Boolean(_) | Value::Datetime(_) => None,
    }
}
