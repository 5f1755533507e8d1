//! The member and the time in a table of records. Only a heading tells, since any other column may describe a record.

use super::body::Body;
use super::profile::{Profile, repeats};
use crate::cell::{Kind, composed};
use crate::error::{Fault, ReadError};
use crate::options::Options;

/// Whether a column may say which round a record is in. A date of birth does not, nor does a pay scale's step.
pub(super) fn may_be_time(profile: &Profile, options: &Options) -> bool {
    let (words, scheduled) = (&profile.words, options.round_length().is_some() && options.round.is_none());
    match profile.kind {
        _ if words.is_personal_time() => false,
        Kind::Date | Kind::Clock => scheduled || words.is_time() && !words.is_start() && !words.is_end(),
        _ => words.is_time() && (words.counts_rounds() || scheduled && !words.is_round()),
    }
}

/// The member's column, among some `free` ones: the one that has the reading member's name, or else is headed so.
pub(super) fn holder(
    body: &Body<'_>,
    profiles: &[Profile],
    free: &[usize],
    options: &Options,
) -> Result<Option<usize>, ReadError> {
    let mut named = Vec::new();
    for &column in free {
        let rank = match profiles[column].words.holder_rank() {
            Some(0) => Some(0),
            // Under a heading that is not known, the others' records would pass for this member's.
            _ if profiles[column].kind == Kind::Text && has_own_name(body, column, options)? => Some(0),
            // A customer or a household with one row is a record.
            Some(2) if !repeats(body, &[column])? => None,
            rank => rank,
        };
        named.extend(rank.map(|rank| (rank, column)));
    }
    let best = named.iter().map(|&(rank, _)| rank).min();
    named.retain(|&(rank, _)| Some(rank) == best);
    match *named {
        [] => Ok(None),
        [(_, column)] => Ok(Some(column)),
        _ => Err(Fault::WhichMember(body.labels(named.iter().map(|&(_, column)| column))).into()),
    }
}

/// Whether a column has the reading member's name more than once, which an employee's name would not be.
fn has_own_name(body: &Body<'_>, column: usize, options: &Options) -> Result<bool, ReadError> {
    let Some(own) = &options.own_name else { return Ok(false) };
    let (mut walk, mut found) = (body.walk(), 0);
    while let Some(row) = walk.next()?.filter(|_| found < 2) {
        found += usize::from(composed(row.cell(column)) == **own);
    }
    Ok(found == 2)
}
