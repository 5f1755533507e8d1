//! What `submit` prints for a person.

use std::io::{self, Write};

use hushsum::Cohort;
use hushsum_form::{Form, Kind, Receipt, Review, Round, Table, explain};
use hushsum_table::{Cell, Format, Printer, printable};

use crate::output;

const WIDTH: usize = 100;

/// Prints a paragraph within the width. Its later lines are indented like its first.
fn paragraph(start: &str, text: &str) -> io::Result<()> {
    let indent = " ".repeat(start.len());
    let options = textwrap::Options::new(WIDTH).initial_indent(start).subsequent_indent(&indent);
    writeln!(io::stdout(), "{}", textwrap::fill(&printable(text), options))
}

fn title(text: &str) -> io::Result<()> {
    writeln!(io::stdout(), "\n{}", printable(text))
}

fn table(Table { columns, labels, rows }: &Table) -> io::Result<()> {
    let mut printer = Printer::stdout(Some(Format::Table), columns)?;
    for row in rows {
        let cell = |(at, text)| if at < *labels { Cell::text(text) } else { Cell::number(text) };
        printer.row(&Vec::from_iter(row.iter().enumerate().map(cell)))?;
    }
    printer.finish().map(drop)
}

pub fn heading(cohort: &Cohort, name: &str, round: Option<&Round>) -> io::Result<()> {
    let fields = [
        ("Survey", Some(cohort.plan().terms().label.as_str())),
        ("Owner", cohort.owner().map(|owner| owner.name())),
        ("You", Some(name)),
        ("For", round.map(|round| round.name.as_str())),
    ];
    let given = fields
        .into_iter()
        .filter_map(|(label, text)| Some((label, Cell::text(text.filter(|it| !it.is_empty())?))));
    output::print_record(Format::Table, &Vec::from_iter(given))
}

pub fn terms(cohort: &Cohort) -> io::Result<()> {
    title("Who learns what")?;
    explain(cohort).iter().try_for_each(|text| paragraph("- ", text))
}

/// The columns that a table needs.
pub fn columns(form: &Form<'_>) -> io::Result<()> {
    let blanks = form.blanks();
    for (at, blank) in blanks.iter().enumerate().filter(|(_, blank)| !blank.columns.is_empty()) {
        let start = if at == 0 { "The table has" } else { "Or it has" };
        title(&match (blank.kind, blank.most_rows) {
            (Kind::Totals, _) => format!("{start} totals, under these headings:"),
            (Kind::Records, 1) => format!("{start} one row, under these headings:"),
            (Kind::Records, most) => {
                format!("{start} a row for each of up to {most} records, such as people:")
            }
        })?;
        blank
            .columns
            .iter()
            .try_for_each(|column| paragraph("- ", &format!("{}: {}", column.heading, column.hint)))?;
    }
    Ok(())
}

pub fn standing(round: &Round, receipt: Option<&Receipt>) -> io::Result<()> {
    match (receipt, &round.code) {
        (Some(receipt), _) => {
            title(&format!(
                "These figures stand, sent on {} with the receipt {}",
                receipt.sent, receipt.code
            ))?;
            table(&receipt.review.figures)?;
        }
        (None, Some(code)) => {
            title(&format!("Figures of yours stand, with the receipt {code}. This computer has no copy."))?
        }
        (None, None) => title("The service has no figures of yours for this round.")?,
    }
    paragraph("", &round.deadline)
}

pub fn review(review: &Review, is_correction: bool) -> io::Result<()> {
    title(if is_correction { "These figures would count instead" } else { "These figures will count" })?;
    table(&review.figures)?;
    review.notes.iter().for_each(output::note);
    review.doubts.iter().for_each(output::warn);
    review
        .pledge
        .iter()
        .try_for_each(|pledge| title("Sending them needs your word").and_then(|()| paragraph("", pledge)))
}

pub fn receipt(round: &Round, receipt: &Receipt) -> io::Result<()> {
    title(&format!("Receipt {}", receipt.code))?;
    paragraph("", &format!("The service took your figures for {} on {}.", round.name, receipt.sent))?;
    writeln!(io::stdout(), "{}", round.deadline)
}
