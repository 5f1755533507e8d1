//! The law of a sum of shares, from its generating function G(z) = E[z^X].
//!
//! P(X ≥ k) is the integral of G(z)·z⁻ᵏ / (z − 1) round the unit circle. With z = (1 + u) / (1 − u) the
//! circle becomes the imaginary axis. For all four mechanisms the integrand is analytic and bounded between
//! that axis and the diagonal, so the path can be tilted halfway, where it hardly oscillates. The trapezoid
//! rule in ln |u| then converges geometrically: some 600 nodes give ten decimals at any scale.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::f64::consts::PI;

use num_complex::Complex64;
use once_cell::race::OnceBox;

use crate::bell::Bell;
use crate::kind::{Kind, laplace_variance};

const TILT: f64 = 3.0 * PI / 8.0;
const STEP: f64 = 0.1;
/// How far the nodes run past the law's own scales, in ln |u|.
const OVERRUN: f64 = 25.0;
/// Probabilities that differ by less than this count as equal.
const ACCURACY: f64 = 1e-10;
/// The least tail that is integrated. Further out, Chernoff's bound stands in.
const LEAST_TAIL: f64 = 1e-8;
const KNOTS: usize = 512;

/// The sum of some members' shares, all of one kind.
#[derive(Clone, Copy, Debug)]
struct Term {
    kind: Kind,
    members: f64,
}

impl Term {
    /// ln G(eˢ), given w = sinh²(s / 2).
    fn cumulant(self, w: Complex64) -> Complex64 {
        let one = match self.kind {
            Kind::Bell(Bell::Skellam { variance }) => w * (2.0 * variance),
            Kind::Bell(Bell::Binomial { flips }) => ln_1p(w) * (flips / 2.0),
            Kind::Polya { scale, honest } => -ln_1p(w * (-2.0 * laplace_variance(scale))) / honest as f64,
            Kind::Geometric { scale, chance } => {
                let y = w * (2.0 * laplace_variance(scale));
                ln_1p(y / (1.0 - y) * chance)
            }
        };
        one * self.members
    }

    /// The scale of the exponential tails, or 0 where they are lighter.
    fn scale(self) -> f64 {
        match self.kind {
            Kind::Bell(_) => 0.0,
            Kind::Geometric { scale, .. } | Kind::Polya { scale, .. } => scale,
        }
    }
}

/// The sum of shares of any kinds.
#[derive(Clone, Debug)]
pub(crate) struct Sum(Vec<Term>);

impl Sum {
    /// So many shares of each kind.
    pub fn new(terms: impl IntoIterator<Item = (Kind, u64)>) -> Sum {
        let terms = terms.into_iter().filter(|&(_, members)| members > 0);
        Sum(terms.map(|(kind, members)| Term { kind, members: members as f64 }).collect())
    }

    fn cumulant(&self, w: Complex64) -> Complex64 {
        self.0.iter().map(|term| term.cumulant(w)).sum()
    }

    fn scale(&self) -> f64 {
        self.0.iter().map(|term| term.scale()).fold(0.0, f64::max)
    }

    fn variance(&self) -> f64 {
        self.0.iter().map(|term| term.kind.variance() * term.members).sum()
    }

    /// A k with P(X > k) < `tail`, by Chernoff's bound at the best exponent.
    pub fn chernoff(&self, tail: f64) -> u128 {
        if self.0.is_empty() {
            return 0;
        }
        let bound = |log_exponent: f64| {
            let exponent = libm::exp(log_exponent);
            let sinh = libm::sinh(exponent / 2.0);
            (self.cumulant((sinh * sinh).into()).re - libm::log(tail)) / exponent
        };
        // The bound falls and then rises. G has its pole at the exponent 1 / scale.
        let (mut low, mut high) = (-110.0, libm::log((0.9999 / self.scale()).min(200.0)));
        while high - low > 1e-3 {
            let third = (high - low) / 3.0;
            if bound(low + third) <= bound(high - third) { high -= third } else { low += third }
        }
        (bound(low) * (1.0 + 1e-9)) as u128
    }
}

/// The law of the noise in a sum, which is symmetric about 0. Probabilities are right to about 10⁻¹⁰.
#[derive(Clone, Debug)]
pub struct Law {
    sum: Sum,
    nodes: Vec<Node>,
    mean_absolute: f64,
    /// P(X > i · `spacing`), worked out when first needed.
    knots: Vec<OnceBox<f64>>,
    spacing: u128,
}

/// A term of P(X ≥ k): the imaginary part of `weight` · exp(−k · `rate`), times (−1)ᵏ if it `alternates`.
#[derive(Clone, Debug)]
struct Node {
    weight: Complex64,
    rate: Complex64,
    alternates: bool,
}

impl Law {
    pub(crate) fn new(sum: Sum) -> Law {
        let deviation = libm::sqrt(sum.variance());
        let first = -libm::log(deviation.max(sum.scale()).max(1.0)) - OVERRUN;
        let count = if sum.0.is_empty() { 0 } else { ((OVERRUN - first) / STEP) as u32 };
        let direction = Complex64::new(libm::cos(TILT), libm::sin(TILT));
        let (mut nodes, mut mean_absolute) = (Vec::new(), 0.0);
        for log_radius in (0..count).map(|i| first + STEP * f64::from(i)) {
            let u = direction * libm::exp(log_radius);
            // Taking 1 from G removes the pole at z = 1, and changes no probability for k ≥ 1.
            let height = exp_m1(sum.cumulant(u * u / (1.0 - u * u))) * (STEP / PI);
            mean_absolute += (height / u).im;
            let alternates = log_radius > 0.0;
            let inner = if alternates { u.inv() } else { u };
            let rate = ln_1p(2.0 * inner / (1.0 - inner));
            nodes.push(Node { weight: height / (1.0 - u), rate, alternates });
        }
        let spacing = sum.chernoff(LEAST_TAIL / 2.0) / KNOTS as u128 + 1;
        Law { sum, nodes, mean_absolute, knots: vec![OnceBox::new(); KNOTS], spacing }
    }

    /// The mean of |X|.
    pub fn mean_absolute(&self) -> f64 {
        self.mean_absolute
    }

    /// The least w with P(|X| ≤ w) ≥ `confidence`. Within 2·10⁻⁸ of certainty, it is an upper bound.
    pub fn half_width(&self, confidence: f64) -> u128 {
        self.invert((1.0 - confidence) / 2.0, |knot, tail| {
            let (mut short, mut enough) = (self.position(knot - 1), self.position(knot));
            while enough - short > 1 + (enough >> 40) {
                let middle = short.midpoint(enough);
                if self.tail(middle) <= tail { enough = middle } else { short = middle }
            }
            enough
        })
    }

    /// The k at which P(X ≤ k) reaches `p`. It is exact for narrow laws. For wide ones it is interpolated,
    /// to a thousandth of a deviation if at least the honest members are in the sum.
    pub fn quantile(&self, p: f64) -> i128 {
        let magnitude = self.invert(p.min(1.0 - p), |knot, tail| {
            let (above, below) = (self.knot(knot - 1), self.knot(knot).max(ACCURACY));
            let part = libm::log(above / tail) / libm::log(above / below);
            let steps = libm::ceil(part * self.spacing as f64) as u128;
            self.position(knot - 1).saturating_add(steps.clamp(1, self.spacing))
        });
        let magnitude = i128::try_from(magnitude).unwrap_or(i128::MAX);
        if p < 0.5 { -magnitude } else { magnitude }
    }

    /// The least k ≥ 0 with P(X > k) ≤ `tail`. `refine` finds it just below the first knot that is enough.
    fn invert(&self, tail: f64, refine: impl Fn(usize, f64) -> u128) -> u128 {
        if tail.is_nan() || tail < LEAST_TAIL {
            return self.sum.chernoff(tail.max(1e-31));
        }
        let tail = tail + ACCURACY;
        let (mut low, mut high) = (0, KNOTS);
        while low < high {
            let middle = low.midpoint(high);
            if self.knot(middle) <= tail { high = middle } else { low = middle + 1 }
        }
        if low == 0 { 0 } else { refine(low, tail) }
    }

    fn position(&self, knot: usize) -> u128 {
        self.spacing.saturating_mul(knot as u128)
    }

    fn knot(&self, knot: usize) -> f64 {
        self.knots
            .get(knot)
            .map_or(0.0, |cell| *cell.get_or_init(|| Box::new(self.tail(self.position(knot)))))
    }

    /// P(X > k).
    fn tail(&self, k: u128) -> f64 {
        let power = k as f64 + 1.0;
        let term = |node: &Node| {
            let exponent = node.rate * -power;
            let factor = match exponent.re {
                ..-30.0 => return 0.0,
                ..-1e-3 => exp_m1(exponent) + 1.0,
                _ => 1.0 + exponent * (1.0 + exponent * (0.5 + exponent / 6.0)),
            };
            let term = (node.weight * factor).im;
            if node.alternates && k.is_multiple_of(2) { -term } else { term }
        };
        self.nodes.iter().map(term).sum()
    }
}

/// ln(1 + z), accurate for small z.
fn ln_1p(z: Complex64) -> Complex64 {
    let real = if z.norm_sqr() < 0.25 {
        libm::log1p(2.0 * z.re + z.norm_sqr()) / 2.0
    } else {
        libm::log(libm::hypot(1.0 + z.re, z.im))
    };
    Complex64::new(real, libm::atan2(z.im, 1.0 + z.re))
}

/// eᶻ − 1, accurate for small z.
fn exp_m1(z: Complex64) -> Complex64 {
    if z.re < -50.0 {
        return Complex64::from(-1.0);
    }
    let (growth, (sin, cos)) = (libm::expm1(z.re), libm::sincos(z.im / 2.0));
    Complex64::new(growth - 2.0 * sin * sin * (growth + 1.0), 2.0 * sin * cos * (growth + 1.0))
}
