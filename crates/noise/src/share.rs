//! One member's noise law.

use core::ops::RangeInclusive;

use crate::bell::Bell;
use crate::error::NoiseError;
use crate::kind::Kind;
use crate::law::{Law, Sum};
use crate::mechanism::Mechanism;
use crate::sample::Sampler;

const fn two_to(power: i64) -> f64 {
    f64::from_bits(((1023 + power) as u64) << 52)
}

// The upper ends keep every draw inside an `i128`; the lower ends keep the arithmetic inside an `f64`.
const VARIANCES: RangeInclusive<f64> = two_to(-200)..=two_to(200);
const FLIPS: RangeInclusive<f64> = 2.0..=two_to(127);
pub(crate) const SCALES: RangeInclusive<f64> = two_to(-9)..=two_to(119);
const CHANCES: RangeInclusive<f64> = two_to(-100)..=1.0;

/// The law of the noise that one member adds to one coordinate.
///
/// Its parameters are exact rationals: an `f64` stands for the binary fraction that it is. It displays as
/// one line, such as `polya scale=21/2^1 shape=1/500`, and parses from that line and no other.
#[derive(Clone, Debug, PartialEq)]
pub struct Share(pub(crate) Kind);

impl Share {
    /// The difference of two Poisson draws, each of mean `variance` / 2.
    pub fn skellam(variance: f64) -> Result<Share, NoiseError> {
        require(VARIANCES.contains(&variance), "variance", variance, "a number from 2^-200 to 2^200")?;
        Ok(Share(Kind::Bell(Bell::Skellam { variance })))
    }

    /// The heads among an even number of coin flips, less half the flips. Above 2⁵³, `flips` is rounded up.
    pub fn binomial(flips: u128) -> Result<Share, NoiseError> {
        let nearest = flips as f64;
        let usable = flips.is_multiple_of(2) && FLIPS.contains(&nearest) && flips <= 1 << 127;
        require(usable, "flips", nearest, "an even number from 2 to 2^127")?;
        let flips = if (nearest as u128) < flips { nearest.next_up() } else { nearest };
        Ok(Share(Kind::Bell(Bell::Binomial { flips })))
    }

    /// With probability `chance` a draw k with weight exp(−|k| / `scale`), and otherwise 0.
    pub fn geometric(scale: f64, chance: f64) -> Result<Share, NoiseError> {
        require_scale(scale)?;
        require(CHANCES.contains(&chance), "chance", chance, "a number from 2^-100 to 1")?;
        Ok(Share(Kind::Geometric { scale, chance }))
    }

    /// The difference of two negative binomial draws of shape 1 / `honest`. The sum k of `honest` such
    /// shares has weight exp(−|k| / `scale`).
    pub fn polya(scale: f64, honest: u64) -> Result<Share, NoiseError> {
        require_scale(scale)?;
        require(honest > 0, "number of honest members", 0.0, "at least 1")?;
        Ok(Share(Kind::Polya { scale, honest }))
    }

    /// The mechanism that this is a share of.
    pub fn mechanism(&self) -> Mechanism {
        match self.0 {
            Kind::Bell(Bell::Skellam { .. }) => Mechanism::Skellam,
            Kind::Bell(Bell::Binomial { .. }) => Mechanism::Binomial,
            Kind::Geometric { .. } => Mechanism::Geometric,
            Kind::Polya { .. } => Mechanism::Polya,
        }
    }

    /// The variance of one draw, in steps squared.
    pub fn variance(&self) -> f64 {
        self.0.variance()
    }

    /// A sampler for this law. Making one takes microseconds, so keep it.
    pub fn sampler(&self) -> Sampler {
        Sampler::new(self.0)
    }

    /// A magnitude that the sum of `members` shares exceeds with probability under 2⁻¹⁰⁰. It saturates.
    pub fn bound(&self, members: u64) -> u128 {
        Sum::new([(self.0, members)]).chernoff(two_to(-101))
    }

    /// A magnitude that one share exceeds with probability under 2⁻⁶⁴. It saturates.
    pub fn tail(&self) -> u128 {
        Sum::new([(self.0, 1)]).chernoff(two_to(-65))
    }

    /// The law of the sum of `members` shares.
    pub fn law(&self, members: u64) -> Law {
        Share::law_of_all([(self, members)])
    }

    /// The law of the sum of so many of each of these shares.
    pub fn law_of_all<'a>(shares: impl IntoIterator<Item = (&'a Share, u64)>) -> Law {
        Law::new(Sum::new(shares.into_iter().map(|(share, members)| (share.0, members))))
    }

    /// The share with each parameter rounded up to 32 bits, which keeps its text short, and then moved into
    /// the samplers' range. Only the accountant can say whether the result is enough.
    pub(crate) fn rounded(kind: Kind) -> Share {
        let fit = |value: f64, range: RangeInclusive<f64>| {
            const DROPPED: u64 = (1 << 21) - 1;
            let inside = value.max(*range.start()).min(*range.end());
            f64::from_bits((inside.to_bits() + DROPPED) & !DROPPED)
        };
        Share(match kind {
            Kind::Bell(Bell::Skellam { variance }) => {
                Kind::Bell(Bell::Skellam { variance: fit(variance, VARIANCES) })
            }
            Kind::Bell(Bell::Binomial { flips }) => {
                Kind::Bell(Bell::Binomial { flips: fit(2.0 * libm::ceil(flips / 2.0), FLIPS) })
            }
            Kind::Geometric { scale, chance } => {
                Kind::Geometric { scale: fit(scale, SCALES), chance: fit(chance, CHANCES) }
            }
            Kind::Polya { scale, honest } => Kind::Polya { scale: fit(scale, SCALES), honest },
        })
    }
}

fn require_scale(scale: f64) -> Result<(), NoiseError> {
    require(SCALES.contains(&scale), "scale", scale, "a number from 2^-9 to 2^119")
}

fn require(holds: bool, name: &'static str, value: f64, allowed: &'static str) -> Result<(), NoiseError> {
    if holds { Ok(()) } else { Err(NoiseError::Parameter { name, value, allowed }) }
}
