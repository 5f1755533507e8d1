//! What would help when the error is large.

use hushsum::plan::NoiseFrom;
use hushsum::units::Quorum;
use hushsum::{Plan, Privacy, Setup, Statistic, Terms};

use crate::output::{self, counted, grouped, rough};

/// Each change that is weighed makes something this many times as large.
const TIMES: u32 = 4;
/// Without readings, an error is large above this share of the most that the statistic can vary by.
const LARGE: f64 = 0.02;

/// Advises on a plan, if its error is large for any likely readings.
pub fn on_plan(plan: &Plan) {
    if plan.proves() && plan.member_variance() > 0.0 {
        output::note(
            "a proof must leave room for its member's noise, and a liar can use all of it. \
             With --noise-from keepers, it proves the range itself",
        );
    }
    let share = relative_error(plan);
    if share > LARGE && plan.terms().statistic.clip().is_none() {
        let rounds = plan.terms().rounds;
        let mut ways = Vec::from_iter((rounds >= 24).then(|| {
            format!(
                "--smooth, at no cost in privacy: {} if the truth never changed, and more as it does; `simulate` measures it",
                percent(share / f64::from(rounds).sqrt())
            )
        }));
        if matches!(plan.terms().statistic, Statistic::Sum(_) | Statistic::Mean(_)) {
            ways.push(format!(
                "a range half as wide: {}, plus the bias of what it clamps; `simulate` weighs the two",
                percent(share / 2.0)
            ));
        }
        tell(plan, &|times| share * times, "the most that the result can vary by", ways);
    }
}

/// Says which changes would lower the mean error, and to what: the `ways` that the caller knows, and then those that
/// shrink the noise. `share` gives the error as a share of `whole`, for noise that is so many times the present.
pub fn tell(plan: &Plan, share: &dyn Fn(f64) -> f64, whole: &str, mut ways: Vec<String>) {
    let (terms, now) = (plan.terms(), share(1.0));
    let after = |changed: Option<Terms>| {
        let then = share(relative_error(&changed?.plan().ok()?) / relative_error(plan));
        (then < 0.9 * now).then(|| percent(then))
    };
    ways.extend(after(longer_rounds(plan)).map(|share| {
        let rounds = counted(terms.rounds.div_ceil(TIMES), "round");
        format!("rounds {TIMES} times as long, so {rounds} on the same budget: {share}")
    }));
    ways.extend(after(more_members(plan)).map(|share| {
        format!(
            "{TIMES} times the members, so {}: {share}",
            grouped(u64::from(terms.members) * u64::from(TIMES))
        )
    }));
    if !ways.is_empty() {
        output::note(format_args!(
            "the mean error is {} of {whole}. Each of these would lower it:\n  {}",
            percent(now),
            ways.join("\n  ")
        ));
    }
}

/// A share, for a sentence.
pub fn percent(share: f64) -> String {
    format!("{}%", rough(100.0 * share))
}

/// The mean error, as a share of the most that the statistic can vary by.
fn relative_error(plan: &Plan) -> f64 {
    let terms = plan.terms();
    let width = plan.sensitivity() as f64 * terms.precision.map_or(1.0, |step| step.to_f64());
    let most = match terms.statistic {
        Statistic::Mean(_) => width,
        Statistic::Variance(_) => (width / 2.0).powi(2),
        Statistic::Histogram(..) => terms.members.into(),
        _ => width * f64::from(terms.members),
    };
    plan.accuracy().expected_error / most
}

/// The same stream in fewer rounds. If readings add up, their range grows with the result, and the share stays.
fn longer_rounds(plan: &Plan) -> Option<Terms> {
    let mut terms = plan.terms().clone();
    terms.rounds = terms.rounds.div_ceil(TIMES);
    match (terms.privacy, plan.window()) {
        (_, Some(window)) if window.rounds >= TIMES => {
            terms.privacy = Privacy::PerWindow(
                window.epsilon,
                hushsum::units::Period::Rounds(window.rounds.div_ceil(TIMES)),
            );
        }
        (Privacy::Total(_), _) if plan.terms().rounds >= TIMES => {}
        _ => return None,
    }
    Some(terms)
}

fn more_members(plan: &Plan) -> Option<Terms> {
    let mut terms = plan.terms().clone();
    terms.members = terms.members.checked_mul(TIMES)?;
    if let (Setup::Keepers { quorum, .. }, NoiseFrom::Members) = (&mut terms.setup, terms.noise_from) {
        *quorum = Quorum::Members(plan.quorum() * TIMES);
    }
    Some(terms)
}
