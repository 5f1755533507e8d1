//! Which cell of a cohort's table a row falls in.

use crate::error::{Fault, Few, Quoted};
use crate::format::Row;
use crate::layout::{Chooser, Layout};

/// A row's cell, or `None` if it has neither a value nor a choice, and so says "no reading".
pub(super) fn cell_of(row: &Row<'_>, layout: &Layout<'_>) -> Result<Option<u32>, Fault> {
    let Layout { body, choosers, .. } = layout;
    let mut cell = 0;
    for chooser in choosers {
        let choice = match chooser.column.map(|column| (column, row.cell(column))) {
            None => chooser.set.unwrap_or(0),
            Some((column, text)) => match (chooser.choice(text), chooser.set) {
                (Some(own), Some(set)) if own != set => return Err(Fault::NotAsSet(body.label(column))),
                (Some(choice), _) => choice,
                (None, Some(set)) if body.is_missing(text) => set,
                (None, _) if is_blank(row, layout) => return Ok(None),
                (None, _) => {
                    let known =
                        Few::up_to(50, chooser.category.choices.iter().map(|choice| Quoted::new(choice)));
                    let fault = if text.is_empty() { Fault::NoChoice } else { Fault::UnknownChoice };
                    return Err(fault(body.label(column), known));
                }
            },
        };
        // The first category varies slowest.
        cell = cell * chooser.category.choices.len() + choice;
    }
    Ok(Some(cell as u32))
}

/// Whether a row has nothing to report: no value, and no choice that is wrong. If it only counts, no choice at all.
fn is_blank(row: &Row<'_>, layout: &Layout<'_>) -> bool {
    let Layout { body, roles, choosers, .. } = layout;
    let is_missing = |column: usize| body.is_missing(row.cell(column));
    let is_harmless = |chooser: &Chooser<'_>| {
        chooser.column.is_none_or(|column| match chooser.choice(row.cell(column)) {
            Some(_) => !roles.values.is_empty(),
            None => is_missing(column),
        })
    };
    roles.values.iter().all(|&column| is_missing(column)) && choosers.iter().all(is_harmless)
}

/// Whether a row begins with a choice. `average` or `not at all` is then no total and no footer.
pub(super) fn opens_with_choice(row: &Row<'_>, layout: &Layout<'_>) -> bool {
    layout.choosers.iter().any(|chooser| {
        chooser.column.is_some_and(|column| {
            (0..column).all(|before| row.cell(before).is_empty())
                && chooser.choice(row.cell(column)).is_some()
        })
    })
}
