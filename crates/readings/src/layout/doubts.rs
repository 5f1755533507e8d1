//! Checks the columns that were picked for the readings, since the first that fits may be the wrong one.

use indexmap::IndexMap;

use super::body::Body;
use super::profile::Profile;
use crate::cell::Number;
use crate::error::{Fault, ReadError};
use crate::trend::{LONG_RUN, Trend};

/// The rows that show a column's trend.
const ROWS: usize = 2000;
/// A table with more columns than this has one for each member, and not for each thing that one meter logs.
const FEW: usize = 16;

/// A column's first cells, member by member.
pub(super) struct Values(Vec<Vec<Option<f64>>>);

impl Values {
    pub fn of(body: &Body<'_>, member: Option<usize>, column: usize) -> Result<Values, ReadError> {
        let (mut walk, mut members) = (body.walk(), IndexMap::<_, Vec<_>>::new());
        for _ in 0..ROWS {
            let Some(row) = walk.next()? else { break };
            let value = Number::with_unit(row.cell(column)).map(|(number, _)| number.value.to_f64());
            members.entry(member.map_or("", |member| row.cell(member)).to_owned()).or_default().push(value);
        }
        Ok(Values(members.into_values().collect()))
    }

    pub fn trend(&self) -> Trend {
        let mut trend = Trend::default();
        self.0.iter().for_each(|series| trend.add(&Vec::from_iter(series.iter().flatten().copied())));
        trend
    }

    /// Whether most steps from row to row are what `usage` has in the first of the two rows, or most in the second.
    fn grow_by(&self, usage: &Values) -> bool {
        [0, 1].into_iter().any(|lag| {
            let rows =
                self.0.iter().zip(&usage.0).flat_map(|(totals, used)| totals.windows(2).zip(used.windows(2)));
            let steps = rows.filter_map(|(totals, used)| Some(((totals[1]? - totals[0]?).abs(), used[lag]?)));
            let steps: Vec<_> = steps.filter(|&(step, used)| step > 0.0 || used != 0.0).collect();
            let same: Vec<_> =
                steps.iter().filter(|(step, used)| (step - used).abs() < 1e-6 * used).collect();
            same.len() >= 4
                && same.len() * 3 >= steps.len() * 2
                && same.iter().any(|(_, used)| *used != same[0].1)
        })
    }
}

/// Whether this is the trend of a meter's total, which only grows, and in a short file hardly does.
fn is_total(trend: &Trend, p: &Profile, by_name: bool) -> bool {
    let enough = match (by_name, p.words.may_be_register()) {
        (true, true) if trend.is_high() => 1,
        (true, true) => 4,
        (true, false) if trend.is_high() => 3,
        _ => LONG_RUN,
    };
    p.words.is_register() && p.varies || trend.onward() >= enough && trend.is_one_way()
}

/// Refuses to choose between a meter's total and what was used. `picked` is the column that the names point to.
pub(super) fn total_or_usage(
    body: &Body<'_>,
    profiles: &[Profile],
    (member, candidates): (Option<usize>, &[usize]),
    picked: Option<usize>,
    cumulative: bool,
) -> Result<(), ReadError> {
    let plausible = |p: &Profile| {
        p.words.is_register() || p.words.mentions_value() || p.words.is_unit_column() || !p.words.is_beside()
    };
    let candidates: Vec<usize> =
        candidates.iter().copied().filter(|&column| plausible(&profiles[column])).collect();
    if !(2..=FEW).contains(&candidates.len()) {
        return Ok(());
    }
    let by_name = candidates.iter().any(|&column| profiles[column].words.is_value());
    let (mut total, mut usage) = (None, None);
    let values = candidates.iter().map(|&column| Values::of(body, member, column));
    let values = values.collect::<Result<Vec<_>, _>>()?;
    for (&column, own) in candidates.iter().zip(&values) {
        let (trend, p) = (own.trend(), &profiles[column]);
        let sums_another = || {
            trend.back() * 3 <= trend.onward()
                && values.iter().any(|other| !std::ptr::eq(own, other) && own.grow_by(other))
        };
        let found = match is_total(&trend, p, by_name) || sums_another() {
            true => &mut total,
            // A total that is reset now and then must not be taken for usage.
            false if p.varies && (!cumulative || trend.back() * 4 >= trend.onward()) => &mut usage,
            false => continue,
        };
        if found.is_none() || picked == Some(column) {
            *found = Some(column);
        }
    }
    match (total, usage) {
        (Some(total), Some(usage))
            if picked.is_none_or(|picked| picked == if cumulative { usage } else { total }) =>
        {
            Err(Fault::TotalOrUsage(body.label(total), body.label(usage)).into())
        }
        _ => Ok(()),
    }
}

/// Whether columns' headings or cells show that they cannot be added.
pub(super) fn differ(profiles: &[Profile], columns: &[usize]) -> bool {
    let several = |of: &dyn Fn(&Profile) -> Option<&'static str>| {
        let mut known = columns.iter().filter_map(|&column| of(&profiles[column]));
        known.next().is_some_and(|first| known.any(|other| other != first))
    };
    let any = |wanted: &dyn Fn(&Profile) -> bool| columns.iter().any(|&column| wanted(&profiles[column]));
    several(&|p| p.unit)
        || several(&|p| p.words.quantity())
        || any(&|p| p.words.is_quantity()) && any(&|p| p.words.quantity().is_none())
}
