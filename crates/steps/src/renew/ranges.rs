//! A successor's ranges: those that are given, or those that the clamped shares call for.

use std::str::FromStr;

use hushsum::error::TableError;
use hushsum::{Cohort, Decimal, Estimate, Measure, Range, Terms};
use hushsum_client::Client;
use hushsum_stream::Stream;
use hushsum_study::Observer;

use crate::error::{Error, Usage};

/// `auto` looks at so many rounds: a month of quarter hours.
const RECENT_ROUNDS: u32 = 3_000;
/// A range is halved only if its clamped share is clearly under this, and its mean under an eighth of its top.
const SELDOM: Decimal = Decimal::new(5, -3);
const SLACK: f64 = 8.0;

/// One `--range` of `renew`.
#[derive(Clone, Debug)]
pub enum NewRange {
    /// Double, halve or keep each range.
    Auto,
    /// `0..10`, or with a measure's name `import=0..10`.
    Given(Measure),
}

impl FromStr for NewRange {
    type Err = TableError;

    fn from_str(text: &str) -> Result<NewRange, TableError> {
        Ok(match text {
            "auto" => NewRange::Auto,
            _ if text.contains('=') => NewRange::Given(text.parse()?),
            _ => NewRange::Given(text.parse::<Range>().map_err(TableError::Range)?.into()),
        })
    }
}

/// The earlier cohort's terms with these ranges.
pub(super) fn with_ranges(
    earlier: &Cohort,
    ranges: &[NewRange],
    client: Option<&Client>,
    observer: &dyn Observer,
) -> Result<Terms, Error> {
    let terms = earlier.plan().terms().clone();
    let changes = match ranges {
        [NewRange::Auto] => fitted(earlier, client, observer)?,
        _ => ranges.iter().map(|range| given(&terms, range)).collect::<Result<_, _>>()?,
    };
    Ok(changes.into_iter().try_fold(terms, |terms, (measure, range)| terms.with_range(measure, range))?)
}

fn given(terms: &Terms, range: &NewRange) -> Result<(usize, Range), Error> {
    let NewRange::Given(asked) = range else {
        return Err(Usage::Needs("--range auto", "to be the only --range").into());
    };
    let (table, is_unnamed) = (terms.statistic.as_table(), asked.name.is_empty());
    let measures = table.map_or(&[][..], |table| &table.measures);
    let place = match table {
        Some(table) if !(is_unnamed && measures.len() == 1) => table.measure(&asked.name),
        _ => is_unnamed.then_some(0),
    };
    let has_its_unit =
        |&at: &usize| asked.unit.is_empty() || measures.get(at).is_some_and(|it| it.unit == asked.unit);
    place.filter(has_its_unit).map(|at| (at, asked.range)).ok_or_else(|| {
        let known: Vec<_> =
            terms.statistic.table().measures.iter().take(64).map(|it| format!("--range '{it}'")).collect();
        Error::NoSuchMeasure(if known.is_empty() { "no range".into() } else { known.join(" ") })
    })
}

/// The ranges to change, by the service's recent rounds.
fn fitted(
    earlier: &Cohort,
    client: Option<&Client>,
    observer: &dyn Observer,
) -> Result<Vec<(usize, Range)>, Error> {
    let plan = earlier.plan();
    let client = client.filter(|_| plan.layout().counts_clamped()).ok_or(Error::NoClampedShare)?;
    let client = client.clone().with_token(&std::env::var("HUSHSUM_TOKEN").unwrap_or_default());
    let now = plan.terms().clock.as_ref().and_then(|clock| clock.round_at(jiff::Timestamp::now()));
    let from = now.unwrap_or(0).min(plan.rounds().end).saturating_sub(RECENT_ROUNDS);
    let (opened, mut stream) = (client.opened(&earlier.id().to_string(), from, Some(""))?, Stream::new(plan));
    let recent = &opened[opened.len().saturating_sub(RECENT_ROUNDS as usize)..];
    recent.iter().try_for_each(|round| stream.add(round)).map_err(hushsum_study::StudyError::from)?;
    let all = stream.overall().ok_or(Error::NoClampedShare)?;

    let (shares, estimates, ranges) =
        (all.clamped_shares(), all.estimates(), plan.terms().statistic.ranges());
    let mut changes = Vec::new();
    for (at, (share, &range)) in shares.iter().zip(&*ranges).enumerate() {
        let top = |statistic: &str| {
            let row = estimates.iter().find(|it| it.statistic == statistic && it.measure == share.measure);
            Some(row?.high?.to_f64())
        };
        let new = fit(range, share, top("mean").or_else(|| Some(top("sum")? / all.members as f64)));
        let of = share.measure.as_ref().map_or_else(String::new, |name| format!(" of {name}"));
        let percent =
            |end: Option<Decimal>, unknown| format!("{:.1}%", 100.0 * end.map_or(unknown, Decimal::to_f64));
        let outcome = if new == range { "stays".into() } else { format!("becomes {new}") };
        observer.note(format_args!(
            "{} to {} of the readings{of} were clamped, so the range {range} {outcome}",
            percent(share.low, 0.0),
            percent(share.high, 1.0)
        ));
        changes.extend((new != range).then_some((at, new)));
    }
    Ok(changes)
}

/// The range that a clamped share calls for. `mean` is the most that the readings' mean can be.
///
/// Doubling widens only a range that holds zero. The share does not say how near the top the readings come, so halving
/// also needs a small mean.
fn fit(range: Range, share: &Estimate, mean: Option<f64>) -> Range {
    let holds_zero = range.low() <= Decimal::ZERO && Decimal::ZERO <= range.high();
    let is_slack =
        range.low() == Decimal::ZERO && mean.is_some_and(|mean| mean * SLACK < range.high().to_f64());
    let factor = match share.high {
        _ if holds_zero && share.is_too_often_clamped() => Decimal::new(2, 0),
        Some(most) if most < SELDOM && is_slack => Decimal::new(5, -1),
        _ => Decimal::ONE,
    };
    range.times(factor).unwrap_or(range)
}

#[cfg(test)]
mod tests {
    use hushsum::{KeeperTerms, Privacy, Setup, Statistic};

    use super::*;

    #[test]
    fn a_range_changes_only_on_clear_evidence() {
        let mut terms =
            Terms::new(1000, 100, Statistic::Sum("0..4".parse().unwrap()), Privacy::PerRound(1.0));
        terms.setup = Setup::Keepers(KeeperTerms::new(4));
        let plan = terms.plan().unwrap();
        for (range, clamped, reports, mean, expected) in [
            ("0..4", 50_000, 1_000_000, 1.0, "0..8"),
            ("-1..4", 50_000, 1_000_000, 1.0, "-2..8"),
            ("35..42", 50_000, 1_000_000, 37.0, "35..42"),
            ("0..4", 50, 1000, 0.1, "0..4"),
            ("0..4", 0, 1000, 0.1, "0..4"),
            ("0..4", 10_000, 1_000_000, 0.1, "0..4"),
            ("0..4", 0, 1_000_000, 0.6, "0..4"),
            ("0..4", 0, 1_000_000, 0.4, "0..2"),
        ] {
            let share = &plan.clamped_shares(&[0, clamped], &plan.round_uncertainty(1000), reports)[0];
            assert_eq!(fit(range.parse().unwrap(), share, Some(mean)).to_string(), expected, "{share:?}");
        }
    }
}
