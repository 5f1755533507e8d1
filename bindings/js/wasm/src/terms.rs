//! What a member is shown of a cohort.

use hushsum::Cohort;

use crate::failure::{Fields, field, optional};

/// In the order in which `engine.js` reads them. The ranges come last.
pub fn terms(cohort: &Cohort, number: u32) -> Fields {
    let (plan, terms) = (cohort.plan(), cohort.plan().terms());
    let spent = plan.spent(terms.rounds);
    let mut fields = vec![
        field(cohort.id()),
        field(&number),
        field(&terms.label),
        optional(cohort.owner().map(|owner| owner.name())),
        field(&terms.statistic.name()),
        field(&terms.statistic.length()),
        optional(terms.precision),
        field(&plan.rounds().start),
        field(&terms.rounds),
        optional(terms.clock.as_ref().map(|clock| clock.every)),
        optional(plan.spent(1).map(|(epsilon, _)| epsilon)),
        optional(spent.map(|(epsilon, _)| epsilon)),
        optional(spent.map(|(_, delta)| delta)),
        field(&plan.noise_from()),
        field(&plan.keepers()),
        field(&plan.colluding_keepers()),
    ];
    fields.extend(terms.statistic.ranges().iter().map(|range| field(range)));
    fields
}
