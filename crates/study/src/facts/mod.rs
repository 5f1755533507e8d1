//! All that is shown of a plan: in words for people, and in figures for programs.
//!
//! `plan`, `init`, `join`, `inspect` and Python all show what is listed here.

mod description;
mod readings;
pub(crate) mod sentences;
mod trust;

pub use description::Description;
use hushsum::plan::{Calibration, Mechanism, NoiseFrom, SchemeName};
use hushsum::{Decimal, Plan, Setup};
use hushsum_table::Cell;
pub(crate) use readings::{counted_thing, listed};
pub use sentences::cost;
use sentences::{in_window, spent};
pub(crate) use trust::why_unchecked;

/// Each heading of a plan's description, and its fact if the plan has one.
fn in_words(plan: &Plan) -> Vec<(&'static str, Option<String>)> {
    let (terms, noise) = (plan.terms(), plan.mechanism());
    let exact = "none is promised: the sums are exact, and can give a member away";
    let due = |due| format!("{due} after a round's end. The round closes then, and not before");
    vec![
        ("About", (!terms.label.is_empty()).then(|| terms.label.clone())),
        ("Collects", Some(readings::collected(plan))),
        ("Categories", readings::categories(plan)),
        ("Records", readings::records(plan)),
        ("Members", Some(sentences::members(plan))),
        ("Groups", readings::groups(plan)),
        ("Rounds", Some(sentences::rounds(plan))),
        ("Due", terms.due().map(due)),
        ("Each round", noise.map(|_| spent(plan, 1))),
        (
            "Each window",
            noise.and(plan.window()).map(|window| in_window(&spent(plan, window.rounds), window)),
        ),
        ("In total", noise.map(|_| spent(plan, terms.rounds))),
        ("Noise", noise.map(|mechanism| format!("{mechanism}{}", trust::noise(plan)))),
        ("Error", noise.map(|_| readings::error(plan))),
        ("Privacy", noise.is_none().then(|| exact.into())),
        ("Private unless", Some(trust::private_unless(plan))),
        ("May fail", plan.has_panels().then(|| trust::may_fail(plan))),
        (
            "Checked",
            (plan.keepers() > 0 || terms.statistic.as_table().is_some()).then(|| trust::checked(plan)),
        ),
        ("A liar", plan.liar_bound().map(|room| trust::liar(plan, room))),
        ("Report", Some(sentences::report(plan))),
    ]
}

/// Declares [`Figures`] from a list of `name: Type = value => how to make its cell`.
macro_rules! figures {
    (|$plan:ident, $terms:ident, $accuracy:ident| $($(#[$doc:meta])* $name:ident: $type:ty = $value:expr => $cell:expr,)+) => {
        /// A plan's figures, as `hushsum plan --format json` prints them.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct Figures {
            $($(#[$doc])* pub $name: $type,)+
        }

        impl Figures {
            /// Works them out.
            pub fn of($plan: &Plan) -> Figures {
                let ($terms, $accuracy) = ($plan.terms(), $plan.accuracy());
                Figures { $($name: $value,)+ }
            }

            /// Each figure under its field's name.
            pub fn record(&self) -> Vec<(&'static str, Cell)> {
                vec![$((stringify!($name), $cell(self.$name)),)+]
            }
        }
    };
}

// Scripts read these as columns, so a new one goes last.
figures! { |plan, terms, accuracy|
    /// The kind of noise, unless the sums are exact.
    mechanism: Option<Mechanism> = plan.mechanism() => name_or_none,
    /// The encryption.
    scheme: SchemeName = plan.scheme() => Cell::text,
    /// How many members there are.
    members: u32 = terms.members => Cell::number,
    /// How many rounds there are.
    rounds: u32 = terms.rounds => Cell::number,
    /// The size of one report.
    report_bytes: usize = plan.report_len() => Cell::number,
    /// The fewest honest members in a round that opens.
    honest_members: u32 = plan.honest_members() => Cell::number,
    /// How far one member can move a sum, in steps.
    sensitivity: u128 = plan.sensitivity() => Cell::number,
    /// The variance of one member's noise, in steps squared.
    member_variance: f64 = plan.member_variance() => Cell::number,
    /// The privacy cost of one round.
    epsilon: Option<f64> = plan.guarantee().map(|it| it.epsilon) => Cell::maybe_number,
    /// The chance that it does not hold.
    delta: Option<f64> = plan.guarantee().map(|it| it.delta) => Cell::maybe_number,
    /// The privacy cost of all rounds.
    total_epsilon: Option<f64> = plan.guarantee().map(|it| it.total_epsilon) => Cell::maybe_number,
    /// The chance that it does not hold.
    total_delta: Option<f64> = plan.guarantee().map(|it| it.total_delta) => Cell::maybe_number,
    /// The mean error of a round.
    expected_error: f64 = accuracy.expected_error => Cell::number,
    /// The error that 95% of rounds stay within.
    error_95: f64 = accuracy.error_95 => Cell::number,
    /// What the aggregator learns, like `sum`.
    statistic: &'static str = terms.statistic.name() => Cell::text,
    /// The step that readings are rounded to.
    precision: Option<Decimal> = terms.precision => Cell::maybe_number,
    /// How the noise is sized.
    calibration: Calibration = terms.calibration => Cell::text,
    /// Who makes the keys.
    setup: Setup = terms.setup => Cell::text,
    /// How many keepers there are.
    keepers: u32 = plan.keepers() => Cell::number,
    /// How many members must report in a round.
    quorum: u32 = plan.quorum() => Cell::number,
    /// Who adds the noise.
    noise_from: NoiseFrom = plan.noise_from() => Cell::text,
    /// How many keepers answer in a round.
    threshold: u32 = plan.threshold() => Cell::number,
    /// How many keepers may side with the aggregator.
    colluding_keepers: u32 = plan.colluding_keepers() => Cell::number,
    /// How many honest keepers' noise is enough.
    honest_keepers: u32 = plan.honest_keepers() => Cell::number,
    /// The variance of one keeper's noise, in steps squared.
    keeper_variance: f64 = plan.keeper_variance() => Cell::number,
    /// The most rounds in a window, if the budget is for one.
    window_rounds: Option<u32> = plan.window().map(|it| it.rounds) => Cell::maybe_number,
    /// The privacy cost of a window.
    window_epsilon: Option<f64> = plan.window().map(|it| it.epsilon) => Cell::maybe_number,
    /// The chance that it does not hold.
    window_delta: Option<f64> = plan.window().map(|it| it.delta) => Cell::maybe_number,
    /// How many values a reading has.
    length: usize = terms.statistic.length() => Cell::number,
    /// The norm that a vector is shrunk to.
    clip: Option<Decimal> = terms.statistic.clip().map(|it| it.norm()) => Cell::maybe_number,
    /// Where reports are checked, the width of the range that a liar can choose from.
    liar_bound: Option<Decimal> = plan.liar_bound() => Cell::maybe_number,
    /// How many members a mean error of 10% needs. With measures, categories or records, only each row has such a figure.
    needed: Option<f64> = needed(plan) => Cell::maybe_number,
    /// The most records of a member in a round, if ε hides one record.
    records: Option<u32> = terms.statistic.records() => Cell::maybe_number,
    /// Where rounds may open by group, the fewest members in one.
    least_group: Option<u32> = plan.check_groups().is_ok().then(|| plan.quorum()) => Cell::maybe_number,
}

fn needed(plan: &Plan) -> Option<f64> {
    let terms = plan.terms();
    let is_plain = terms.statistic.as_table().is_none() && terms.statistic.clip().is_none();
    Some(is_plain.then(|| plan.row_errors(1, terms.members.into()))?.pop()?.enough)
}

fn name_or_none(mechanism: Option<Mechanism>) -> Cell {
    mechanism.map_or(Cell::text("none"), Cell::text)
}
