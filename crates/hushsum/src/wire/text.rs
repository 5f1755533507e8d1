//! What the two TOML formats share: their first two entries, and how values are spelled.

use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::error::{FileKind, FormatError};

const VERSION: i64 = 1;

pub(crate) fn base64(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub(crate) fn from_base64<T: TryFrom<Vec<u8>>>(entry: &str, text: &str) -> Result<T, FormatError> {
    URL_SAFE_NO_PAD.decode(text).ok().and_then(|bytes| bytes.try_into().ok()).ok_or_else(|| bad_entry(entry))
}

pub(crate) fn parsed<T: FromStr>(entry: &str, text: &str) -> Result<T, FormatError> {
    text.parse().map_err(|_| bad_entry(entry))
}

pub(crate) fn bad_entry(entry: &str) -> FormatError {
    FormatError::Entry(format!("the entry `{entry}` is missing or ill-formed"))
}

/// The lines that a file of this format starts with.
pub(crate) fn heading(format: &str, comment: &str) -> String {
    format!("# {comment}\nformat = \"hushsum {format}\"\nversion = {VERSION}\n")
}

/// The entries after the heading.
pub(crate) fn entries(kind: FileKind, bytes: &[u8]) -> Result<Table, FormatError> {
    kind.expect(bytes)?;
    let text = str::from_utf8(bytes).map_err(|_| FormatError::Damaged)?;
    let mut table: Table = text.trim_start_matches('\u{feff}').parse().map_err(from_toml)?;
    table.remove("format").ok_or_else(|| bad_entry("format"))?;
    match table.remove("version") {
        Some(Value::Integer(VERSION)) => Ok(table),
        Some(Value::Integer(other)) if other > VERSION => Err(FormatError::Version(other.unsigned_abs())),
        _ => Err(bad_entry("version")),
    }
}

pub(crate) fn decoded<T: DeserializeOwned>(value: impl Into<Value>) -> Result<T, FormatError> {
    value.into().try_into().map_err(from_toml)
}

pub(crate) fn encoded(value: &impl serde::Serialize) -> String {
    toml::to_string_pretty(value).expect("tables of strings and numbers are valid TOML")
}

fn from_toml(error: toml::de::Error) -> FormatError {
    let message = error.message().chars().take(200).map(|c| if c.is_control() { ' ' } else { c });
    FormatError::Entry(format!("this is damaged: {}", message.collect::<String>()))
}
