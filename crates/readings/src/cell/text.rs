//! Cells as text: trimmed, compared and taken as names.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Text without the spaces around it, visible or not.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}')),
    }
}

/// Text with each accent joined to its letter, so that names from macOS equal those from Windows.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() }
}

/// Text as it is compared: in lower case, without accents, and with plain single spaces.
pub fn fold(text: &str) -> String {
    let plain = if text.is_ascii() {
        text.to_ascii_lowercase()
    } else {
        let accent = |c: &char| is_combining_mark(*c) && *c < '\u{370}';
        text.nfkd().filter(|c| !accent(c)).flat_map(char::to_lowercase).collect()
    };
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The position of one of some names, which is given in any letter case, or by its number counted from 1.
pub(crate) fn position_of(names: &[&str], wanted: &str) -> Option<usize> {
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
    names.iter().position(|name| fold(name) == fold(wanted)).or_else(by_number)
}

/// Whether text matches a pattern in which `*` stands for any text.
pub(crate) fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inner
        .and_then(|inner| middle.split('*').try_fold(inner, |text, part| Some(text.split_once(part)?.1)))
        .is_some()
}

/// A member's name. A whole number that went through a float, like `17.0` or `1.7e+01`, is 17 again.
pub(crate) fn member_name(cell: &str) -> Cow<'_, str> {
    let Some((whole, fraction)) = cell.split_once('.') else { return composed(cell) };
    if fraction == "0" && !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return whole.into();
    }
    let float = cell.parse::<hushsum::Decimal>().ok().filter(|_| fraction.contains(['e', 'E']));
    match float.filter(|float| float.exponent() <= 0 && float.trimmed().exponent() >= 0) {
        Some(float) => float.trimmed().to_string().into(),
        None => composed(cell),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, text) in [("a*", "a"), ("*b", "ab"), ("a*c*e", "abcde"), ("*", ""), ("a**b", "ab")] {
            assert!(matches(pattern, text), "{pattern}");
        }
        for (pattern, text) in [("a", "ab"), ("a*a", "a"), ("*c*b*", "abc"), ("", "a")] {
            assert!(!matches(pattern, text), "{pattern}");
        }
    }

    #[test]
    fn names_keep_all_but_the_marks_of_a_float() {
        for (cell, name) in [("17.0", "17"), ("1.70e+01", "17"), ("Zoe\u{308}", "Zoë")] {
            assert_eq!(member_name(cell), name);
        }
        for cell in ["007", "1.10", "1E5", "1.2e+17", "a.0"] {
            assert_eq!(member_name(cell), cell);
        }
    }
}
