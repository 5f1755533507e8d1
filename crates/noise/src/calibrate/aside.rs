//! Room in a budget for one more group, at a small cost to the others.
//!
//! The others' noise is widened a little, and the group gets the least noise that the accountant then accepts. Where
//! costs add up, that is about 36 times the others' noise per step. Over many rounds their squares add up, and it is about 4 times.

use alloc::vec::Vec;

use super::goal::{Goal, TOLERANCE};
use crate::account::{Cost, FEW, HEADROOM};
use crate::bell::Bell;
use crate::kind::Kind;
use crate::search::least;
use crate::setting::Group;
use crate::share::Share;

const MOST_GROWTH: f64 = 1.03;
/// Narrow noise grows faster than its scale, and coin flips come in pairs, so the first of these may be too much.
const WIDENINGS: [f64; 7] = [1.028, 1.02, 1.014, 1.008, 1.004, 1.001, 1.0];

/// Shares for the `whole` goal, from `shares` that meet the `main` one, which lacks the last group. `size` gives
/// such shares for any goal.
pub(super) fn with_room(
    main: &Goal,
    shares: &[Share],
    whole: &Goal,
    group: Group,
    size: impl Fn(&Goal) -> Option<Vec<Share>>,
) -> Option<Vec<Share>> {
    let error = |share: &Share| share.law(main.setting.members).mean_absolute();
    let errors =
        |shares: &[Share]| shares.iter().step_by(shares.len().div_ceil(FEW)).map(error).collect::<Vec<_>>();
    let before = errors(shares);
    let is_mild = |wider: &Vec<Share>| {
        errors(wider).iter().zip(&before).all(|(&it, old)| it <= old * MOST_GROWTH + 1e-9)
    };
    let is_pure = Cost::of_round(main.setting, shares)?.times(main.rounds).is_pure_at(main.strict_epsilon());
    let widen = |by: f64| {
        let each: Option<Vec<Share>> = shares.iter().map(|share| widened(share, by)).collect();
        each.or_else(|| size(&Goal { epsilon: main.epsilon / by, ..*main }))
    };
    let mild = WIDENINGS.into_iter().filter_map(widen).filter(is_mild);
    mild.chain(WIDENINGS.into_iter().take(1).filter_map(widen)).find_map(|wider| {
        let with = |level: f64| {
            let (scale, honest) = (level * group.sensitivity as f64, whole.setting.honest);
            let kind = match wider[0].0 {
                Kind::Bell(_) => Kind::Bell(Bell::Skellam { variance: scale * scale / honest as f64 }),
                _ => Kind::Polya { scale, honest },
            };
            wider.iter().cloned().chain([Share::rounded(kind)]).collect::<Vec<Share>>()
        };
        let level = if is_pure {
            // A guarantee with δ = 0 stays so.
            let left = main.strict_epsilon() * (1.0 - HEADROOM.0)
                - Cost::of_round(main.setting, &wider)?.times(main.rounds).pure;
            (left > 0.0).then(|| f64::from(group.moved) * f64::from(main.rounds) / left)?
        } else {
            let deviation = libm::sqrt(wider[0].variance() * whole.setting.honest as f64);
            let guess = 4.0 * deviation / main.setting.groups[0].sensitivity as f64;
            least(1e-9..=1e15, guess, 100.0 * TOLERANCE, |level| whole.ratio(&with(level)))?
        };
        Some(with(level)).filter(|shares| whole.ratio(shares) <= 1.0)
    })
}

/// Geometric noise must be sized anew, since the chance of drawing that it needs depends on its scale.
fn widened(share: &Share, by: f64) -> Option<Share> {
    Some(Share::rounded(match share.0 {
        Kind::Bell(Bell::Skellam { variance }) => Kind::Bell(Bell::Skellam { variance: variance * by * by }),
        Kind::Bell(Bell::Binomial { flips }) => Kind::Bell(Bell::Binomial { flips: flips * by * by }),
        Kind::Geometric { .. } => return None,
        Kind::Polya { scale, honest } => Kind::Polya { scale: scale * by, honest },
    }))
}
