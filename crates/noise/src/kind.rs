//! The parameters of one member's noise, which the samplers, the law and the accountant all read.

use crate::bell::Bell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Bell(Bell),
    Geometric { scale: f64, chance: f64 },
    Polya { scale: f64, honest: u64 },
}

impl Kind {
    /// The variance of one draw.
    pub fn variance(self) -> f64 {
        match self {
            Kind::Bell(bell) => bell.variance(),
            Kind::Geometric { scale, chance } => chance * laplace_variance(scale),
            Kind::Polya { scale, honest } => laplace_variance(scale) / honest as f64,
        }
    }
}

/// The variance of discrete Laplace noise.
pub(crate) fn laplace_variance(scale: f64) -> f64 {
    let sinh = libm::sinh(0.5 / scale);
    0.5 / (sinh * sinh)
}
