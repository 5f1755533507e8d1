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

/// The names and texts of a JSON object's fields, with digits as they were written. Down to this `depth`, the key `b` of
/// an object under `a` is `a.b`. A string loses its quotes, and `null` is empty.
///
/// It gives `None` if the text is no object.
pub fn json_fields(text: &str, depth: usize) -> Option<Vec<(String, String)>> {
    let mut fields = Vec::new();
    let mut add = |name, value: &str| {
        let text = (value == "null" || value.starts_with('"')).then(|| spell(value).ok()).flatten();
        fields.push((name, text.unwrap_or_else(|| value.to_owned())));
    };
    flatten("", serde_json::from_str(text).ok()?, depth, &mut add).ok()?;
    Some(fields)
}
