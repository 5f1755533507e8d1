//! The crate's root finder: it searches for the least positive number that meets a condition.

use core::ops::RangeInclusive;

use libm::{exp, log};

/// The least x in `range`, to within the relative `tolerance`, at which the falling `ratio` is at most 1.
///
/// The result is always a point where `ratio` was seen to be at most 1, so it is safe even if `ratio` has
/// steps, is not quite monotone or gives NaN. It takes the Illinois method's steps on logarithmic axes.
pub(crate) fn least(
    range: RangeInclusive<f64>,
    guess: f64,
    tolerance: f64,
    mut ratio: impl FnMut(f64) -> f64,
) -> Option<f64> {
    let (floor, ceiling) = range.into_inner();
    let mut probe = |x: f64| Probe { x, excess: log(ratio(x)) };

    let mut last = probe(guess.max(floor).min(ceiling));
    let mut stride = 1.5;
    let (mut short, mut enough) = loop {
        if last.x == if last.is_enough() { floor } else { ceiling } {
            return last.is_enough().then_some(floor);
        }
        let next =
            probe(if last.is_enough() { last.x / stride } else { last.x * stride }.clamp(floor, ceiling));
        match (last.is_enough(), next.is_enough()) {
            (false, true) => break (last, next),
            (true, false) => break (next, last),
            _ => (last, stride) = (next, stride * stride),
        }
    };

    let mut was_enough = None;
    for step in 1.. {
        let width = log(enough.x / short.x);
        if width <= tolerance {
            break;
        }
        let secant = short.excess / (short.excess - enough.excess);
        let trusted = secant > 0.0 && secant <= 1.0 && step % 5 != 0;
        let advance = if trusted { secant * width } else { width / 2.0 };
        let next = probe(short.x * exp(advance.max(tolerance / 2.0).min(width - tolerance / 2.0)));
        let (moved, kept) =
            if next.is_enough() { (&mut enough, &mut short) } else { (&mut short, &mut enough) };
        *moved = next;
        if was_enough.replace(next.is_enough()) == Some(next.is_enough()) {
            kept.excess /= 2.0;
        }
    }
    Some(enough.x)
}

#[derive(Clone, Copy)]
struct Probe {
    x: f64,
    excess: f64,
}

impl Probe {
    fn is_enough(self) -> bool {
        self.excess <= 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_just_on_the_safe_side() {
        let ratios: [fn(f64) -> f64; 3] =
            [|x| exp(49.0 - x * x), |x| if x < 7.0 { f64::NAN } else { 0.0 }, |x| 6.5 / x.floor()];
        for ratio in ratios {
            for guess in [1e-9, 7.0, 1e20] {
                let found = least(1e-30..=1e30, guess, 1e-6, ratio).unwrap();
                assert!((7.0..7.00001).contains(&found), "{found}");
            }
        }
    }

    #[test]
    fn it_stops_at_the_ends_of_the_range() {
        assert_eq!(least(1.0..=9.0, 3.0, 1e-6, |_| 0.5), Some(1.0));
        assert_eq!(least(1.0..=9.0, 3.0, 1e-6, |_| 2.0), None);
    }
}
