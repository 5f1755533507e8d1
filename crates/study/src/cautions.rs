//! Terms that protect less than their user may think.

use hushsum::plan::MEANINGFUL_EPSILON;
use hushsum::words::{counted, rounded_up};
use hushsum::{Cohort, Plan, Privacy};

use crate::error::OptionsError;
use crate::observer::Observer;

/// Refuses a bare ε that its user would take for the whole cost, when the rounds together cost far more.
pub fn check_bare_epsilon(plan: &Plan) -> Result<(), OptionsError> {
    let (terms, total) = (plan.terms(), plan.guarantee().map_or(0.0, |it| it.total_epsilon));
    match terms.privacy {
        // The accountant's figure is rounded up, so ten rounds at 1 may show as a little more.
        Privacy::PerRound(epsilon) if total > MEANINGFUL_EPSILON * 1.0001 => Err(OptionsError::BareEpsilon {
            epsilon,
            rounds: counted(terms.rounds, "round"),
            total: rounded_up(total),
        }),
        _ => Ok(()),
    }
}

/// Warns where a plan protects less than its user may think.
pub fn warn_about(plan: &Plan, observer: &dyn Observer) {
    let Some(stated) = plan.guarantee() else {
        return observer.warn(
            "no noise is added, so no ε holds. Reports stay encrypted, but exact sums can give a member away",
        );
    };
    let terms = plan.terms();
    if plan.window().is_some_and(|window| window.epsilon <= MEANINGFUL_EPSILON) {
        if stated.total_epsilon > MEANINGFUL_EPSILON {
            observer.note(format_args!(
                "the budget covers any one window. All rounds cost ε = {}, so a habit that shows in many windows is not hidden",
                rounded_up(stated.total_epsilon)
            ));
        }
    } else if stated.total_epsilon > MEANINGFUL_EPSILON {
        observer.warn(format_args!(
            "the total ε of {} is too large to mean much: a habit that shows in many rounds is not hidden\n\
             help: --total-epsilon sizes the noise for the whole stream; fewer, longer rounds cost less",
            rounded_up(stated.total_epsilon)
        ));
    }
    let total = rounded_up(stated.total_delta);
    if stated.total_delta > terms.delta * (1.0 + 1e-9) {
        observer.warn(format_args!(
            "over all rounds, δ adds up to {total} with this mechanism\nhelp: use --mechanism auto, or --total-epsilon"
        ));
    } else if stated.total_delta.max(stated.delta) * f64::from(terms.members.max(1000)) > 1.0 {
        observer.warn(format_args!(
            "a δ of {} is too large: it is the chance that ε says nothing about a member\n\
             help: a sound cohort has a --delta well under 1 / members, and under 0.001",
            rounded_up(stated.total_delta.max(stated.delta))
        ));
    }
}

/// Tells a member if the party that admits members is also the one that fake members would help.
pub fn warn_if_owner_aggregates(cohort: &Cohort, observer: &dyn Observer) {
    let plan = cohort.plan();
    let fakes_matter = !plan.terms().keepers_hide_a_member();
    if fakes_matter && cohort.owner() == cohort.aggregator() {
        observer
            .warn("the owner is also the aggregator, so you trust that one party not to add fake members");
    }
}
