//! The same noise for another number of members and rounds.

use alloc::vec::Vec;

use libm::{expm1, log1p};

use crate::account::{account, verify};
use crate::bell::Bell;
use crate::calibrate::Calibrated;
use crate::error::NoiseError;
use crate::kind::Kind;
use crate::setting::{Guarantee, Setting};
use crate::share::Share;

/// Factors on the noise, tried in turn. They make up for what rounding, or the geometric mechanism's spread over more
/// members, can cost.
const MARGINS: [f64; 6] = [1.0, 1.0001, 1.01, 1.05, 1.2, 2.0];

/// Noise for the `next` setting whose honest part is that of `shares` in the `earlier` one.
///
/// So a round costs what it did, however that noise was sized, and as many rounds cost the same in total.
/// `stated` is the earlier guarantee. Its figures are kept wherever they still hold.
pub fn carry_over(
    earlier: &Setting,
    shares: &[Share],
    stated: &Guarantee,
    next: &Setting,
) -> Result<Calibrated, NoiseError> {
    verify(earlier, shares, stated)?;
    next.check()?;
    let with_margin = |margin: f64| -> Result<Calibrated, NoiseError> {
        let factor = margin * earlier.honest as f64 / next.honest as f64;
        let shares: Vec<Share> = shares.iter().map(|share| scaled(share, factor, next.honest)).collect();
        let mut guarantee = *stated;
        if next.rounds == 1 {
            (guarantee.total_epsilon, guarantee.total_delta) = (stated.epsilon, stated.delta);
        } else if stated.total_delta == 0.0 {
            // A pure guarantee stays pure, and then the rounds' costs just add up.
            guarantee.total_epsilon *= f64::from(next.rounds) / f64::from(earlier.rounds);
        } else if next.rounds != earlier.rounds {
            let counted = account(next, &shares)?;
            (guarantee.total_epsilon, guarantee.total_delta) = (counted.total_epsilon, counted.total_delta);
        }
        verify(next, &shares, &guarantee).map(|()| Calibrated { shares, guarantee })
    };
    let mut tries = MARGINS.into_iter().map(with_margin);
    tries.find(Result::is_ok).unwrap_or(Err(NoiseError::NoGuarantee))
}

/// Whether the honest noise of `shares` in `setting` is that of `other_shares` in `other`, or that and more.
///
/// If so, any mix of rounds of the two costs no more than as many of the other. Different mechanisms do not compare.
pub fn is_no_less(setting: &Setting, shares: &[Share], other: &Setting, other_shares: &[Share]) -> bool {
    // Far less than the accountant's own allowance for rounding.
    let adds_up = |each: f64, other_each: f64| {
        each * setting.honest as f64 >= other_each * other.honest as f64 * (1.0 - 1e-12)
    };
    let covers = |(share, other): (&Share, &Share)| match (share.0, other.0) {
        (Kind::Bell(_), Kind::Bell(_)) => {
            share.mechanism() == other.mechanism() && adds_up(share.variance(), other.variance())
        }
        (Kind::Polya { scale, honest }, Kind::Polya { scale: least, .. }) => {
            scale >= least && honest <= setting.honest
        }
        (Kind::Geometric { scale, chance }, Kind::Geometric { scale: same, chance: other_chance }) => {
            scale == same && adds_up(-log1p(-chance), -log1p(-other_chance))
        }
        _ => false,
    };
    setting.groups == other.groups
        && shares.len() == other_shares.len()
        && shares.iter().zip(other_shares).all(covers)
}

/// The share that adds up to `factor` of this one.
fn scaled(share: &Share, factor: f64, honest: u64) -> Share {
    if factor == 1.0 {
        return share.clone();
    }
    Share::rounded(match share.0 {
        Kind::Bell(Bell::Skellam { variance }) => Kind::Bell(Bell::Skellam { variance: variance * factor }),
        Kind::Bell(Bell::Binomial { flips }) => Kind::Bell(Bell::Binomial { flips: flips * factor }),
        // The chance that no honest member draws stays the same.
        Kind::Geometric { scale, chance } => {
            Kind::Geometric { scale, chance: -expm1(factor * log1p(-chance)) }
        }
        Kind::Polya { scale, .. } => Kind::Polya { scale, honest },
    })
}
