//! The round numbers that are tried as a range's ends.

use hushsum::{Decimal, Range};

use crate::results::float;

/// Each end lies at least this many times as far from the readings' middle as the one before.
const RATIO: f64 = 1.1;
/// The most ends on each side of that middle.
const MOST: f64 = 64.0;
/// The nearest and the farthest end, as multiples of the readings' spread.
const REACH: (f64, f64) = (1.0 / 32.0, 1e4);

/// Ends in ascending order, and the ranges that they make.
pub(super) struct Ends {
    pub decimals: Vec<Decimal>,
    pub floats: Vec<f64>,
    /// A value among the readings, or zero. Sums are taken from here, so that they keep their digits.
    pub middle: f64,
    /// Each range that is tried, as the indices of its ends.
    pub ranges: Vec<(usize, usize)>,
    /// The present range, likewise.
    pub present: (usize, usize),
}

impl Ends {
    /// Ends for readings like this sorted sample, which has the least and the greatest. If a `precision` is given,
    /// they are multiples of it. There are none for readings that are all zero.
    pub fn new(sample: &[f64], present: Range, precision: Option<Decimal>) -> Option<Ends> {
        let (least, greatest) = (*sample.first()?, *sample.last()?);
        let quantile = |share: f64| sample[(share * (sample.len() - 1) as f64).round() as usize];
        let spreads = [quantile(0.99) - quantile(0.01), greatest - least, greatest.abs()];
        let spread = spreads.into_iter().find(|spread| spread.is_normal())?;

        // Amounts begin at zero, and so does their range. Raising its low end would only set one bias against another.
        let size = sample.iter().map(|value| value.abs()).sum::<f64>();
        let side_of_zero = |side: f64, nearest: f64| {
            let beyond = sample.iter().map(|value| (-side * value).max(0.0)).sum::<f64>();
            (side * nearest <= 0.1 * spread && beyond <= 0.01 * size).then_some(side)
        };
        let side = side_of_zero(1.0, quantile(0.01)).or(side_of_zero(-1.0, quantile(0.99)));
        let middle = if side.is_some() { 0.0 } else { quantile(0.5) };
        // Zero is always tried, since only a range that holds it adds nothing for a missing reading.
        let ladder = |towards: f64, farthest: f64| {
            let mut ends = vec![Decimal::ZERO];
            if side.is_none_or(|side| side == towards) {
                ends.extend(ladder(middle, towards, spread, (farthest - middle).abs(), precision));
            }
            ends
        };
        let (lows, highs) = (ladder(-1.0, least), ladder(1.0, greatest));

        let mut decimals = [&lows[..], &highs, &[present.low(), present.high()]].concat();
        decimals.sort();
        decimals.dedup();
        let place = |end: &Decimal| decimals.partition_point(|other| other < end);
        let pairs = lows.iter().flat_map(|low| highs.iter().map(|high| (place(low), place(high))));
        Some(Ends {
            floats: decimals.iter().copied().map(float).collect(),
            middle,
            ranges: pairs.filter(|(low, high)| low < high).collect(),
            present: (place(&present.low()), place(&present.high())),
            decimals,
        })
    }
}

/// Round numbers on one side of `middle`, ever farther from it, until they are `farthest` away.
fn ladder(middle: f64, side: f64, spread: f64, farthest: f64, precision: Option<Decimal>) -> Vec<Decimal> {
    let nearest = REACH.0 * spread;
    let farthest = farthest.clamp(nearest, REACH.1 * spread);
    let ratio = (farthest / nearest).powf(1.0 / MOST).max(RATIO);
    let nearer = std::iter::successors(Some(nearest), |distance| Some(distance * ratio));
    let distances = nearer.take_while(|&distance| distance < farthest).chain([farthest]);
    let mut ends: Vec<Decimal> = distances
        .filter_map(|distance| outwards(middle + side * distance, side, distance, precision))
        .collect();
    ends.dedup();
    ends
}

/// The next round number from a value on, upwards or downwards. It is at most an eighth of `scale` away, unless the
/// precision is coarser.
pub(super) fn outwards(value: f64, side: f64, scale: f64, precision: Option<Decimal>) -> Option<Decimal> {
    let most = precision.map_or(scale / 8.0, |step| (scale / 8.0 / float(step)).max(1.0));
    let power = Some(most).filter(|most| most.is_normal())?.log10().floor() as i32;
    let digit = [5, 2].into_iter().find(|&digit| f64::from(digit) * 10f64.powi(power) <= most).unwrap_or(1);
    let unit = Decimal::new(digit.into(), power).checked_mul(precision.unwrap_or(Decimal::ONE))?;
    // The slack keeps 0.7 / 0.1 at 7.
    let units = side * (side * value / unit.to_f64() - 1e-9).ceil();
    Some(Decimal::new(units as i128, 0).checked_mul(unit)?.trimmed())
}
