//! The lists of members that steps are given.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use hushsum::error::FileKind;
use hushsum::identity::PublicIdentity;
use hushsum::words::counted;
use hushsum_readings::{Options, Source};
use hushsum_study::Observer;
use rayon::prelude::*;

use crate::error::Error;
use crate::files;

/// A cell that has only these words, or their plurals, heads a column of members.
const HEADING_WORDS: &str = "member name id identifier number no nr code serial meter household home house user \
    customer client account participant patient person hospital clinic ward site school store branch device phone \
    sensor ean mpan pod zähler zählpunkt";

/// The number, if that is all that `--members` holds.
pub fn size(members: &[PathBuf]) -> Option<u32> {
    let [only] = members else { return None };
    only.to_str()?.parse().ok()
}

/// The names in a file: one on each line, or the members' column of a table.
///
/// A line that is wrongly taken for a name keeps every round shut, so a doubtful one is asked about.
pub fn names(path: &Path, observer: &dyn Observer) -> Result<Vec<String>, Error> {
    let bytes = hushsum::disk::read_file(path)?;
    let text = hushsum_readings::decode_text(&path.to_string_lossy(), &bytes);
    let mut options = Options::default();
    options.allow_gaps = true;
    let names = match text.as_deref().ok().map(listed) {
        Some(Listed::Names(names)) => names,
        Some(Listed::Doubtful(first)) => {
            return Err(Error::HeadingOrName { path: path.into(), first });
        }
        _ => match hushsum_readings::read(&[Source::path(path)], &options) {
            Ok(table) if table.has_member_column() => table.members().to_vec(),
            _ => return Err(text.err().map_or_else(|| Error::NotNames(path.into()), Error::from)),
        },
    };
    if let [first, .., last] = &names[..] {
        observer.note(format_args!(
            "{}: {}, from {first:?} to {last:?}",
            path.display(),
            counted(names.len(), "name")
        ));
    }
    Ok(names)
}

#[derive(Debug, PartialEq)]
enum Listed {
    Names(Vec<String>),
    /// A first line that may be a heading.
    Doubtful(String),
    /// Several columns, and none headed as the members'.
    Table,
}

fn listed(text: &str) -> Listed {
    let rows = rows(text);
    let is_headed = rows.first().is_some_and(|row| row.len() > 1 && row.iter().any(|cell| is_heading(cell)));
    let is_table = is_headed || rows.iter().filter(|row| row.len() > 1).count() * 2 > rows.len();
    let heading = rows.iter().take(10).enumerate().find_map(|(at, row)| {
        Some((at, row.iter().position(|cell| is_heading(cell)).filter(|_| (row.len() > 1) == is_table)?))
    });
    if let Some((at, column)) = heading {
        // In a list, what stands above such a word could be a title, or members with one called `Home`.
        if at > 0 && !is_table {
            return Listed::Doubtful(rows[0].join(", "));
        }
        let mut seen = HashSet::new();
        let cells = rows[at + 1..]
            .iter()
            .filter_map(|row| if is_table { row.get(column).cloned() } else { Some(row.join(", ")) });
        // A table may have many rows for a member. In a list, a repeated name is refused later.
        return Listed::Names(
            cells.filter(|name| !name.is_empty() && (!is_table || seen.insert(name.clone()))).collect(),
        );
    }
    if is_table {
        return Listed::Table;
    }
    let mut names: Vec<String> = rows.iter().map(|row| row.join(", ")).collect();
    let has_digit = |name: &str| name.contains(|c: char| c.is_ascii_digit());
    match &names[..] {
        [first, rest @ ..]
            if rest.len() >= 2 && !has_digit(first) && rest.iter().all(|name| has_digit(name)) =>
        {
            Listed::Doubtful(names.swap_remove(0))
        }
        _ => Listed::Names(names),
    }
}

/// The cells of each line that has any, without comments and trailing separators.
fn rows(text: &str) -> Vec<Vec<String>> {
    let is_remark = |line: &str| ["# ", "sep=", "```"].iter().any(|start| line.starts_with(start));
    let lines: Vec<&str> =
        text.split(['\n', '\r']).map(|line| line.trim_matches(' ')).filter(|line| !is_remark(line)).collect();
    let separator = hushsum_readings::separator_of_names(&lines);
    let joined = lines.join("\n");
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(separator).from_reader(joined.as_bytes());
    let cells = |record: csv::StringRecord| {
        let bare = |cell: &str| {
            cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).to_owned()
        };
        let mut cells: Vec<String> = record.iter().map(str::trim).map(bare).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    };
    reader.into_records().flatten().map(cells).filter(|cells| !cells.is_empty()).collect()
}

fn is_heading(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let known = |word: &str| {
        HEADING_WORDS.split(' ').any(|known| known == word || Some(known) == word.strip_suffix('s'))
    };
    !cell.is_empty() && cell.split([' ', '_', '-']).all(known)
}

/// The public identities in these files and folders.
pub fn identities(paths: &[PathBuf]) -> Result<Vec<PublicIdentity>, Error> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let before = found.len();
        for file in files::walk(path)? {
            let named = file.extension().is_some_and(|extension| extension == "pub");
            if named || files::kind_of(&file)? == Some(FileKind::PublicIdentity) {
                found.push(file);
            }
        }
        if found.len() == before {
            return Err(Error::NoPublicFiles(path.clone()));
        }
    }
    Ok(found.par_iter().map(PublicIdentity::load).collect::<Result<_, _>>()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(names: &[&str]) -> Listed {
        Listed::Names(names.iter().map(|&name| name.into()).collect())
    }

    #[test]
    fn a_list_reads_the_same_however_it_was_saved() {
        for text in [
            "ann\nbo\n",
            "member,address\nann,\nbo,",
            "floor\tname\n\tann\n2\tbo",
            "Name;\r\n ann ;\r\n\r\nbo;",
            "\"ann\"\r=\"bo\"\r",
            "sep=;\n# Exported today\nHospital name\nann\nbo",
            "address,meter_id\n\"1, High St\",ann\nx,bo\ny,ann",
            "meter;place\nann;47.37, 8.54\nbo;46.95, 7.45",
        ] {
            assert_eq!(listed(text), names(&["ann", "bo"]), "{text:?}");
        }
        assert_eq!(listed("\"Berg, Ann\"\n\"Dahl, Bo\""), names(&["Berg, Ann", "Dahl, Bo"]));
    }

    #[test]
    fn what_may_not_be_a_name_is_not_taken_for_one() {
        assert_eq!(listed("\"ann\",\"1\"\n\"bo\",\"2\""), Listed::Table);
        assert_eq!(listed("Our list\nName\nann\nbo"), Listed::Doubtful("Our list".into()));
        assert_eq!(listed("Anschluss\nAT001\nAT002"), Listed::Doubtful("Anschluss".into()));
    }
}
