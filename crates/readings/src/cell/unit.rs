//! Units, as headings and cells write them.

use super::text::fold;

/// The units' symbols. Any letter case will do.
const SYMBOLS: [&str; 32] = [
    "Wh", "kWh", "MWh", "GWh", "W", "kW", "MW", "varh", "kvarh", "kVAh", "kVA", "kJ", "MJ", "GJ", "kcal",
    "therm", "m3", "ft3", "ccf", "l", "ml", "gal", "°C", "°F", "%", "V", "A", "kg", "km", "ppm", "bpm",
    "steps",
];

/// The other spellings of some, folded.
const SPELLINGS: [(&str, &str); 9] = [
    ("W", "watt watts"),
    ("therm", "therms"),
    ("m3", "m^3"),
    ("l", "litre litres liter liters"),
    ("gal", "gallons"),
    ("°C", "degc celsius"),
    ("°F", "degf fahrenheit"),
    ("V", "volt volts"),
    ("A", "amps"),
];

/// The symbol of the unit that this text is.
pub fn unit(text: &str) -> Option<&'static str> {
    let text = (text.len() <= 12).then(|| fold(text))?;
    let spelt = || SPELLINGS.iter().find(|(_, spellings)| spellings.split(' ').any(|known| known == text));
    SYMBOLS.into_iter().find(|symbol| symbol.eq_ignore_ascii_case(&text)).or_else(|| Some(spelt()?.0))
}

/// The unit in a heading like `anna (W)` or `usage_kwh`. One letter needs brackets: `flat A` has no amperes.
pub(crate) fn unit_in_heading(heading: &str) -> Option<&'static str> {
    let bracketed =
        heading.rsplit_once(['(', '[']).and_then(|(_, rest)| unit(rest.trim_end_matches([')', ']'])));
    let words = heading.rsplit([' ', '_', '-', '.', ',', '(', ')', '[', ']']).take(20);
    bracketed.or_else(|| words.filter(|word| word.len() > 1 || *word == "%").find_map(unit))
}

/// `0.5 kWh` as `0.5` and the unit's symbol.
pub(super) fn split_unit(cell: &str) -> Option<(&str, &'static str)> {
    let (number, symbol) =
        cell.split_at(cell.find(|c: char| c.is_alphabetic() && !"eE".contains(c) || "%°".contains(c))?);
    // `12A` is a house number, and not amperes.
    let name = ["a", "v", "l"].iter().any(|letter| symbol.eq_ignore_ascii_case(letter))
        && number.bytes().all(|byte| byte.is_ascii_digit());
    (!name && !number.is_empty()).then(|| unit(symbol)).flatten().map(|symbol| (number.trim_end(), symbol))
}
