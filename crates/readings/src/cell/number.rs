//! Numbers, with either decimal mark and any thousands separator.

use hushsum::Decimal;

use super::unit::split_unit;
use crate::options::DecimalMark;

/// A number as one cell writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    pub value: Decimal,
    /// The decimal mark that the cell has, or that its thousands separators imply.
    pub mark: Option<DecimalMark>,
    /// The mark may be a thousands separator instead, as in `1,234`.
    pub doubtful: bool,
}

fn mark_of(byte: u8) -> DecimalMark {
    if byte == b'.' { DecimalMark::Point } else { DecimalMark::Comma }
}

impl Number {
    #[inline]
    pub(crate) fn parse(cell: &str) -> Option<Number> {
        Number::plain(cell.as_bytes()).or_else(|| Number::formatted(cell))
    }

    /// A number, with the symbol of the unit that follows it, if one does.
    pub(crate) fn with_unit(cell: &str) -> Option<(Number, Option<&'static str>)> {
        let measured =
            || split_unit(cell).and_then(|(number, unit)| Some((Number::parse(number)?, Some(unit))));
        Number::parse(cell).map(|number| (number, None)).or_else(measured)
    }

    /// Reads the common case: a few digits with at most one mark.
    #[inline]
    fn plain(cell: &[u8]) -> Option<Number> {
        let digits = cell.strip_prefix(b"-").unwrap_or(cell);
        if digits.is_empty() || digits.len() > 18 {
            return None;
        }
        let (mut mantissa, mut mark_at) = (0i64, None);
        for (at, &byte) in digits.iter().enumerate() {
            match byte {
                b'0'..=b'9' => mantissa = mantissa * 10 + i64::from(byte - b'0'),
                b'.' | b',' if mark_at.is_none() && digits.len() > 1 => mark_at = Some(at),
                _ => return None,
            }
        }
        let decimals = mark_at.map_or(0, |at| digits.len() - at - 1);
        let mantissa = if digits.len() < cell.len() { -mantissa } else { mantissa };
        Some(Number {
            value: Decimal::new(mantissa.into(), -(decimals as i32)),
            mark: mark_at.map(|at| mark_of(digits[at])),
            doubtful: decimals == 3 && matches!(mark_at, Some(1..=3)) && digits[0] != b'0',
        })
    }

    /// Reads the other cases: signs, exponents, groups of thousands, many digits, and characters outside ASCII.
    fn formatted(cell: &str) -> Option<Number> {
        let ascii = |c: char| match c {
            '0'..='9' | '.' | ',' | '-' | '+' | 'e' | 'E' => Some(c),
            '０'..='９' | '．' | '，' | '－' | '＋' => char::from_u32(u32::from(c) - 0xfee0),
            '−' => Some('-'),
            ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’' => Some(' '),
            _ => None,
        };
        let text: String = cell.chars().map(ascii).collect::<Option<_>>()?;
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
        let sign = if text.starts_with('-') { "-" } else { "" };
        if let Some(number) = Number::plain(format!("{sign}{unsigned}").as_bytes()) {
            return (!unsigned.starts_with('-')).then_some(number);
        }
        let (digits, power) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
        let last_mark = digits.rfind(['.', ',']).map(|at| (at, digits.as_bytes()[at]));
        let (whole, fraction, mark) = match last_mark {
            // A mark that comes twice separates thousands.
            Some((at, b'.')) if digits[..at].contains('.') => (digits, "", Some(DecimalMark::Comma)),
            Some((at, b',')) if digits[..at].contains(',') => (digits, "", Some(DecimalMark::Point)),
            Some((at, byte)) => (&digits[..at], &digits[at + 1..], Some(mark_of(byte))),
            None => (digits, "", None),
        };
        let value = format!("{sign}{}.{fraction}{power}", ungrouped(whole)?).parse().ok()?;
        Some(Number { value, mark, doubtful: false })
    }

    /// The number, if it is whole and not negative.
    pub(crate) fn whole(self) -> Option<u64> {
        floor(self.value).filter(|&whole| Decimal::new(whole.into(), 0) == self.value)
    }
}

/// The whole part of a number that is not negative.
pub(crate) fn floor(value: Decimal) -> Option<u64> {
    let mantissa = u128::try_from(value.mantissa()).ok()?;
    let whole = match (value.exponent(), 10u128.checked_pow(value.exponent().unsigned_abs())) {
        (0, _) => mantissa,
        (1.., power) => mantissa.checked_mul(power?)?,
        (_, power) => power.map_or(0, |power| mantissa / power),
    };
    whole.try_into().ok()
}

/// A fraction of a day, to the nearest second. Five decimals miss a whole minute by less than half of one.
pub(crate) fn day_fraction(fraction: Decimal) -> Option<i64> {
    let seconds = (fraction.to_f64() * 86_400.0).round();
    (0.0..=86_400.0).contains(&seconds).then_some(seconds as i64)
}

/// The digits of `1,234,567`, `1 234` or the Indian `12,34,567`.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else { return Some(whole.to_owned()) };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return None };
    let all_of = |length: usize| middle.iter().all(|group| group.len() == length);
    let sound = matches!(separator, '.' | ',' | ' ')
        && matches!(first.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
        && (all_of(3) || separator == ',' && all_of(2))
        && last.len() == 3;
    sound.then(|| groups.concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn reads_what_one_cell_settles() {
        let cases = [
            ("-12", "-12", None),
            ("0,454", "0.454", Some(Comma)),
            ("1234.567", "1234.567", Some(Point)),
            ("+.5", "0.5", Some(Point)),
            ("1.234,5", "1234.5", Some(Comma)),
            ("1,234,567", "1234567", Some(Point)),
            ("12,34,567.5", "1234567.5", Some(Point)),
            ("1\u{a0}234,567", "1234.567", Some(Comma)),
            ("1'234", "1234", None),
            ("−1,5E-3", "-0.0015", Some(Comma)),
            ("１２", "12", None),
            ("0.12345678901234567891", "0.12345678901234567891", Some(Point)),
        ];
        for (cell, value, mark) in cases {
            assert_eq!(
                Number::parse(cell),
                Some(Number { value: value.parse().unwrap(), mark, doubtful: false })
            );
        }
    }

    #[test]
    fn doubts_three_decimals() {
        for cell in ["1,234", "-999.000", "+1.234"] {
            assert!(Number::parse(cell).unwrap().doubtful, "{cell}");
        }
    }

    #[test]
    fn refuses_the_rest() {
        let cells =
            ["", ".", "-", "+-1", "--1", "1 2", "1,23,4", "1.2.3", "01.02.2024", "1-234", "e5", "1e", "inf"];
        for cell in cells.into_iter().chain(["10²", "1,234.5.6", "0,123,456", "1.234 567", "5 kWh", ".-5"]) {
            assert_eq!(Number::parse(cell), None, "{cell}");
        }
    }
}
