//! Opened rounds as rows: one for each round or period, and one for each of its groups.

use std::collections::BTreeMap;

use hushsum::statistic::Asked;
use hushsum::words::counted;
use hushsum::{Decimal, Estimate, Opened, Plan, Table};
use hushsum_stream::{Stream, StreamError};
use hushsum_table::{Cell, ResultColumns, ResultLine, Tabular};
use jiff::Timestamp;

use crate::error::StudyError;
use crate::observer::Observer;
use crate::options::{RowOptions, ViewOptions};

/// So many parents that lost members are named.
const NAMED_PARENTS: usize = 5;
/// A clamped share with a wider interval is not given as a figure.
const VAGUE: f64 = 0.1;

/// Rows of results, in order. As a table, it has a line for each value of each row.
#[derive(Clone, Debug)]
pub struct Results {
    /// The rows.
    pub rows: Vec<Row>,
    /// What was done to the opened rounds.
    pub view: ViewOptions,
    /// Each measure's clamped share over all the rounds, if the cohort counts it.
    pub clamped_shares: Vec<Estimate>,
    /// Its optional columns.
    pub layout: ResultColumns,
}

/// A round or the total of a period's opened rounds, for everyone or for one group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The round, or the period's first.
    pub round: u32,
    /// When that round begins, if there is a clock.
    pub time: Option<Timestamp>,
    /// Its group's path, or `None` for everyone.
    pub group: Option<String>,
    /// How many reports count in it.
    pub members: u64,
    /// How many reports of its own members it lacks, because their group was under the quorum.
    pub lost: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of its rounds are not opened.
    pub missing_rounds: u32,
    /// Its figures, in the order of [`Plan::answers`].
    pub values: Vec<Value>,
}

/// One statistic of one row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// Smoothed, if that was asked for.
    pub estimate: Estimate,
    /// Its value as it was opened.
    pub raw: Option<Decimal>,
    /// In a simulation, what the same readings give in the clear, once they are clamped and rounded.
    pub clamped: Option<Decimal>,
    /// In a simulation, what they give as the table has them.
    pub unclamped: Option<Decimal>,
}

/// Makes rows of one cohort's opened rounds, which must be in order.
pub fn tabulate(plan: &Plan, opened: &[Opened], options: &RowOptions) -> Result<Results, StudyError> {
    options.check(plan)?;
    Ok(Results::of_rounds(plan, opened.iter(), &options.asked(), options.view)?)
}

impl Results {
    /// The same for any figures and any view.
    pub fn of_rounds<'a>(
        plan: &Plan,
        opened: impl Iterator<Item = &'a Opened>,
        asked: &Asked,
        view: ViewOptions,
    ) -> Result<Results, StreamError> {
        let (mut stream, mut as_opened) = (Stream::new(plan), Vec::new());
        for round in opened {
            if view.is_plain() {
                Row::add_as_opened(&mut as_opened, plan, round, asked);
            }
            // The earliest stores kept only the estimates of a mean.
            if !(view.is_plain() && round.sums.is_empty()) {
                stream.add(round)?;
            }
        }
        let rows = if view.is_plain() {
            as_opened
        } else {
            stream.rows(view.by, view.smooth)?.iter().map(|row| Row::of_stream(row, asked)).collect()
        };
        Ok(Results { clamped_shares: stream.clamped_shares(), ..Results::new(plan, rows, view) })
    }

    /// These rows, with the columns that they and the cohort need.
    pub fn new(plan: &Plan, rows: Vec<Row>, view: ViewOptions) -> Results {
        let table = plan.terms().statistic.as_table();
        let layout = ResultColumns {
            periods: view.by.is_some(),
            smoothed: view.smooth.is_some(),
            simulated: false,
            measure: table.is_some_and(Table::has_named_measures),
            group: rows.iter().any(|row| row.group.is_some()),
            categories: table.iter().flat_map(|table| &table.categories).map(|it| it.name.clone()).collect(),
        };
        Results { rows, view, clamped_shares: Vec::new(), layout }
    }

    /// Says what a reader of the rows should know: that they are smoothed, that totals lack rounds or members, and how
    /// many readings were clamped.
    pub fn explain(&self, observer: &dyn Observer) {
        self.view.explain(self.rows.iter().filter(|row| row.missing_rounds > 0).count(), observer);
        let mut lost = BTreeMap::new();
        for row in self.rows.iter().filter(|row| row.lost > 0) {
            *lost.entry(row.group.as_deref()).or_default() += row.lost;
        }
        explain_lost(lost, observer);
        explain_clamped(&self.clamped_shares, "the readings", observer);
    }
}

/// Says how many reports each parent lacks. `None` is the grand total.
pub fn explain_lost(mut lost: BTreeMap<Option<&str>, u64>, observer: &dyn Observer) {
    if let Some(reports) = lost.remove(&None) {
        observer.warn(format_args!(
            "no sum has {}, not even the grand total: no group of the quorum's size could take them\n\
             help: put every member in a group that is well over the quorum",
            counted(reports, "report")
        ));
    }
    if !lost.is_empty() {
        let named = lost.iter().take(NAMED_PARENTS).map(|(path, &reports)| {
            format!("{} lacks {}", path.unwrap_or_default(), counted(reports, "report"))
        });
        let more = lost.len().checked_sub(NAMED_PARENTS).filter(|&more| more > 0);
        let all: Vec<String> = named.chain(more.map(|more| format!("and {more} more"))).collect();
        observer
            .note(format_args!("groups under the quorum are left out of their parents: {}", all.join(", ")));
    }
}

/// Gives each clamped share of some `readings`, and warns of one that is clearly too large.
pub fn explain_clamped(shares: &[Estimate], readings: &str, observer: &dyn Observer) {
    for share in shares {
        let percent = |number: Option<Decimal>| Some(format!("{:.1}%", 100.0 * number?.to_f64()));
        let [Some(value), Some(low), Some(high)] = [share.value, share.low, share.high].map(percent) else {
            continue;
        };
        let of = share.measure.as_ref().map_or_else(String::new, |name| format!(" of {name}"));
        let text = format!("about {value} of {readings}{of} were out of range and clamped ({low} to {high})");
        if share.is_too_often_clamped() {
            observer.warn(format_args!(
                "{text}, which biases the results\nhelp: widen the range, as with `hushsum renew --range`"
            ));
        } else if share.high.zip(share.low).is_some_and(|(high, low)| high.to_f64() - low.to_f64() > VAGUE) {
            observer.note(format_args!(
                "there are too few reports to tell how many of {readings}{of} were clamped: {low} to {high}"
            ));
        } else {
            observer.note(text);
        }
    }
}

impl Tabular for Results {
    fn columns(&self) -> Vec<String> {
        self.layout.names()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let values = self.rows.iter().flat_map(|row| row.values.iter().map(move |value| (row, value)));
        Box::new(values.map(|(row, Value { estimate, raw, clamped, unclamped })| {
            self.layout.cells(ResultLine {
                round: row.round,
                time: row.time.map(|time| time.to_string()),
                statistic: &estimate.statistic,
                value: estimate.value,
                low: estimate.low,
                high: estimate.high,
                members: row.members,
                true_value: *clamped,
                rounds: row.rounds,
                missing_rounds: row.missing_rounds,
                raw_value: *raw,
                unclamped_value: *unclamped,
                measure: estimate.measure.as_deref(),
                group: row.group.as_deref(),
                choices: &estimate.choices,
            })
        }))
    }
}

impl Row {
    /// Adds the round's row, and one for each of its groups.
    fn add_as_opened(rows: &mut Vec<Row>, plan: &Plan, opened: &Opened, asked: &Asked) {
        let row = |group, (members, lost): (u32, u32), estimates: Vec<Estimate>| Row {
            round: opened.round,
            time: plan.time_of(opened.round),
            group,
            members: members.into(),
            lost: lost.into(),
            rounds: 1,
            missing_rounds: 0,
            values: estimates.into_iter().map(|estimate| Value::new(estimate.value, estimate)).collect(),
        };
        let answers = |sums, sets| plan.answers(sums, &plan.sets_uncertainty(opened.members, sets), asked);
        let is_done = opened.sums.is_empty() || (!opened.estimates.is_empty() && *asked == Asked::default());
        let total = if is_done { opened.estimates.clone() } else { answers(&opened.sums, opened.sets) };
        rows.push(row(None, (opened.members, opened.left_out), total));
        for group in &opened.groups {
            rows.push(row(
                Some(group.path.clone()),
                (group.members, group.lost),
                answers(&group.sums, group.sets),
            ));
        }
    }

    /// A stream's row, with these figures.
    pub fn of_stream(row: &hushsum_stream::Row, asked: &Asked) -> Row {
        let raw = if row.is_smoothed() { row.raw_answers(asked) } else { Vec::new() };
        let value = |(at, it): (usize, Estimate)| Value::new(raw.get(at).unwrap_or(&it).value, it);
        Row {
            round: row.round,
            time: row.time,
            group: row.group.clone(),
            members: row.members,
            lost: row.lost,
            rounds: row.rounds,
            missing_rounds: row.missing_rounds,
            values: row.answers(asked).into_iter().enumerate().map(value).collect(),
        }
    }
}

impl Value {
    fn new(raw: Option<Decimal>, estimate: Estimate) -> Value {
        Value { estimate, raw, clamped: None, unclamped: None }
    }
}

/// A reading or a result as a float that can be squared and added up, however large it is.
pub(crate) fn float(number: Decimal) -> f64 {
    number.to_f64().clamp(-1e100, 1e100)
}
