//! Where results go, and what goes to standard error: notes, warnings, errors and progress.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use hushsum_table::{Format, Printer, printable_lines};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::host;

/// Where results go: standard output, unless the command has a host.
pub fn results() -> Box<dyn Write> {
    if host::is_present() { Box::new(ToHost) } else { Box::new(io::stdout().lock()) }
}

/// Starts a result with these columns.
pub fn printer(format: Option<Format>, columns: &[&str]) -> io::Result<Printer<impl Write + use<>>> {
    Printer::new(BufWriter::new(results()), Format::or_detected(format), columns)
}

struct ToHost;

impl Write for ToHost {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        host::with(|host| host.printed.extend_from_slice(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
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
    if host::with(|host| host.said.push((label, text.clone()))).is_none() {
        // With standard error closed there is nobody left to tell.
        _ = writeln!(io::stderr(), "{label}: {text}");
    }
}

/// Warnings that may come by the million. The first are printed, each piece of help once, and all counted.
#[derive(Debug, Default)]
pub struct Warnings {
    count: u64,
    helped: HashSet<String>,
}

impl Warnings {
    const SHOWN: u64 = 20;

    /// Counts a warning. One with new help is printed however many came before it.
    pub fn add(&mut self, text: impl Display) {
        self.count += 1;
        let text = text.to_string();
        let (fault, help) = text.split_once("\nhelp: ").unwrap_or((&text, ""));
        if self.helped.len() < 100 && self.helped.insert(help.to_owned()) {
            warn(&text);
        } else if self.count <= Warnings::SHOWN {
            warn(fault);
        }
    }

    /// Gives the total, if some went unprinted. `what` is plural, like `messages were left out`.
    pub fn total(&self, what: &str) {
        if self.count > Warnings::SHOWN {
            warn(format_args!("{} {what} in all", grouped(self.count)));
        }
    }

    /// Whether there were none.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

/// A bar that shows on a terminal only, and clears itself.
pub fn progress(task: &'static str, steps: u64) -> ProgressBar {
    if host::is_present() {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, {eta} left");
    let bar = ProgressBar::new(steps).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.with_message(task).with_finish(ProgressFinish::AndClear)
}

/// A count with its noun: `1 round`, `1,024 rounds`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A whole number with commas between its thousands.
pub fn grouped(number: impl Into<u64>) -> String {
    let digits = number.into().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A figure to three significant digits, for a sentence.
pub fn rough(number: f64) -> String {
    shortened(number, f64::round)
}

/// A privacy cost to three significant digits, never rounded down.
pub fn rounded_up(number: f64) -> String {
    shortened(number, |digits| (digits - 1e-9).ceil())
}

fn shortened(number: f64, round: fn(f64) -> f64) -> String {
    if !number.is_normal() {
        return number.to_string();
    }
    let power = number.abs().log10().floor() as i32;
    let digits = round(number / 10f64.powi(power - 2));
    let short: f64 = format!("{digits}e{}", power - 2).parse().unwrap_or(number);
    match power {
        3..=11 if number > 0.0 => grouped(round(number) as u64),
        -3..=11 => short.to_string(),
        _ => format!("{short:e}"),
    }
}

/// A path as it would be typed in a shell.
pub fn typed(path: &Path) -> String {
    let text = path.to_string_lossy();
    let plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+%@".contains(c));
    if plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_short_and_costs_never_shrink() {
        assert_eq!(
            [7.4951, 0.1, 1e-6, 35040.4, 0.0, 2.5e15].map(rough),
            ["7.5", "0.1", "1e-6", "35,040", "0", "2.5e15"]
        );
        assert_eq!([1.0, 0.3, 1.001, 1e-6, 1234.1].map(rounded_up), ["1", "0.3", "1.01", "1e-6", "1,235"]);
    }
}
