//! What a member is shown of a cohort.

use hushsum::{Cohort, Statistic};

use crate::failure::{Fields, field, optional};

/// In the order in which `engine.js` reads them. A list starts with its length, but for the ranges, which come last.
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
        optional(terms.statistic.records()),
    ];
    // A vector's values have no names, and may be millions.
    let is_vector = matches!(terms.statistic, Statistic::Vector(_) | Statistic::Clipped(_));
    let table = if is_vector { Default::default() } else { terms.statistic.table() };
    fields.push(field(&table.measures.len()));
    for ((measure, name), grid) in table.measures.iter().zip(table.names()).zip(plan.layout().grids()) {
        let (low, high) = (measure.range.low(), measure.range.high());
        fields.extend([field(&name), field(&low), field(&high), field(&grid.step), field(&measure.unit)]);
    }
    fields.push(field(&table.categories.len()));
    for category in &table.categories {
        fields.extend([field(&category.name), field(&category.choices.len())]);
        fields.extend(category.choices.iter().map(|choice| field(choice)));
    }
    fields.extend(terms.statistic.ranges().iter().map(|range| field(range)));
    fields
}
