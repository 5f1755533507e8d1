//! The formats and hidden rows of an xls sheet, which the decoder does not give.

use std::collections::BTreeMap;

use super::biff::{
    BEGIN, END, FORMAT, FORMULA, NUMBER, NUMBERS, ROW, SHEET, SHORT_NUMBER, STYLE, number, records,
};
use super::shown::Unit;

#[derive(Default)]
pub(super) struct Looks {
    units: BTreeMap<usize, Option<Unit>>,
    /// The format of each cell that has a unit.
    formats: BTreeMap<(usize, usize), usize>,
    pub hidden: Vec<u32>,
}

impl Looks {
    /// Those of the sheet at this place in a workbook's records.
    pub(super) fn of(stream: &[u8], sheet: usize) -> Looks {
        // These two are built in, and need no record.
        let mut looks =
            Looks { units: [9, 10].map(|id| (id, Some(Unit::Percent))).into(), ..Looks::default() };
        let (mut styles, mut starts) = (Vec::new(), Vec::new());
        for (kind, data) in records(stream).take_while(|&(kind, _)| kind != END) {
            match kind {
                FORMAT => looks.units.extend(format(data)),
                STYLE => styles.push(number(data, 2, 2).unwrap_or(0)),
                SHEET => starts.push(number(data, 0, 4).and_then(|start| stream.get(start..))),
                _ => {}
            }
        }
        // A chart in the sheet begins anew, after the cells.
        let own = records(starts.get(sheet).copied().flatten().unwrap_or_default()).skip(1);
        for (kind, data) in own.take_while(|&(kind, _)| kind != END && kind != BEGIN) {
            let Some((row, first)) = number(data, 0, 2).zip(number(data, 2, 2)) else { continue };
            let cells = match kind {
                NUMBER | SHORT_NUMBER | FORMULA => 1,
                NUMBERS => data.len().saturating_sub(6) / 6,
                _ => 0,
            };
            for at in 0..cells {
                let format = number(data, 4 + 6 * at, 2).and_then(|style| styles.get(style));
                if let Some(&format) = format.filter(|it| matches!(looks.units.get(it), Some(Some(_)))) {
                    looks.formats.insert((row, first + at), format);
                }
            }
            if kind == ROW && number(data, 12, 1).is_some_and(|flags| flags & 0x20 != 0) {
                looks.hidden.push(row as u32 + 1);
            }
        }
        looks
    }

    pub(super) fn unit(&self, row: u32, column: u32) -> Option<&Unit> {
        self.units[self.formats.get(&(row as usize, column as usize))?].as_ref()
    }
}

/// A format's number and its unit. Its characters have one byte or two.
fn format(data: &[u8]) -> Option<(usize, Option<Unit>)> {
    let width = 1 + (number(data, 4, 1)? & 1);
    let code = data[5..].chunks(width).filter_map(|it| char::from_u32(number(it, 0, width)? as u32));
    Some((number(data, 0, 2)?, Unit::of_code(&String::from_iter(code))))
}
