//! The error to expect in each row of results.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use hushsum::groups::GroupSums;
use hushsum::statistic::RowError;
use hushsum::words::{counted, grouped, rough};
use hushsum::{Category, Plan};
use hushsum_table::{Cell, Tabular};

use crate::facts::{Figures, counted_thing};
use crate::observer::Observer;

/// With more groups than this, a person is shown only a few.
const FEW_GROUPS: usize = 12;

/// A plan, and the groups that it would have if everyone reported.
#[derive(Clone, Debug)]
pub struct Planned {
    /// The plan.
    pub plan: Plan,
    /// The total, whose path is empty, and then each group and parent. They have no sums.
    pub(super) totals: Vec<GroupSums>,
}

/// A plan without groups.
impl From<Plan> for Planned {
    fn from(plan: Plan) -> Planned {
        let total = GroupSums { members: plan.terms().members, sets: 1, ..GroupSums::default() };
        Planned { plan, totals: vec![total] }
    }
}

/// Rows under named columns.
#[derive(Clone, Debug)]
pub struct PlannedRows {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Tabular for PlannedRows {
    fn columns(&self) -> Vec<String> {
        self.columns.clone()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        Box::new(self.rows.iter().cloned())
    }
}

impl Planned {
    /// Whether it has measures, categories, records or groups, so that one error does not say it all.
    pub fn has_rows(&self) -> bool {
        self.has_groups() || self.plan.terms().statistic.as_table().is_some()
    }

    /// Whether [`Planned::overview`] tells a person anything. A clipped vector has no range to spread readings over.
    pub fn has_overview(&self) -> bool {
        self.has_groups() || (self.plan.guarantee().is_some() && self.plan.terms().statistic.clip().is_none())
    }

    /// Each row of a round's results: its error, how many `readings` it has if they are spread evenly, and how many are
    /// `needed` for a mean error of 10%. Those are records, or else members.
    pub fn rows(&self) -> PlannedRows {
        let lines = self.errors(self.totals.iter()).into_iter().flat_map(|(total, errors)| {
            let line = |row: &RowError| {
                let (accuracy, readings) = (row.accuracy, self.readings_in(total, row).round());
                let numbers =
                    [accuracy.expected_error, accuracy.error_95, total.members.into(), readings, row.enough];
                let choices = row.estimate.choices.iter().map(|choice| Cell::maybe_text(choice.as_ref()));
                let first =
                    [Cell::text(&row.estimate.statistic)].into_iter().chain(numbers.map(Cell::number));
                first.chain(self.labels(total, row)).chain(choices).collect()
            };
            errors.iter().map(line).collect::<Vec<_>>()
        });
        let first = ["statistic", "expected_error", "error_95", "members", "readings", "needed"];
        PlannedRows { columns: self.columns(&first, &[]), rows: lines.collect() }
    }

    /// The same with the plan's other [`Figures`] on each row, in their usual columns.
    pub fn rows_with_figures(&self) -> PlannedRows {
        let (PlannedRows { columns, rows }, figures) = (self.rows(), Figures::of(&self.plan).record());
        let first_category = columns.len() - self.categories().len();
        let is_figure = |name: &str| figures.iter().any(|figure| figure.0 == name);
        let own = |name: &str| columns[..first_category].iter().position(|column| column == name);
        let places: Vec<_> = figures.iter().map(|(name, _)| own(name)).collect();
        let further: Vec<usize> =
            (0..columns.len()).filter(|&at| at >= first_category || !is_figure(&columns[at])).collect();
        let line = |row: &Vec<Cell>| {
            let usual =
                figures.iter().zip(&places).map(|((_, cell), place)| place.map_or(cell, |at| &row[at]));
            usual.chain(further.iter().map(|&at| &row[at])).cloned().collect()
        };
        let names = further.iter().map(|&at| apart(&columns[at], is_figure(&columns[at])));
        let columns = figures.iter().map(|(name, _)| (*name).to_owned()).chain(names).collect();
        PlannedRows { columns, rows: rows.iter().map(line).collect() }
    }

    /// The rows for a person. One stands for all choices of a category and all buckets, whose errors are the same. Of many
    /// groups, it has the smallest and the largest at each level.
    pub fn overview(&self) -> PlannedRows {
        let mut rows = Vec::new();
        for (total, errors) in self.errors(self.shown_totals().into_iter()) {
            for row in errors.iter() {
                let mut choices = row.estimate.choices.iter().zip(self.categories());
                let is_bucket = row.estimate.statistic.starts_with("count ");
                let is_first =
                    choices.all(|(choice, it)| choice.as_ref().is_none_or(|name| *name == it.choices[0]));
                if !is_first || (is_bucket && row.estimate.statistic != errors[0].estimate.statistic) {
                    continue;
                }
                let statistic = match &*row.estimate.statistic {
                    _ if is_bucket => "each bucket",
                    "sum 0" => "each sum",
                    name => name,
                };
                let each =
                    |choice: &Option<String>| Cell::text(if choice.is_some() { "each" } else { "all" });
                let errors = [row.accuracy.expected_error, row.accuracy.error_95].map(rough);
                let sizes =
                    [self.readings_in(total, row).round(), row.enough].map(|size| grouped(size as u64));
                let names = [Cell::text(statistic)].into_iter().chain(self.labels(total, row));
                let names = names.chain(row.estimate.choices.iter().map(each));
                rows.push(names.chain(errors.into_iter().chain(sizes).map(Cell::Number)).collect());
            }
        }
        let has = format!("{}s", counted_thing(&self.plan));
        let last = ["mean error", "95% within", &has, "needed for 10%"];
        PlannedRows { columns: self.columns(&["statistic"], &last), rows }
    }

    /// Says what the rows assume, and which groups are too small. `is_overview` if the reader has only that.
    pub fn explain(&self, is_overview: bool, observer: &dyn Observer) {
        let (plan, groups) = (&self.plan, &self.totals[1..]);
        if plan.guarantee().is_some() && (is_overview || self.has_rows()) {
            let full = plan.terms().statistic.records().map(|most| counted(most, "record"));
            observer.note(format_args!(
                "these errors are for one round of readings that are spread evenly over all choices and the whole range{}; \
                 `simulate` measures them on a table",
                full.map(|full| format!(", with {full} at each member")).unwrap_or_default()
            ));
        }
        if is_overview && self.has_groups() && plan.guarantee().is_some() {
            observer.note("the error in the terms is one group's. A parent, and the total, have the noise of all their groups");
        }
        if is_overview && groups.len() > FEW_GROUPS {
            observer.note(format_args!(
                "of {}, only the smallest and the largest at each level are shown; --format csv has all",
                counted(groups.len(), "group")
            ));
        }
        // What a row needs depends only on its noise.
        let mut needs = HashMap::new();
        let mut needed =
            |sets| needs.entry(sets).or_insert_with(|| plan.row_errors(sets, 1.0).swap_remove(0)).clone();
        let is_small = |group: &&GroupSums| {
            let first = needed(group.sets);
            plan.guarantee().is_some() && self.readings_in(group, &first) < first.enough
        };
        if let small @ 1.. = groups.iter().filter(is_small).count() {
            observer.note(format_args!(
                "in {} of {}, the first row has too few {}s for a mean error of 10%. Larger groups or --by would help",
                grouped(small as u64),
                counted(groups.len(), "group"),
                counted_thing(plan)
            ));
        }
        if let lost @ 1.. = self.totals[0].lost {
            observer.warn(format_args!(
                "no sum would count {}, with no group that has the quorum of {}\n\
                 help: put them into a larger group, or lower --quorum",
                counted(lost, "member"),
                plan.quorum()
            ));
        }
    }

    fn has_groups(&self) -> bool {
        self.totals.len() > 1
    }

    fn has_measures(&self) -> bool {
        let table = self.plan.terms().statistic.as_table();
        table.is_some_and(|table| table.measures.iter().any(|measure| !measure.name.is_empty()))
    }

    fn categories(&self) -> &[Category] {
        self.plan.terms().statistic.as_table().map_or(&[], |table| &table.categories)
    }

    /// The columns that name a row, between some others.
    fn columns(&self, first: &[&str], last: &[&str]) -> Vec<String> {
        let labels = [("measure", self.has_measures()), ("group", self.has_groups())];
        let labels = labels.into_iter().filter_map(|(name, is_used)| is_used.then_some(name));
        let categories = self.categories().iter().map(|it| apart(&it.name, first.contains(&&*it.name)));
        let fixed = first.iter().copied().chain(labels).map(String::from);
        fixed.chain(categories).chain(last.iter().copied().map(String::from)).collect()
    }

    fn labels(&self, total: &GroupSums, row: &RowError) -> impl Iterator<Item = Cell> + use<> {
        let measure = self.has_measures().then(|| Cell::maybe_text(row.estimate.measure.as_ref()));
        let group = Some(&total.path).filter(|path| !path.is_empty());
        measure.into_iter().chain(self.has_groups().then(|| Cell::maybe_text(group)))
    }

    fn readings(&self, total: &GroupSums) -> f64 {
        f64::from(total.members) * f64::from(self.plan.terms().statistic.records().unwrap_or(1))
    }

    /// A row's even share of them.
    fn readings_in(&self, total: &GroupSums, row: &RowError) -> f64 {
        let chosen =
            self.categories().iter().zip(&row.estimate.choices).filter(|(_, choice)| choice.is_some());
        let parts: usize = chosen.map(|(category, _)| category.choices.len()).product();
        self.readings(total) / (parts * (self.plan.layout().edges().len() + 1)) as f64
    }

    /// The errors of each of these totals. Only a mean's depend on how many readings there are.
    fn errors<'a>(
        &self,
        totals: impl Iterator<Item = &'a GroupSums>,
    ) -> Vec<(&'a GroupSums, Arc<[RowError]>)> {
        let mut known = HashMap::<_, Arc<[RowError]>>::new();
        let errors = |total: &'a GroupSums| {
            let kind = (total.sets, self.plan.layout().has_count().then_some(total.members));
            let new = || self.plan.row_errors(total.sets, self.readings(total)).into();
            (total, Arc::clone(known.entry(kind).or_insert_with(new)))
        };
        totals.map(errors).collect()
    }

    fn shown_totals(&self) -> Vec<&GroupSums> {
        let (total, groups) = self.totals.split_at(1);
        if groups.len() <= FEW_GROUPS {
            return self.totals.iter().collect();
        }
        let mut levels = BTreeMap::<usize, Vec<&GroupSums>>::new();
        groups
            .iter()
            .for_each(|group| levels.entry(group.path.matches('/').count()).or_default().push(group));
        let ends = levels.into_values().flat_map(|mut level| {
            level.sort_by_key(|group| group.members);
            level.drain(1..level.len().max(2) - 1);
            level
        });
        total.iter().chain(ends).collect()
    }
}

/// A category's column, which must not have the name of another.
fn apart(name: &str, is_taken: bool) -> String {
    if is_taken { format!("category {name}") } else { name.into() }
}
