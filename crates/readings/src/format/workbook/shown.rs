//! What Excel shows of a sheet beside its values: currencies, and which rows are hidden.

use std::io::BufReader;

use calamine::Style;

use crate::error::{Fault, ReadError};
use crate::format::archive::Archive;
use crate::format::xml::{self, Element, Node};

/// The currency in a format like `"$"#,##0` or `#,##0 [$€-407]`.
pub(super) fn currency(style: &Style) -> Option<String> {
    let code = &style.number_format.as_ref()?.format_code;
    // `[$-407]` names only a language.
    let mut pieces = code.split(['[', ']']);
    let named =
        pieces.clone().filter_map(|it| it.strip_prefix('$')?.split('-').next()).find(|it| !it.is_empty());
    let sign = || {
        pieces.find_map(|it| it.matches(['$', '€', '£', '¥', '₹']).next().filter(|_| !it.starts_with("$-")))
    };
    named.or_else(sign).map(String::from)
}

/// The lines of a sheet that are hidden or filtered out.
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
