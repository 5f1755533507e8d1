//! What a spreadsheet shows beside its values: currencies, per cent signs, and which rows are hidden.

use std::io::BufReader;

use hushsum::Decimal;

use crate::error::{Fault, ReadError};
use crate::format::archive::Archive;
use crate::format::transcript::number;
use crate::format::xml::{self, Element, Node};

/// What a cell's format makes of its number.
#[derive(Clone)]
pub(super) enum Unit {
    /// 0.35 is shown as 35%.
    Percent,
    /// This stands beside it.
    Sign(String),
}

impl Unit {
    /// That of one of Excel's formats, like `0.0%`, `"$"#,##0` or `#,##0 [$€-407]`.
    pub(super) fn of_code(code: &str) -> Option<Unit> {
        // In quotes or after a backslash, the sign is only text.
        if code.split('"').step_by(2).any(|bare| bare.replace("\\%", "").replace("_%", "").contains('%')) {
            return Some(Unit::Percent);
        }
        // `[$-407]` names only a language.
        let pieces = code.split(['[', ']']);
        let named = pieces.clone().filter_map(|it| it.strip_prefix('$')?.split('-').next());
        let signs =
            pieces.filter(|it| !it.starts_with('$')).flat_map(|it| it.matches(['$', '€', '£', '¥', '₹']));
        named.chain(signs).find(|it| !it.is_empty()).map(|it| Unit::Sign(it.into()))
    }

    /// A stored number as the person sees it, but not rounded.
    pub(super) fn show(unit: Option<&Unit>, stored: String) -> String {
        let hundredfold = |it: Decimal| number(Decimal::new(it.mantissa(), it.exponent() + 2)) + "%";
        match unit {
            Some(Unit::Percent) => stored.parse().map_or(stored, hundredfold),
            Some(Unit::Sign(sign)) => format!("{stored} {sign}"),
            None => stored,
        }
    }
}

/// The lines of an xlsx sheet that are hidden or filtered out.
pub(super) fn hidden_rows(bytes: &[u8], sheet: &str, limit: usize) -> Result<Vec<u32>, ReadError> {
    let mut archive = Archive::new(bytes)?;
    let mut each = |path: &str, name: &str, visit: &mut dyn FnMut(&Element<'_>) -> Result<(), Fault>| {
        xml::walk(BufReader::new(archive.file(path)?.0), limit as u64, |names, node, _| match node {
            Node::Open(element) if names.last() == Some(&name) => visit(element),
            _ => Ok(()),
        })
    };
    let mut look_up = |path, element, [key, value]: [&str; 2], wanted: &str| {
        let mut found = String::new();
        let mut visit = |element: &Element<'_>| {
            let [key, value] = element.attributes([key, value])?;
            if key == wanted {
                found = value.into_owned();
            }
            Ok(())
        };
        each(path, element, &mut visit).map(|()| found)
    };
    let id = look_up("xl/workbook.xml", "sheet", ["name", "id"], sheet)?;
    let target = look_up("xl/_rels/workbook.xml.rels", "Relationship", ["Id", "Target"], &id)?;
    let (mut line, mut hidden) = (0_u32, Vec::new());
    each(
        &target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), String::from),
        "row",
        &mut |row| {
            let [number, is_hidden] = row.attributes(["r", "hidden"])?;
            line = number.parse().unwrap_or(line.saturating_add(1));
            hidden.extend(matches!(&*is_hidden, "1" | "true").then_some(line));
            Ok(())
        },
    )?;
    Ok(hidden)
}
