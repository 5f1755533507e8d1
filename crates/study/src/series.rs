//! A cohort and its successors, as one stream.

use hushsum::{Cohort, Opened, Plan};
use hushsum_stream::{Row, Stream, StreamError};

use crate::options::ViewOptions;

/// Whether two cohorts make one stream: they are of one series, and collect the same.
pub fn is_same_stream(one: &Cohort, other: &Cohort) -> bool {
    one.series() == other.series()
        && one.owner() == other.owner()
        && Stream::new(one.plan()).follow(other.plan()).is_ok()
}

/// The rows that hold one cohort's opened rounds. Their periods and their smoothing also draw on the `others` of
/// [its stream](is_same_stream).
///
/// Where cohorts overlap, its own rounds are those that count. A round without sums counts as shut.
pub fn series_rows(
    own: (Plan, Vec<Opened>),
    others: Vec<(Plan, Vec<Opened>)>,
    view: ViewOptions,
) -> Result<Vec<Row>, StreamError> {
    let Some((first, last)) = own.1.first().zip(own.1.last()).map(|(a, b)| (a.round, b.round)) else {
        return Ok(Vec::new());
    };
    let mut cohorts: Vec<_> = others.into_iter().map(|other| (false, other)).chain([(true, own)]).collect();
    cohorts.sort_by_key(|(_, (plan, _))| plan.rounds().start);
    let (mut stream, mut free, mut is_earlier) = (Stream::new(&cohorts[0].1.0), 0, true);
    for (at, (is_own, (plan, rounds))) in cohorts.into_iter().enumerate() {
        if at > 0 {
            stream.follow(&plan)?;
        }
        is_earlier &= !is_own;
        for opened in rounds.into_iter().filter(|opened| !opened.sums.is_empty()) {
            if opened.round >= free && !(is_earlier && opened.round >= first) {
                stream.add(&opened)?;
                free = opened.round + 1;
            }
        }
    }
    let mut rows = stream.rows(view.by, view.smooth)?;
    rows.retain(|row| row.round <= last && first < row.span().end);
    Ok(rows)
}
