//! The few functions that close calls need, as plain series that are right to 2⁻¹⁷⁰.
//!
//! `dashu`'s own functions round correctly for any argument, and so need more flash than a small device has.

use super::uniform::{Real, real, whole};

pub(super) fn pi() -> Real {
    (whole(0xc90fdaa22168c234c4c6628b80dc1cd1) + (whole(0x29024e088a67cc74020bbea63b139b22) >> 128)) >> 126
}

/// The sum of falling terms, each the one before times `factor` and the fraction that `ratio` gives for 1, 2 and so on.
fn sum(first: Real, factor: &Real, ratio: fn(u128) -> (u128, u128)) -> Real {
    let (mut sum, mut term) = (first.clone(), first);
    for (above, below) in (1..).map(ratio) {
        term = term * factor * whole(above) / whole(below);
        let next = &sum + &term;
        if next == sum {
            break;
        }
        sum = next;
    }
    sum
}

/// eˣ, for x from −2¹² to 0.
pub(super) fn exp(mut x: Real) -> Real {
    let mut halvings = 0;
    while x < real(-0.125) {
        (x, halvings) = (x >> 1, halvings + 1);
    }
    (0..halvings).fold(sum(real(1.0), &x, |n| (1, n)), |root, _| &root * &root)
}

/// sin² x, for x from 0 to π/2.
pub(super) fn sin_squared(x: Real) -> Real {
    let factor = -(&x * &x);
    let sin = sum(x, &factor, |n| (1, 2 * n * (2 * n + 1)));
    &sin * &sin
}

/// (1 − x) to a whole `power`, where that is at least e⁻¹²⁰.
pub(super) fn power_of_rest(x: Real, power: f64) -> Real {
    // With a high power x is under a half, and may be too small to show in 1 − x.
    if power > 256.0 {
        return exp(real(-power) * sum(x.clone(), &x, |n| (n, n + 1)));
    }
    let rest = real(1.0) - x;
    (0..power as u32).fold(real(1.0), |product, _| product * &rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::uniform::PRECISION;

    #[test]
    fn they_agree_with_dashus_own() {
        let check = |found: Real, expected: Real| {
            let error = ((&found - &expected) / &expected).to_f64().value();
            assert!(error.abs() < 0.5f64.powi(170), "{found} for {expected}");
        };
        check(pi(), Real::pi(PRECISION));
        for x in [0.0, -1e-40, -0.125, -0.13, -1.0, -130.0, -4096.0] {
            check(exp(real(x)), real(x).exp());
        }
        assert_eq!(sin_squared(real(0.0)), real(0.0));
        for x in [1e-30, 0.01, 1.0, core::f64::consts::FRAC_PI_2] {
            check(sin_squared(real(x)), real(x).sin().sqr());
        }
        for (x, power) in [(0.9999, 1.0), (0.3, 256.0), (0.37, 257.0), (1e-36, 1e38), (1e-9, 3.0)] {
            check(power_of_rest(real(x), power), (real(power) * real(-x).ln_1p()).exp());
        }
    }
}
