//! What a dry run shows.

use hushsum::statistic::Review;
use hushsum::{Plan, Table};
use hushsum_table::{Cell, Tabular};

use super::owed::Owed;

/// Each round's figure as it will count: a row for each value of each record, or for a record that has none.
pub struct DryRun {
    pub(super) plan: Plan,
    /// The plan has reviewed these, so each fits it.
    pub(super) owed: Vec<Owed>,
}

impl DryRun {
    /// The column that tells a record's values apart, if it has several or a named one.
    fn value_column(&self) -> Option<&'static str> {
        let statistic = &self.plan.terms().statistic;
        let is_named = statistic.as_table().is_some_and(Table::has_named_measures);
        if is_named { Some("measure") } else { (statistic.length() > 1).then_some("position") }
    }

    fn rows(&self, owed: &Owed, review: &mut Review<'_>, table: Option<&Table>) -> Vec<Vec<Cell>> {
        let (length, column) = (self.plan.terms().statistic.length(), self.value_column());
        let figures = owed.review(review).unwrap_or_default();
        let row = |at: usize| {
            let (record, position) = (owed.records.get(at / length.max(1)), at % length.max(1));
            let reading =
                record.map_or(owed.vector.get(at).copied(), |it| it.values.get(position).copied().flatten());
            let mut row = vec![
                Cell::number(owed.round),
                Cell::maybe_text(self.plan.time_of(owed.round)),
                Cell::maybe_number(reading),
                Cell::maybe_number(figures[at].value),
                Cell::maybe_text(figures[at].change),
            ];
            row.extend(column.map(|_| match table {
                Some(table) => Cell::text(&table.measures[position].name),
                None => Cell::number(position),
            }));
            if let Some(table) = table {
                let choices = record.map(|record| table.choices_of(record.cell)).unwrap_or_default();
                let categories = table.categories.iter().enumerate();
                row.extend(
                    categories.map(|(at, it)| Cell::maybe_text(choices.get(at).map(|&at| &it.choices[at]))),
                );
            }
            row
        };
        (0..figures.len()).map(row).collect()
    }
}

impl Tabular for DryRun {
    fn columns(&self) -> Vec<String> {
        let categories =
            self.plan.terms().statistic.as_table().into_iter().flat_map(|table| &table.categories);
        let fixed = ["round", "time", "reading", "value", "change"].into_iter().chain(self.value_column());
        fixed.map(Into::into).chain(categories.map(|category| category.name.clone())).collect()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let (mut review, table) = (self.plan.review(), self.plan.terms().statistic.as_table());
        Box::new(self.owed.iter().flat_map(move |owed| self.rows(owed, &mut review, table)))
    }
}
