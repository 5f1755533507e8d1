//! Finding the period of a series whose rounds are only numbered.

use super::parts::parts;
use super::point::Cycles;
use super::sizes::sizes;
use super::spectrum::Spectrum;

/// A day in rounds of an hour, and of 30, 15, 10, 5 and 1 minutes; a week in days; a year in months. Most of the
/// prior belongs to these, so a faint cycle is found if it is one of them, and a clear one at any length.
/// Each has its prior odds against no cycle. Meters mostly count quarter hours, half hours or hours.
const USUAL: [(usize, f64); 8] =
    [(96, 1.2), (48, 0.6), (24, 0.6), (144, 0.1), (288, 0.1), (1440, 0.1), (7, 0.3), (12, 0.1)];
/// The prior odds of all other periods together.
const OTHER_ODDS: f64 = 0.1;
const HARMONICS: usize = 8;
/// How many times finer than its own frequencies the periodogram is sampled.
const FINENESS: usize = 4;

/// The whole number of rounds that is likeliest as the period, if that is likelier than none.
pub(super) fn find(spectrum: &mut Spectrum, signal: f64) -> Cycles {
    let span = spectrum.span();
    let (mut background, mut unit) = (vec![spectrum.noise; span / 2 + 1], 0.0);
    let levels = parts(span, Cycles::Unknown);
    for (part, size) in levels.iter().zip(sizes(spectrum, &levels, signal)) {
        let expected = spectrum.expected(part);
        background.iter_mut().zip(&expected).for_each(|(power, expected)| *power += size * expected);
        if part.waves[0].memory == 0.0 {
            // A steady wave gathers into one frequency what white noise spreads over all.
            unit = expected[0] * span as f64 * spectrum.filled / 2.0;
        }
    }
    let len = (FINENESS * span).next_power_of_two();
    let observed = spectrum.observed(len);

    let evidence = |period: usize, harmonic: usize| {
        let frequency = harmonic as f64 / period as f64;
        let at =
            |powers: &[f64], len: usize| powers[((frequency * len as f64).round() as usize).min(len / 2)];
        let background = at(&background, span);
        line(at(&observed, len) / background, 0.5 * signal * unit / background / (harmonic as f64).powi(2))
    };
    let odds = |period: usize| {
        let any = OTHER_ODDS / (period as f64 * (span as f64).ln());
        let prior = USUAL.iter().find(|usual| usual.0 == period).map_or(any, |usual| usual.1);
        prior.ln() + (1..=HARMONICS.min(period / 2)).map(|harmonic| evidence(period, harmonic)).sum::<f64>()
    };
    let best = (2..=span / 2).map(|period| (odds(period), period)).max_by(|a, b| a.0.total_cmp(&b.0));
    match best.filter(|&(odds, _)| odds > 0.0) {
        Some((_, period)) => Cycles::Daily(period as f64),
        None => Cycles::Unknown,
    }
}

/// The logarithm of the Bayes factor for a spectral line of about `usual` times the background, where `seen`
/// times the background is observed.
fn line(seen: f64, usual: f64) -> f64 {
    let factors = [0.03, 0.3, 1.0, 3.0].map(|times| {
        let power = times * usual;
        seen * power / (1.0 + power) - power.ln_1p()
    });
    let most = factors.into_iter().fold(f64::MIN, f64::max);
    most + (factors.iter().map(|factor| (factor - most).exp()).sum::<f64>() / factors.len() as f64).ln()
}
