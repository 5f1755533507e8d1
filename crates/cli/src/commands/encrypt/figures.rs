//! What `--dry-run` prints: each round's figure, as it will count.

use hushsum::Plan;
use hushsum_table::{Cell, Format};

use super::owed::Owed;
use crate::outcome::Failure;
use crate::output;

/// Prints a row for each round, or for each value of its vector.
pub(super) fn print(plan: &Plan, owed: &[Owed], format: Option<Format>) -> Result<(), Failure> {
    let is_vector = plan.terms().statistic.length() > 1;
    let columns = ["round", "time", "reading", "value", "change", "position"];
    let width = columns.len() - usize::from(!is_vector);
    let (mut printer, mut review) = (output::printer(format, &columns[..width])?, plan.review());
    for Owed { round, values } in owed {
        for (position, figure) in review.add(values)?.into_iter().enumerate() {
            let row = [
                Cell::number(round),
                plan.time_of(*round).map_or(Cell::EMPTY, Cell::text),
                values.get(position).map_or(Cell::EMPTY, Cell::number),
                figure.value.map_or(Cell::EMPTY, Cell::number),
                figure.change.map_or(Cell::EMPTY, Cell::text),
                Cell::number(position),
            ];
            printer.row(&row[..width])?;
        }
    }
    printer.finish()?;
    Ok(())
}
