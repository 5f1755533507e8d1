//! Exact decimal numbers, so that `0.1` means a tenth all the way to the report.

use alloc::borrow::ToOwned;
use alloc::format;
use alloc::string::{String, ToString};
use core::cmp::Ordering;
use core::fmt;
use core::str::FromStr;

/// Text that does not say what it should.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum ParseError {
    #[error("{0:?} is not a number\nhelp: write it like 12.5, -3 or 1e-6")]
    Number(String),
    #[error("{0:?} is not a range\nhelp: write the lowest and the highest reading, like 0..5 or -2.5..2.5")]
    Range(String),
    #[error("the range {low}..{high} is empty\nhelp: write the lowest reading first, then a higher one")]
    EmptyRange { low: Decimal, high: Decimal },
    #[error("{0:?} is not the length of a round\nhelp: write it like 30s, 15m, 1h, 1d, 1w or 1mo")]
    Interval(String),
    #[error("{0:?} is not a period\nhelp: write it like 1h, 1d, 1w or 1mo, or as a number of rounds")]
    Period(String),
    #[error("{0:?} is not a quorum\nhelp: write a number of members, like 27, or a share, like 80%")]
    Quorum(String),
}

/// The largest power of ten that text may name. It keeps printing and rescaling cheap.
const MAX_EXPONENT: i32 = 400;

/// An exact decimal: `mantissa × 10^exponent`.
///
/// Numbers compare by value, and print with the decimals that they were given: `1.50` equals `1.5`.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))] // Tables hold millions of these.
pub struct Decimal {
    mantissa: i128,
    exponent: i32,
}

fn power_of_ten(exponent: u32) -> Option<u128> {
    const POWERS: [u128; 39] = {
        let mut powers = [1; 39];
        let mut i = 1;
        while i < powers.len() {
            powers[i] = powers[i - 1] * 10;
            i += 1;
        }
        powers
    };
    POWERS.get(exponent as usize).copied()
}

fn scaled(magnitude: u128, digits: u32) -> Option<u128> {
    if magnitude == 0 { Some(0) } else { magnitude.checked_mul(power_of_ten(digits)?) }
}

fn signed(negative: bool, magnitude: u128) -> Option<i128> {
    if negative { 0i128.checked_sub_unsigned(magnitude) } else { i128::try_from(magnitude).ok() }
}

/// Marks a truncated mantissa as inexact: no later rounding may take it for a tie or a whole number.
fn sticky(mantissa: u128) -> u128 {
    mantissa + u128::from(mantissa.is_multiple_of(5))
}

impl Decimal {
    /// Zero.
    pub const ZERO: Decimal = Decimal::new(0, 0);
    /// One.
    pub const ONE: Decimal = Decimal::new(1, 0);

    /// `mantissa × 10^exponent`.
    #[inline]
    pub const fn new(mantissa: i128, exponent: i32) -> Decimal {
        Decimal { mantissa, exponent }
    }

    /// The digits, as a whole number.
    #[inline]
    pub const fn mantissa(self) -> i128 {
        self.mantissa
    }

    /// The power of ten that scales the mantissa.
    #[inline]
    pub const fn exponent(self) -> i32 {
        self.exponent
    }

    /// The same number without trailing zeros in its mantissa.
    pub fn trimmed(self) -> Decimal {
        let Decimal { mut mantissa, mut exponent } = self;
        while mantissa != 0 && mantissa % 10 == 0 && exponent < i32::MAX {
            mantissa /= 10;
            exponent += 1;
        }
        if mantissa == 0 { Decimal::ZERO } else { Decimal { mantissa, exponent } }
    }

    /// The exact sum, or `None` if it needs more than 38 digits.
    pub fn checked_add(self, other: Decimal) -> Option<Decimal> {
        let exponent = self.exponent.min(other.exponent);
        let align = |x: Decimal| {
            signed(x.mantissa < 0, scaled(x.mantissa.unsigned_abs(), x.exponent.abs_diff(exponent))?)
        };
        Some(Decimal::new(align(self)?.checked_add(align(other)?)?, exponent))
    }

    /// The exact difference, or `None` if it needs more than 38 digits.
    pub fn checked_sub(self, other: Decimal) -> Option<Decimal> {
        self.checked_add(Decimal::new(other.mantissa.checked_neg()?, other.exponent))
    }

    /// The exact product, or `None` if it needs more than 38 digits.
    pub fn checked_mul(self, other: Decimal) -> Option<Decimal> {
        let mantissa = self.mantissa.checked_mul(other.mantissa)?;
        Some(Decimal::new(mantissa, self.exponent.checked_add(other.exponent)?))
    }

    /// The quotient, exact if 12 more decimals hold it, or `None` for a count of zero.
    pub fn div_count(self, count: u32) -> Option<Decimal> {
        let count = u128::from(count);
        let magnitude = self.mantissa.unsigned_abs();
        let (mut quotient, mut rest) = (magnitude.checked_div(count)?, magnitude % count);
        let mut exponent = self.exponent;
        while rest != 0 && self.exponent.abs_diff(exponent) < 12 && quotient < i128::MAX as u128 / 20 {
            (quotient, rest) = (quotient * 10 + rest * 10 / count, rest * 10 % count);
            exponent = exponent.checked_sub(1)?;
        }
        let quotient = if rest == 0 { quotient } else { sticky(quotient) };
        Some(Decimal::new(signed(self.mantissa < 0, quotient)?, exponent))
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        // Where a float holds both the digits and the power of ten, one rounding gives what parsing would.
        let places = self.exponent.unsigned_abs();
        let is_exact = self.mantissa.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS && places <= 18;
        if let Some(power) = power_of_ten(places).filter(|_| is_exact) {
            let (digits, power) = (self.mantissa as i64 as f64, power as i64 as f64);
            return if self.exponent < 0 { digits / power } else { digits * power };
        }
        format!("{}e{}", self.mantissa(), self.exponent()).parse().unwrap_or(f64::NAN)
    }

    /// How many positive `step`s make this number, rounded half to even, or `None` if too many.
    #[inline]
    pub(crate) fn in_steps(self, step: Decimal) -> Option<i128> {
        let (mut top, mut bottom) = (self.mantissa.unsigned_abs(), step.mantissa.unsigned_abs());
        let gap = self.exponent.abs_diff(step.exponent);
        if self.exponent >= step.exponent {
            top = scaled(top, gap)?;
        } else {
            let Some(wide) = scaled(bottom, gap) else { return Some(0) };
            bottom = wide;
        }
        if bottom != 1 {
            let (quotient, rest) = (top.checked_div(bottom)?, top % bottom);
            top = quotient + u128::from(rest + (quotient & 1) > bottom - rest);
        }
        signed(self.mantissa < 0, top)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Decimal) -> Ordering {
        let sign = self.mantissa.signum();
        sign.cmp(&other.mantissa.signum()).then_with(|| {
            let exponent = self.exponent.min(other.exponent);
            // At most one side is scaled, and if it overflows it is the larger.
            let size = |x: &Decimal| {
                scaled(x.mantissa.unsigned_abs(), x.exponent.abs_diff(exponent)).unwrap_or(u128::MAX)
            };
            if sign < 0 { size(other).cmp(&size(self)) } else { size(self).cmp(&size(other)) }
        })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Decimal) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl From<i64> for Decimal {
    #[inline]
    fn from(whole: i64) -> Decimal {
        Decimal::new(whole.into(), 0)
    }
}

impl TryFrom<f64> for Decimal {
    type Error = ParseError;

    /// The shortest decimal that reads back as this float, so `0.1` is a tenth.
    fn try_from(value: f64) -> Result<Decimal, ParseError> {
        format!("{value:e}").parse()
    }
}

impl FromStr for Decimal {
    type Err = ParseError;

    /// Reads `-12.5` or `1.25e-3`. Digits past the 38th only decide which way it later rounds.
    fn from_str(text: &str) -> Result<Decimal, ParseError> {
        let fault = || ParseError::Number(text.to_owned());
        let (digits, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let mut exponent = i64::from(power.parse::<i32>().map_err(|_| fault())?);
        let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() && fraction.is_empty() {
            return Err(fault());
        }
        exponent -= fraction.len() as i64;
        let (mut mantissa, mut full, mut inexact) = (0u128, false, false);
        for byte in whole.bytes().chain(fraction.bytes()) {
            let digit = char::from(byte).to_digit(10).ok_or_else(fault)?;
            let longer = mantissa.saturating_mul(10).saturating_add(digit.into());
            full |= longer > i128::MAX as u128;
            if full {
                exponent += 1;
                inexact |= digit != 0;
            } else {
                mantissa = longer;
            }
        }
        if exponent.abs() > MAX_EXPONENT.into() {
            return Err(fault());
        }
        let mantissa = if inexact { sticky(mantissa) } else { mantissa };
        Ok(Decimal::new(signed(digits.starts_with('-'), mantissa).ok_or_else(fault)?, exponent as i32))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.mantissa.unsigned_abs().to_string();
        let places = self.exponent.unsigned_abs() as usize;
        if places > MAX_EXPONENT as usize {
            text = format!("{text}e{}", self.exponent());
        } else if self.exponent < 0 {
            text = format!("{text:0>width$}", width = places + 1);
            text.insert(text.len() - places, '.');
        } else if self.mantissa != 0 {
            text.push_str(&"0".repeat(places));
        }
        f.pad_integral(self.mantissa >= 0, "", &text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn d(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn prints_as_it_was_read() {
        for text in ["0", "223.420", "-0.005", "170141183460469231731687303715884105727"] {
            assert_eq!(d(text).to_string(), text);
        }
        assert_eq!(d("1.5e3").to_string(), "1500");
        assert_eq!(Decimal::try_from(0.1).unwrap().to_string(), "0.1");
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in ["", ".", "-", "NaN", "inf", "1,5", "1e", "1e999", "--1", "1.2.3", "1e-2147483648"] {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }

    #[test]
    fn rounds_half_to_even() {
        let just_above_a_tie = format!("0.0025{}1", "0".repeat(60));
        let cases =
            [("0.0025", 2), ("0.0035", 4), ("-0.0025", -2), ("0.0026", 3), ("1e-300", 0), ("7", 7000)];
        for (text, steps) in cases.into_iter().chain([(just_above_a_tie.as_str(), 3)]) {
            assert_eq!(d(text).in_steps(d("0.001")), Some(steps), "{text}");
        }
        assert_eq!(d("0.375").in_steps(d("0.25")), Some(2));
        assert_eq!(d("4").in_steps(d("3")), Some(1));
        assert_eq!(d("1e300").in_steps(d("1")), None);
    }

    #[test]
    fn compares_by_value() {
        let ascending = ["-1e300", "-2", "-1e-300", "0", "1e-300", "0.5", "2", "1e300"].map(d);
        assert!(ascending.windows(2).all(|pair| pair[0] < pair[1]));
        assert_eq!(d("1.50"), d("15e-1"));
    }

    #[test]
    fn arithmetic_is_exact() {
        assert_eq!(d("0.1").checked_add(d("0.2")), Some(d("0.3")));
        assert_eq!(d("1").checked_sub(d("1.25")), Some(d("-0.25")));
        assert_eq!(d("1.5").checked_mul(d("0.001")), Some(d("0.0015")));
        assert_eq!(d("1").div_count(8), Some(d("0.125")));
        assert_eq!(d("-2").div_count(3), Some(d("-0.666666666666")));
        assert_eq!(d("1e30").checked_add(d("1e-30")), None);
    }

    #[test]
    fn a_float_is_the_nearest_on_both_sides_of_the_short_way() {
        let scattered = (0..3000u64).map(|at| at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (at % 64));
        for digits in scattered.chain([(1 << 53) - 1, 1 << 53, (1 << 53) + 1]).map(i128::from) {
            for (mantissa, exponent) in (-24..=24).flat_map(|at| [(digits, at), (-digits, at)]) {
                let parsed: f64 = format!("{mantissa}e{exponent}").parse().unwrap();
                assert_eq!(Decimal::new(mantissa, exponent).to_f64().to_bits(), parsed.to_bits());
            }
        }
    }
}
