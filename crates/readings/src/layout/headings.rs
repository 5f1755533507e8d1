//! Whether a heading is a name that is wanted, however it is spelt.

use crate::cell::{fold, unit};
use crate::format::Row;
use crate::options::Options;

/// Whether a heading is a name with a unit or a path, like `Import (kWh)`, `import_kwh` or `energy.import`.
pub fn extends(heading: &str, name: &str) -> bool {
    let (heading, name) = (fold(heading), fold(name));
    let ends = [Some(&*heading), heading.rsplit_once('.').map(|(_, last)| last)];
    ends.into_iter().flatten().filter_map(|end| end.strip_prefix(&name)).any(|rest| {
        let word = rest.trim_start_matches([' ', '_', '-', '/', ',']);
        let symbol = word.strip_prefix("in ").unwrap_or(word);
        rest.is_empty()
            || word.starts_with(['(', '['])
            || word.len() < rest.len() && symbol.len() > 1 && unit(symbol).is_some()
    })
}

/// A name's letters and digits.
pub(super) fn squeezed(name: &str) -> String {
    fold(name).replace(|c: char| !c.is_alphanumeric(), "")
}

/// How many of the wanted columns a row names.
pub(super) fn named_in(row: &Row<'_>, options: &Options) -> usize {
    let is_named = |name: &&str| {
        let name = options.column_for(name).unwrap_or(name);
        let letters = squeezed(name);
        letters.contains(char::is_alphabetic)
            && row.cells.iter().take(1000).any(|cell| squeezed(cell) == letters || extends(cell, name))
    };
    options.names().filter(is_named).count()
}
