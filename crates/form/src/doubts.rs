//! The commonest slips that stay within a range.

use hushsum::Decimal;

use crate::form::Field;

/// Why one measure's figures look wrong, if they do. Each has the number of records that it stands for.
pub(crate) fn doubt(field: &Field, figures: &[(u32, Decimal)]) -> Option<String> {
    let (name, top) = (&field.name, field.low.to_f64().abs().max(field.high.to_f64().abs()));
    let filled = figures.iter().filter(|&&(count, sum)| count > 0 && sum != Decimal::ZERO);
    let (sums, mut means): (Vec<_>, Vec<_>) =
        filled.map(|&(count, sum)| (sum.to_f64().abs(), sum.to_f64().abs() / f64::from(count))).unzip();
    means.sort_by(f64::total_cmp);
    let (least, middle, most) = (*means.first()?, means[means.len() / 2], *means.last()?);
    let has_crowd = figures.iter().any(|&(count, _)| count > 2);
    let (last, others) = sums.split_last()?;
    Some(if most <= top / 1000.0 {
        format!(
            "{name} is under a thousandth of its limit of {}. Is it in thousands, or another unit?",
            field.amount(field.high)
        )
    } else if field.unit == "%" && top > 10.0 && most <= 1.0 {
        format!("{name} is 1% at most. Is 35% written as 0.35?")
    } else if least <= top / 1000.0 && least * 200.0 < middle {
        format!(
            "{name} is as low as {}, far under the others. Has it lost its thousands?",
            hushsum::words::rough(least)
        )
    } else if has_crowd && top > 1.0 && sums.iter().all(|&sum| sum <= top) {
        format!("no total of {name} is more than one record may have. Are they means, and not sums?")
    } else if !has_crowd && others.len() > 1 && (others.iter().sum::<f64>() - last).abs() <= 1e-9 * last {
        format!("the last row's {name} is the sum of all others. Is it a row of totals?")
    } else {
        return None;
    })
}
