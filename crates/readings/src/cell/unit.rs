//! Units, as headings and cells write them.

use super::text::fold;

/// Each unit's symbol, and then its other spellings, folded.
const UNITS: [(&str, &str); 32] = [
    ("Wh", "wh"),
    ("kWh", "kwh"),
    ("MWh", "mwh"),
    ("GWh", "gwh"),
    ("W", "w watt watts"),
    ("kW", "kw"),
    ("MW", "mw"),
    ("varh", "varh"),
    ("kvarh", "kvarh"),
    ("kVAh", "kvah"),
    ("kVA", "kva"),
    ("kJ", "kj"),
    ("MJ", "mj"),
    ("GJ", "gj"),
    ("kcal", "kcal"),
    ("therm", "therm therms"),
    ("m3", "m3 m^3"),
    ("ft3", "ft3"),
    ("ccf", "ccf"),
    ("l", "l litre litres liter liters"),
    ("ml", "ml"),
    ("gal", "gal gallons"),
    ("°C", "°c degc celsius"),
    ("°F", "°f degf fahrenheit"),
    ("%", "%"),
    ("V", "v volt volts"),
    ("A", "a amps"),
    ("kg", "kg"),
    ("km", "km"),
    ("ppm", "ppm"),
    ("bpm", "bpm"),
    ("steps", "steps"),
];

/// The symbol of the unit that this text is.
pub(crate) fn unit(text: &str) -> Option<&'static str> {
    let text = (text.len() <= 12).then(|| fold(text))?;
    UNITS
        .iter()
        .find(|(_, spellings)| spellings.split(' ').any(|known| known == text))
        .map(|&(symbol, _)| symbol)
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
