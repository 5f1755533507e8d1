//! Where results go, and what goes to standard error: notes, warnings, errors and progress.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use hushsum_study::{Description, Observer, Remark};
use hushsum_table::{Cell, Format, Tabular, printable_lines};
use indicatif::{ProgressBar, ProgressStyle};

/// The libraries' way to the user.
pub static TERMINAL: &dyn Observer = &Terminal;

/// The bar of the task that is running. It shows on a terminal only.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

struct Terminal;

impl Observer for Terminal {
    fn hear(&self, kind: Remark, text: &dyn Display) {
        match kind {
            Remark::Note => note(text),
            Remark::Warning => warn(text),
        }
    }

    fn progress(&self, task: &'static str, done: u64, total: u64) {
        let mut bar = BAR.lock().unwrap_or_else(PoisonError::into_inner);
        if done < total {
            bar.get_or_insert_with(|| new_bar(task, total)).set_position(done);
        } else if let Some(bar) = bar.take() {
            bar.finish_and_clear();
        }
    }

    fn ask(&self, question: &str) -> Option<bool> {
        (io::stdin().is_terminal() && io::stderr().is_terminal()).then(|| note(question))?;
        let answer = io::stdin().lines().next()?.ok()?;
        Some(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
    }
}

fn new_bar(task: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
    ProgressBar::new(steps)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(task)
}

/// Prints rows under their header.
pub fn print_rows(format: Option<Format>, rows: &dyn Tabular) -> io::Result<()> {
    hushsum_table::write_rows(BufWriter::new(io::stdout().lock()), Format::or_detected(format), rows)
}

/// Prints one record.
pub fn print_record(format: Format, fields: &[(&str, Cell)]) -> io::Result<()> {
    hushsum_table::write_record(io::stdout().lock(), format, fields)
}

/// Prints facts for a person.
pub fn describe(description: &Description) -> io::Result<()> {
    print_record(Format::Table, description.record())
}

/// Something that the user may want to know.
pub fn note(text: impl Display) {
    say("note", text);
}

/// Something that the user should look into.
pub fn warn(text: impl Display) {
    say("warning", text);
}

/// Why the command stops.
pub fn error(text: impl Display) {
    say("error", text);
}

/// The step that follows this one.
pub fn next(text: impl Display) {
    say("next", text);
}

fn say(label: &'static str, text: impl Display) {
    let text = printable_lines(&text.to_string());
    // With standard error closed there is nobody left to tell.
    let write = || _ = writeln!(io::stderr(), "{label}: {text}");
    match &*BAR.lock().unwrap_or_else(PoisonError::into_inner) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}
