//! What was understood and what was skipped, for the user to check.

use std::fmt;

use indexmap::IndexMap;

use crate::error::printable;

/// One line on how a table was understood, or on what was skipped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    text: String,
    warning: bool,
}

impl Note {
    /// Whether it says that some readings are likely to be wrong, so that the user should look into it.
    pub fn is_warning(&self) -> bool {
        self.warning
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The notes on one file, or on all together. Each has whether it is a warning.
#[derive(Default)]
pub(crate) struct Remarks(Vec<(String, bool)>);

impl Remarks {
    pub(crate) fn push(&mut self, remark: String) {
        self.0.push((remark, false));
    }

    /// Adds a remark before the others.
    pub(crate) fn lead(&mut self, remark: String) {
        self.0.insert(0, (remark, false));
    }

    /// Adds a remark on some cases, if there are any. `say` gets their number as a counted noun, and the first.
    pub(crate) fn tell<T>(&mut self, cases: &Cases<T>, noun: &str, say: impl FnOnce(String, &T) -> String) {
        self.0.extend(cases.counted(noun).map(|(number, first)| (say(number, first), false)));
    }

    pub(crate) fn warn(&mut self, remark: String) {
        self.0.push((remark, true));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What each says was done, without the option that would change it.
    pub(crate) fn facts(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(text, _)| printable(text.rsplit_once("; ").map_or(text, |(fact, _)| fact)))
    }

    /// Joins the remarks on each measure. One that is not true of all gets its measure's name.
    pub(crate) fn of_measures(all: &[(String, Remarks)]) -> Remarks {
        let mut joined = Vec::new();
        for (name, remarks) in all {
            for remark in &remarks.0 {
                if !all.iter().all(|(_, other)| other.0.contains(remark)) {
                    joined.push((format!("{name}: {}", remark.0), remark.1));
                } else if !joined.contains(remark) {
                    joined.push(remark.clone());
                }
            }
        }
        Remarks(joined)
    }
}

/// Each remark on the files, with the first file that it is about and the number of others.
#[derive(Default)]
pub(crate) struct Notes(IndexMap<(String, bool), (String, usize)>);

impl Notes {
    pub(crate) fn about_file(&mut self, name: &str, remarks: Remarks) {
        for remark in remarks.0 {
            self.0.entry(remark).and_modify(|(_, more)| *more += 1).or_insert((name.to_owned(), 0));
        }
    }

    /// The notes on the files, each given once, and then those on all of them together.
    pub(crate) fn finish(self, of_all: Remarks) -> Vec<Note> {
        let of_files = self.0.into_iter().map(|((remark, warning), (file, more))| match more {
            0 => (format!("{file}: {remark}"), warning),
            _ => (format!("{file} and {more} more: {remark}"), warning),
        });
        of_files.chain(of_all.0).map(|(text, warning)| Note { text: printable(&text), warning }).collect()
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Counts how often something happened, and remembers the first time.
pub(crate) struct Cases<T>(Option<(usize, T)>);

impl<T> Default for Cases<T> {
    fn default() -> Self {
        Cases(None)
    }
}

impl<T> Cases<T> {
    pub(crate) fn add(&mut self, case: impl FnOnce() -> T) {
        self.0.get_or_insert_with(|| (0, case())).0 += 1;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The number of cases as a counted noun, and the first.
    pub(crate) fn counted(&self, noun: &str) -> Option<(String, &T)> {
        self.0.as_ref().map(|(number, first)| (count(*number, noun), first))
    }
}
