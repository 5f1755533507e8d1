//! The units and currencies that people write beside numbers and in headings.

use hushsum_readings::cells;

/// Each currency's code, and the signs and words for it.
const CURRENCIES: [(&str, &str); 16] = [
    ("eur", "€ euro euros"),
    ("usd", "$ us$ dollar dollars"),
    ("gbp", "£ pound pounds"),
    ("chf", "fr. sfr"),
    ("jpy", "¥ 円 yen"),
    ("cny", "¥ 元 rmb"),
    ("inr", "₹ rs rs."),
    ("cad", "$ c$ ca$"),
    ("aud", "$ a$ au$"),
    ("nzd", "$ nz$"),
    ("mxn", "$ mx$"),
    ("brl", "r$"),
    ("sek", "kr kr."),
    ("nok", "kr kr."),
    ("dkk", "kr kr."),
    ("pln", "zł"),
];

/// The known units that a text may stand for.
fn meanings(text: &str) -> Vec<&'static str> {
    let folded = cells::fold(text);
    let is_meant =
        |(code, signs): &(&str, &str)| *code == folded || signs.split(' ').any(|sign| sign == folded);
    CURRENCIES.into_iter().filter(is_meant).map(|(code, _)| code).chain(cells::unit(text)).collect()
}

/// Whether a unit is a currency.
pub(crate) fn is_money(unit: &str) -> bool {
    !meanings(unit).is_empty() && cells::unit(unit).is_none()
}

/// Whether a text is a unit, or a word for thousands of one.
pub(crate) fn is_known(text: &str) -> bool {
    let folded = cells::fold(text);
    let is_scaled = |word: &str| {
        ["k", "000", "000s", "1000", "thousand", "thousands", "million", "millions", "tsd", "mio", "cents"]
            .contains(&word)
            || word
                .strip_prefix(['k', 't', 'm'])
                .is_some_and(|rest| rest.len() > 1 && !meanings(rest).is_empty())
    };
    !meanings(text).is_empty()
        || folded.split([' ', '\'', '.', '$', '€', '£']).any(is_scaled)
        || folded == "k€"
}

/// Whether two texts may name the same unit, as `€` and `EUR` do.
pub(crate) fn is_same(one: &str, other: &str) -> bool {
    let others = meanings(other);
    hushsum::statistic::is_same_name(one, other) || meanings(one).iter().any(|it| others.contains(it))
}

/// A cell's number, and the unit before or after it. `-$5` has the number `-5`.
pub(crate) fn split(cell: &str, own: &str) -> (String, String) {
    let cell = cell.trim();
    // A unit may end in a digit, as `m3` does.
    if let Some(number) = cell
        .strip_suffix(own)
        .filter(|it| own.starts_with(|c: char| !c.is_numeric()) && it.contains(char::is_numeric))
    {
        return (number.trim_end().into(), own.into());
    }
    let rest = cell.trim_start_matches(['-', '−', '+']);
    let sign = &cell[..cell.len() - rest.len()];
    let is_sign = |c: char| !c.is_numeric() && !c.is_whitespace() && !"-−+.,".contains(c);
    let bare = rest.trim_start_matches(is_sign);
    let (number, unit) = if bare.len() < rest.len() {
        // `Fr. 5` has a point that is not the number's.
        let bare = bare.strip_prefix(". ").unwrap_or(bare);
        (bare.trim_start(), &rest[..rest.len() - bare.len()])
    } else {
        rest.split_at(rest.trim_end_matches(|c: char| !c.is_numeric()).len())
    };
    let unit = unit.trim();
    if number.contains(char::is_numeric) && !meanings(unit).is_empty()
        || !unit.is_empty() && is_same(unit, own)
    {
        (format!("{sign}{number}"), unit.into())
    } else {
        (cell.into(), String::new())
    }
}
