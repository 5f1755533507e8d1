//! The stored form of a share. Cohorts keep these lines for ever, so a line's meaning never changes.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::bell::Bell;
use crate::error::NoiseError;
use crate::kind::Kind;
use crate::share::Share;

/// No canonical line is longer.
const LONGEST: usize = 120;

/// A positive binary fraction in lowest terms: a whole number, or `ODD/2^POWER`.
struct Fraction(f64);

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut numerator, mut power) = (self.0, 0);
        while libm::trunc(numerator) != numerator {
            numerator *= 2.0;
            power += 1;
        }
        if power == 0 { write!(f, "{numerator:.0}") } else { write!(f, "{numerator:.0}/2^{power}") }
    }
}

fn fraction(field: &str, name: &str) -> Option<f64> {
    let text = field.strip_prefix(name)?;
    let (numerator, power) = text.split_once("/2^").unwrap_or((text, "0"));
    Some(libm::scalbn(numerator.parse().ok()?, -i32::from(power.parse::<u16>().ok()?)))
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.mechanism())?;
        match self.0 {
            Kind::Bell(Bell::Skellam { variance }) => write!(f, "variance={}", Fraction(variance)),
            Kind::Bell(Bell::Binomial { flips }) => write!(f, "flips={}", Fraction(flips)),
            Kind::Geometric { scale, chance } => {
                write!(f, "scale={} chance={}", Fraction(scale), Fraction(chance))
            }
            Kind::Polya { scale, honest } => write!(f, "scale={} shape=1/{honest}", Fraction(scale)),
        }
    }
}

/// Reads leniently; the caller accepts only a line that is written back the same.
fn read(line: &str) -> Option<Share> {
    match line.split(' ').collect::<Vec<_>>()[..] {
        ["skellam", variance] => Share::skellam(fraction(variance, "variance=")?),
        ["binomial", flips] => Share::binomial(flips.strip_prefix("flips=")?.parse().ok()?),
        ["geometric", scale, chance] => {
            Share::geometric(fraction(scale, "scale=")?, fraction(chance, "chance=")?)
        }
        ["polya", scale, shape] => {
            Share::polya(fraction(scale, "scale=")?, shape.strip_prefix("shape=1/")?.parse().ok()?)
        }
        _ => return None,
    }
    .ok()
}

impl FromStr for Share {
    type Err = NoiseError;

    fn from_str(line: &str) -> Result<Share, NoiseError> {
        let start: String = line.chars().take(LONGEST).collect();
        read(&start).filter(|share| share.to_string() == line).ok_or(NoiseError::Unreadable(start))
    }
}
