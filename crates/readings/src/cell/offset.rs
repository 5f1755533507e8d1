//! Cells that say which zone a time is in.

use jiff::tz::TimeZone;

use super::number::Number;
use super::time::When;

/// The labels of winter and summer time, and a zone that changes between them.
const SEASONS: [(&str, &str, &str); 9] = [
    ("GMT", "BST", "Europe/London"),
    ("WET", "WEST", "Europe/Lisbon"),
    ("CET", "CEST", "Europe/Brussels"),
    ("MEZ", "MESZ", "Europe/Berlin"),
    ("EET", "EEST", "Europe/Athens"),
    ("EST", "EDT", "America/New_York"),
    ("CST", "CDT", "America/Chicago"),
    ("MST", "MDT", "America/Denver"),
    ("PST", "PDT", "America/Los_Angeles"),
];

#[derive(Clone)]
pub(crate) enum Local {
    /// Seconds ahead of UTC.
    Offset(i32),
    /// The same for a label like `CET`, which some exports keep through the summer.
    Label(i32),
    Zone(TimeZone),
}

impl Local {
    /// Whether a heading names a zone's winter time, which is often meant for its summer time too.
    pub(crate) fn names_winter(heading: &str) -> bool {
        heading
            .split(|c: char| !c.is_ascii_alphanumeric())
            .any(|word| SEASONS.iter().any(|&(winter, ..)| winter == word && word != "GMT"))
    }

    /// Reads `+01:00`, `UTC+1`, `CET`, `Europe/Vienna`, or a number of hours, minutes, seconds or milliseconds.
    pub(crate) fn parse(cell: &str) -> Option<Local> {
        let after_time =
            |sign: &str, text: &str| When::parse(&format!("2000-01-01T00:00:00 {sign}{text}"))?.offset;
        if cell.starts_with(char::is_alphabetic) {
            let label = after_time("", cell)
                .map(|offset| if offset == 0 { Local::Offset(0) } else { Local::Label(offset) });
            let named = || TimeZone::get(cell).ok().filter(|_| cell.contains('/')).map(Local::Zone);
            return label.or_else(named);
        }
        let digits = cell.trim_start_matches(['+', '-']);
        let sign = if cell.starts_with('-') { "-" } else { "+" };
        let written =
            digits.contains(':') || digits.len() == 4 && (digits != cell || digits.starts_with('0'));
        let clock = digits.strip_suffix(":00").filter(|rest| rest.contains(':')).unwrap_or(digits);
        if let Some(offset) = after_time(sign, clock).filter(|_| written) {
            return Some(Local::Offset(offset));
        }
        let number = Number::parse(cell)?.value.to_f64();
        let seconds = [3600.0, 60.0, 1.0, 0.001].map(|unit| number * unit);
        let fits = |seconds: &f64| seconds.abs() <= 14.0 * 3600.0 && seconds % 900.0 == 0.0;
        seconds.into_iter().find(fits).map(|seconds| Local::Offset(seconds as i32))
    }

    /// The zone in a heading like `Time (UTC+1)`, `Time (CET)`, `MTU (CET/CEST)` or `Time (Europe/Berlin)`.
    pub(crate) fn in_heading(heading: &str) -> Option<Local> {
        let words = || heading.split(|c: char| !c.is_ascii_alphanumeric()).take(20);
        let has = |label: &str| words().any(|word| word == label);
        let seasons = SEASONS.iter().find(|(winter, summer, _)| has(winter) && has(summer));
        let paths = heading.split([' ', '(', ')', '[', ']', ',']).take(20).filter(|word| word.contains('/'));
        let mut named = seasons.map(|&(.., zone)| zone).into_iter().chain(paths);
        named
            .find_map(|name| TimeZone::get(name).ok().map(Local::Zone))
            .or_else(|| Local::offset_in_heading(heading).map(Local::Label))
            .or_else(|| words().filter(|&word| word != "WEST").find_map(Local::label))
    }

    /// A label in capitals, like `CET`.
    pub(crate) fn label(word: &str) -> Option<Local> {
        let capitals = word.bytes().all(|byte| byte.is_ascii_uppercase());
        capitals.then(|| Local::parse(word)).flatten().filter(|local| matches!(local, Local::Label(_)))
    }

    fn offset_in_heading(heading: &str) -> Option<i32> {
        let heading = heading.to_ascii_uppercase().replace(' ', "");
        let (_, rest) = heading.split_once("UTC").or_else(|| heading.split_once("GMT"))?;
        let offset = rest.trim_end_matches([')', ']']);
        match Local::parse(offset).filter(|_| offset.starts_with(['+', '-']))? {
            Local::Offset(offset) => Some(offset),
            _ => None,
        }
    }
}
