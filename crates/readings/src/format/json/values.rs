//! JSON's values as cells.

use indexmap::IndexMap;
use serde_json::value::RawValue;

use crate::error::{Fault, Quoted};
use crate::format::transcript::number;

/// An object stays one cell if it is nested deeper than this, or has a longer name, which each key would repeat.
pub(super) const DEEPEST: usize = 3;
const LONGEST_PREFIX: usize = 100;

pub(super) fn invalid(error: serde_json::Error) -> Fault {
    Fault::Json(Quoted::new(error.to_string().split(" at line ").next().unwrap_or_default()))
}

/// A value as a cell.
pub(super) fn spell(value: &str) -> Result<String, Fault> {
    match value.as_bytes() {
        [b'"', ..] => serde_json::from_str(value).map_err(invalid),
        b"null" => Ok(String::new()),
        _ => Ok(number(value)),
    }
}

/// Hands `add` each key and value. The key `b` of an object under `a` is `a.b`.
pub(super) fn flatten<'a>(
    prefix: &str,
    object: &'a RawValue,
    depth: usize,
    add: &mut dyn FnMut(String, &'a str),
) -> serde_json::Result<()> {
    for (key, value) in serde_json::from_str::<IndexMap<String, &RawValue>>(object.get())? {
        let name = if prefix.is_empty() { key } else { format!("{prefix}.{key}") };
        if value.get().starts_with('{') && depth > 0 && name.len() <= LONGEST_PREFIX {
            flatten(&name, value, depth - 1, add)?;
        } else {
            add(name, value.get());
        }
    }
    Ok(())
}

/// The text of one field of a JSON object, with its digits as they were written. The key `b` of an object under `a`
/// is `a.b`. A string loses its quotes, and `null` is empty.
///
/// It gives `None` if the text is no object, or has no such field, or has it both as `a.b` and as `b` under `a`.
pub fn json_field(text: &str, name: &str) -> Option<String> {
    let mut found = Vec::new();
    let mut add = |key: String, value| found.extend((key == name).then_some(value));
    flatten("", serde_json::from_str(text).ok()?, name.matches('.').count(), &mut add).ok()?;
    match found[..] {
        [value] if value == "null" || value.starts_with('"') => spell(value).ok(),
        [value] => Some(value.to_owned()),
        _ => None,
    }
}
