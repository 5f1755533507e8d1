//! Which rows a round's results have, and what they are called.

use std::sync::Arc;

use hushsum_core::{Decimal, Grid, Layout, Role, Statistic, Summary, Table};

use super::asked::{AskError, Asked};
use super::estimate::{Accuracy, Estimate, RowError};
use super::moments::Moment;
use super::noisy::{Noisy, said};
use super::total::{Figure, Total, linear};
use super::uncertainty::Uncertainty;

/// So many readings that a mean's error falls as their number grows.
const PLENTY: f64 = 1e12;

/// A choice for each category, or `None` for all of its choices together.
type Choices = Vec<Option<usize>>;

/// A cohort's rows: the grand total, then each total over some categories and each cell, in the order of their choices.
pub(crate) struct Rows {
    layout: Arc<Layout>,
    /// It has no measure for a vector, whose sums are numbered.
    table: Table,
    is_vector: bool,
    /// What each total gives. It is empty for a vector.
    figures: Vec<Figure>,
}

impl Rows {
    pub fn new(statistic: &Statistic, layout: &Arc<Layout>) -> Rows {
        let is_vector = matches!(statistic, Statistic::Vector(_) | Statistic::Clipped(_));
        let table = if is_vector { Table::default() } else { statistic.table().into_owned() };
        let of_measure = |at| {
            let [mean, variance] = [Moment::Mean, Moment::Variance].map(|moment| Figure::Moment(moment, at));
            let (sum, has_records) = (Figure::Sum(at), table.records.is_some());
            let (own, further) = match &table.summary {
                Summary::Sum => (vec![sum], Some(mean)),
                Summary::Mean => (vec![mean], Some(sum)),
                Summary::Variance => (vec![mean, variance], Some(sum)),
                Summary::Histogram(edges) => ((0..=edges.len()).map(Figure::Bucket).collect(), None),
            };
            own.into_iter().chain(further.filter(|_| has_records))
        };
        let count = (layout.has_count() && statistic.as_table().is_some()).then_some(Figure::Count);
        let figures = (0..table.measures.len()).flat_map(of_measure).chain(count).collect();
        Rows { layout: Arc::clone(layout), table, is_vector, figures }
    }

    pub fn check(&self, asked: &Asked) -> Result<(), AskError> {
        asked.check(&self.table, &self.layout)
    }

    fn fits(&self, sums: &[i128], uncertainty: &Uncertainty) -> bool {
        sums.len() == self.layout.coordinates() && uncertainty.fits(sums.len())
    }

    fn figures(&self) -> impl Iterator<Item = Figure> {
        let numbered = if self.is_vector { self.layout.cell_len() } else { 0 };
        self.figures.iter().copied().chain((0..numbered).map(Figure::Sum))
    }

    fn all_choices(&self) -> Vec<Choices> {
        self.table.categories.iter().fold(vec![Vec::new()], |known, category| {
            let own = || [None].into_iter().chain((0..category.choices.len()).map(Some));
            known.iter().flat_map(|before| own().map(|choice| [&before[..], &[choice]].concat())).collect()
        })
    }

    fn total(&self, sums: &[i128], uncertainty: &Uncertainty, choices: &[Option<usize>]) -> Total<'_> {
        let cells = self.table.cells_with(choices);
        Total::new(&self.layout, sums, uncertainty, &cells)
    }

    fn grand_total(&self, sums: &[i128], uncertainty: &Uncertainty) -> Total<'_> {
        self.total(sums, uncertainty, &vec![None; self.table.categories.len()])
    }

    fn named(&self, estimate: Estimate, measure: Option<usize>, choices: &[Option<usize>]) -> Estimate {
        let choice = |(at, category): (usize, &hushsum_core::Category)| {
            choices.get(at).copied().flatten().map(|choice| category.choices[choice].clone())
        };
        let measure = measure.and_then(|at| self.table.measures.get(at)).filter(|it| !it.name.is_empty());
        let choices = self.table.categories.iter().enumerate().map(choice).collect();
        Estimate { measure: measure.map(|it| it.name.clone()), choices, ..estimate }
    }

    fn row(&self, total: &Total<'_>, figure: Figure, choices: &[Option<usize>]) -> Estimate {
        let estimate = total.estimate(figure);
        match figure {
            Figure::Sum(at) if self.is_vector => Estimate { statistic: format!("sum {at}"), ..estimate },
            Figure::Sum(at) | Figure::Moment(_, at) => self.named(estimate, Some(at), choices),
            Figure::Bucket(_) => self.named(estimate, Some(0), choices),
            Figure::Count => self.named(estimate, None, choices),
        }
    }

    /// Each total's figures with its quantiles and ratios, then the comparisons, then the clamped counts. What cannot be
    /// asked is left out.
    pub fn answers(&self, sums: &[i128], uncertainty: &Uncertainty, asked: &Asked) -> Vec<Estimate> {
        if !self.fits(sums, uncertainty) {
            return Vec::new();
        }
        let (mut rows, table, all_choices) = (Vec::new(), &self.table, self.all_choices());
        for choices in &all_choices {
            let total = self.total(sums, uncertainty, choices);
            rows.extend(self.figures().map(|figure| self.row(&total, figure, choices)));
            let quantiles = asked.quantiles.iter().filter_map(|&fraction| total.quantile(fraction));
            rows.extend(quantiles.map(|quantile| self.named(quantile, Some(0), choices)));
            for (top, bottom) in asked.ratios.iter().filter_map(|ratio| ratio.measures(table).ok()) {
                let ratio = self.named(said("ratio", total.sum(top).over(&total.sum(bottom))), None, choices);
                let measure = format!("{}/{}", table.measures[top].name, table.measures[bottom].name);
                rows.push(Estimate { measure: Some(measure), ..ratio });
            }
        }
        for (category, pair) in asked.comparisons.iter().filter_map(|it| it.choices(table).ok()) {
            for choices in all_choices.iter().filter(|choices| choices[category].is_none()) {
                rows.extend(self.compared(sums, uncertainty, choices, category, pair));
            }
        }
        let clamped = (0..self.layout.clamped_counts()).filter(|_| asked.clamped).map(|measure| {
            let at = self.layout.place(Role::Clamped(measure));
            let count = linear("clamped".into(), sums[at], uncertainty.half_width(at), Grid::HEADS);
            self.named(count, Some(measure), &[])
        });
        rows.extend(clamped);
        rows
    }

    /// Each measure's mean in one choice of a category, over that in another.
    fn compared(
        &self,
        sums: &[i128],
        uncertainty: &Uncertainty,
        choices: &[Option<usize>],
        category: usize,
        (one, other): (usize, usize),
    ) -> Vec<Estimate> {
        let [top, bottom] = [one, other].map(|choice| {
            let mut narrower = choices.to_vec();
            narrower[category] = Some(choice);
            self.total(sums, uncertainty, &narrower)
        });
        let names = &self.table.categories[category].choices;
        let row = |measure| {
            let means = top.mean(measure).zip(bottom.mean(measure));
            let ratio = means.and_then(|(top, bottom)| top.over(&bottom.reordered()));
            let mut row = self.named(said("ratio", ratio), Some(measure), choices);
            row.choices[category] = Some(format!("{}/{}", names[one], names[other]));
            row
        };
        (0..self.table.measures.len()).map(row).collect()
    }

    /// A quantile of all cells together.
    pub fn quantile(&self, sums: &[i128], uncertainty: &Uncertainty, fraction: Decimal) -> Option<Estimate> {
        let total = self.fits(sums, uncertainty).then(|| self.grand_total(sums, uncertainty))?;
        Some(self.named(total.quantile(fraction)?, Some(0), &[]))
    }

    /// Each clamped count over the number of records, or over that of the reports if records are not counted.
    pub fn clamped_shares(&self, sums: &[i128], uncertainty: &Uncertainty, reports: u64) -> Vec<Estimate> {
        if !self.fits(sums, uncertainty) || !self.layout.counts_clamped() {
            return Vec::new();
        }
        let all = self.grand_total(sums, uncertainty).count();
        let all = all.unwrap_or_else(|| Noisy::new(reports as f64, Vec::new()));
        let share = |measure| {
            let at = self.layout.place(Role::Clamped(measure));
            let mut share = said("clamped", Noisy::new(sums[at] as f64, uncertainty.sample(at)).over(&all));
            for number in [&mut share.value, &mut share.low, &mut share.high].into_iter().flatten() {
                *number = (*number).clamp(Decimal::ZERO, Decimal::ONE);
            }
            self.named(share, Some(measure), &[])
        };
        (0..self.layout.clamped_counts()).map(share).collect()
    }

    /// The sums of so many records, spread evenly over the cells and the ranges.
    fn even_sums(&self, readings: f64) -> Vec<i128> {
        let layout = &*self.layout;
        let each = |at| match layout.role(at) {
            Role::Sum(measure) => {
                let grid = layout.grid_of(measure);
                grid.width() as f64 / 2.0 + if layout.has_count() { 0.0 } else { grid.low as f64 }
            }
            Role::Square(measure) => (layout.grid_of(measure).width() as f64).powi(2) / 3.0,
            Role::Count => 1.0,
            Role::Bucket(_) => 1.0 / layout.cell_len() as f64,
            Role::Clamped(_) => 0.0,
        };
        (0..layout.coordinates())
            .map(|at| (each(at) * readings / layout.cells() as f64).round() as i128)
            .collect()
    }

    /// The error of the first row, or of a variance, or of a vector's widest sum.
    pub fn accuracy(&self, uncertainty: &Uncertainty, readings: f64) -> Accuracy {
        let total = self.grand_total(&vec![0; self.layout.coordinates()], uncertainty);
        let widest = || (0..self.layout.cell_len()).max_by_key(|&at| uncertainty.half_width(at)).unwrap_or(0);
        let at = usize::from(self.table.summary == Summary::Variance);
        total.accuracy(self.figures.get(at).copied().unwrap_or_else(|| Figure::Sum(widest())), readings)
    }

    /// Each row's error. A vector has only its first.
    pub fn errors(&self, uncertainty: &Uncertainty, readings: f64) -> Vec<RowError> {
        let (sums, mut rows) = (self.even_sums(readings), Vec::new());
        for choices in self.all_choices() {
            let total = self.total(&sums, uncertainty, &choices);
            let own = readings * total.cells as f64 / self.layout.cells() as f64;
            rows.extend(self.figures().take(self.figures.len().max(1)).map(|figure| RowError {
                estimate: self.row(&total, figure, &choices),
                accuracy: total.accuracy(figure, own),
                enough: self.enough(&total, figure),
            }));
        }
        rows
    }

    fn enough(&self, total: &Total<'_>, figure: Figure) -> f64 {
        let ends = |measure| {
            let grid = self.layout.grid_of(measure);
            [grid.low, grid.high].map(|end| end as f64 * grid.step.to_f64())
        };
        // The mean size of a reading.
        let size = |[low, high]: [f64; 2]| (high * high.abs() - low * low.abs()) / (2.0 * (high - low));
        let per_reading = match figure {
            Figure::Count | Figure::Bucket(_) => 1.0,
            Figure::Sum(measure) => size(ends(measure)),
            Figure::Moment(Moment::Mean, measure) => size(ends(measure)) / PLENTY,
            Figure::Moment(Moment::Variance, measure) => {
                let [low, high] = ends(measure);
                (high - low).powi(2) / 12.0 / PLENTY
            }
        };
        (10.0 * total.accuracy(figure, PLENTY).expected_error / per_reading).ceil().max(1.0)
    }
}
