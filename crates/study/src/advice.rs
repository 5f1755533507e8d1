//! What would lower a cohort's error.

use std::fmt;

use hushsum::plan::NoiseFrom;
use hushsum::statistic::Summary;
use hushsum::units::{Period, Quorum};
use hushsum::words::{counted, grouped, percent, rough};
use hushsum::{KeeperTerms, Measure, Plan, Privacy, Setup, Statistic, Terms};

/// Each change that is weighed makes something this many times as large.
const TIMES: u32 = 4;
/// Without readings, an error is large above this share of the most that the statistic can vary by.
const LARGE: f64 = 0.02;

const NOT_PRIVATE: &str = "A range that is chosen from the members' own readings is not private: choose it on public or made-up ones";

/// A change of terms that is worth a thought. It displays as a sentence for the user.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// Let the keepers add the noise, so that a proof need leave no room for a member's.
    NoiseFromKeepers,
    /// Have reports prove their range, since members lied.
    Prove,
    /// This measure's range clamps no reading, and needs no more noise.
    WiderRange(Measure),
    /// This range has about the least mean error. With groups or categories, that is in the smallest rows.
    BestRange {
        /// The measure with that range, which may be the one that was given.
        measure: Measure,
        /// The figure whose error is meant, like `sum`, or `sum in each group`.
        statistic: String,
        /// The mean error to expect with it.
        error: f64,
        /// That of the given range, if it is another.
        given_error: Option<f64>,
        /// The mean size of the true values.
        size: f64,
    },
    /// The error is large, and each of these changes would lower it.
    LowerError {
        /// The mean error, as a share of `of`.
        share: f64,
        /// What the shares are of.
        of: Baseline,
        /// Each change, with the share that it would leave.
        changes: Vec<(Change, f64)>,
    },
}

/// What an error is measured against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Baseline {
    /// The most that the result can vary by.
    WidestResult,
    /// A simulation's true values.
    Truth,
    /// The same, for the error that a smoothed simulation had before smoothing.
    TruthBeforeSmoothing,
}

/// A change that lowers the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Smoothing, at its best: if the truth never changed.
    SmoothAtBest,
    /// Smoothing, as it was tried on a simulation's rounds, or on so many of its first ones.
    Smooth(Option<usize>),
    /// A range half as wide, not counting the bias of what it clamps.
    HalveRange,
    /// Longer rounds on the same budget, so that there are this many.
    LongerRounds(u32),
    /// This many members.
    MoreMembers(u32),
}

/// Advises on a plan, for any likely readings.
pub fn advise(plan: &Plan) -> Vec<Advice> {
    let (terms, share) = (plan.terms(), relative_error(plan));
    let leaves_room = plan.liar_bound().is_some() && plan.member_variance() > 0.0;
    let mut advice = Vec::from_iter(leaves_room.then_some(Advice::NoiseFromKeepers));
    if share > LARGE && terms.statistic.clip().is_none() {
        let mut changes = Vec::new();
        if terms.rounds >= 24 {
            changes.push((Change::SmoothAtBest, share / f64::from(terms.rounds).sqrt()));
        }
        let has_range = !matches!(terms.statistic, Statistic::Vector(_)) && terms.statistic.length() > 0;
        if has_range && matches!(terms.statistic.summary(), Summary::Sum | Summary::Mean) {
            changes.push((Change::HalveRange, share / 2.0));
        }
        advice.extend(lower_error(plan, &|times| share * times, Baseline::WidestResult, changes));
    }
    advice
}

/// The `changes` that the caller knows, and then those that shrink the noise, if there are any. `share` gives the error
/// for noise that is so many times the plan's.
pub(crate) fn lower_error(
    plan: &Plan,
    share: &dyn Fn(f64) -> f64,
    of: Baseline,
    mut changes: Vec<(Change, f64)>,
) -> Option<Advice> {
    let longer = longer_rounds(plan).map(|terms| (Change::LongerRounds(terms.rounds), terms));
    let larger = more_members(plan).map(|terms| (Change::MoreMembers(terms.members), terms));
    for (change, terms) in longer.into_iter().chain(larger) {
        let Ok(changed) = terms.plan() else { continue };
        let left = share(relative_error(&changed) / relative_error(plan));
        if left < 0.9 * share(1.0) {
            changes.push((change, left));
        }
    }
    (!changes.is_empty()).then(|| Advice::LowerError { share: share(1.0), of, changes })
}

/// The mean error, as a share of the most that the statistic can vary by.
fn relative_error(plan: &Plan) -> f64 {
    let terms = plan.terms();
    let (grid, records) = (plan.layout().grid(), terms.statistic.records().unwrap_or(1));
    let steps =
        if terms.statistic.as_table().is_some() { grid.width() as f64 } else { plan.sensitivity() as f64 };
    let (width, readings) = (steps * grid.step.to_f64(), f64::from(terms.members) * f64::from(records));
    let most = match terms.statistic.summary() {
        Summary::Mean => width,
        Summary::Variance => (width / 2.0).powi(2),
        Summary::Histogram(_) => readings,
        Summary::Sum => width * readings,
    };
    plan.accuracy().expected_error / most
}

/// The same stream in fewer rounds. If readings add up, their range grows with the result, and the share stays.
fn longer_rounds(plan: &Plan) -> Option<Terms> {
    let mut terms = plan.terms().clone();
    terms.rounds = terms.rounds.div_ceil(TIMES);
    match (terms.privacy, plan.window()) {
        (_, Some(window)) if window.rounds >= TIMES => {
            terms.privacy = Privacy::PerWindow(window.epsilon, Period::Rounds(window.rounds.div_ceil(TIMES)));
        }
        (Privacy::Total(_), _) if plan.terms().rounds >= TIMES => {}
        _ => return None,
    }
    Some(terms)
}

fn more_members(plan: &Plan) -> Option<Terms> {
    let mut terms = plan.terms().clone();
    terms.members = terms.members.checked_mul(TIMES)?;
    if let Setup::Keepers(KeeperTerms { quorum, noise_from: NoiseFrom::Members, .. }) = &mut terms.setup {
        *quorum = Quorum::Members(plan.quorum() * TIMES);
    }
    Some(terms)
}

/// The option that gives a measure, as it is typed in a shell.
fn option(measure: &Measure) -> String {
    let text = measure.to_string();
    match &*measure.name {
        "" => format!("--range {}", measure.range),
        _ if text.chars().all(|it| it.is_alphanumeric() || "=.-_".contains(it)) => {
            format!("--measure {text}")
        }
        _ => format!("--measure '{}'", text.replace('\'', r"'\''")),
    }
}

impl Advice {
    pub(crate) fn is_on_a_range(&self) -> bool {
        matches!(self, Advice::WiderRange(_) | Advice::BestRange { .. })
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Advice::NoiseFromKeepers => f.write_str(
                "a proof must leave room for its member's noise, and a liar can use all of it. \
                 With --noise-from keepers, it proves the range itself",
            ),
            Advice::Prove => f.write_str(
                "nothing checks what a report holds, so the lies went unseen. Keepers refuse them with the scheme \
                 pads, their default; with a dealer, --prove refuses them",
            ),
            Advice::WiderRange(ref measure) => {
                write!(f, "{} clamps no reading, and needs no more noise\n  {NOT_PRIVATE}", option(measure))
            }
            Advice::BestRange { ref measure, ref statistic, error, given_error, size } => {
                write!(f, "{} has about the least mean error for the {statistic}: ", option(measure))?;
                write!(f, "expect {}", rough(error))?;
                if size > 0.0 {
                    write!(f, ", or {}", percent(error / size))?;
                }
                if let Some(given) = given_error {
                    write!(f, ", against {} as given", rough(given))?;
                }
                write!(f, "\n  {NOT_PRIVATE}")
            }
            Advice::LowerError { share, of, ref changes } => {
                let whole = match of {
                    Baseline::WidestResult => "the most that the result can vary by",
                    Baseline::Truth => "the true values",
                    Baseline::TruthBeforeSmoothing => "the true values before smoothing",
                };
                write!(f, "the mean error is {} of {whole}. Each of these would lower it:", percent(share))?;
                changes
                    .iter()
                    .try_for_each(|(change, left)| write!(f, "\n  {}", change.leaving(&percent(*left))))
            }
        }
    }
}

impl Change {
    /// The change in words, with the error that it leaves.
    fn leaving(self, error: &str) -> String {
        match self {
            Change::SmoothAtBest => format!(
                "--smooth, at no cost in privacy: {error} if the truth never changed, and more as it does; `simulate` measures it"
            ),
            Change::Smooth(None) => format!("--smooth, at no cost in privacy: {error}"),
            Change::Smooth(Some(first)) => {
                format!("--smooth, at no cost in privacy: {error}, in the first {}", counted(first, "round"))
            }
            Change::HalveRange => {
                format!(
                    "a range half as wide: {error}, plus the bias of what it clamps; `simulate` weighs the two"
                )
            }
            Change::LongerRounds(rounds) => {
                format!(
                    "rounds {TIMES} times as long, so {} on the same budget: {error}",
                    counted(rounds, "round")
                )
            }
            Change::MoreMembers(members) => {
                format!("{TIMES} times the members, so {}: {error}", grouped(members))
            }
        }
    }
}
