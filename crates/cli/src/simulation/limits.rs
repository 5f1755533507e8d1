//! The largest simulation. Every member plays every round, so a small table can ask for a huge one.

use hushsum::{Statistic, Terms};

use crate::output::{counted, grouped};

/// Rounds, and rounds times the values in a report. All of them are held until they are printed.
const MOST_ROUNDS: u32 = 500_000;
const MOST_SUMS: u32 = 2_000_000;
/// Members times rounds. It is also the most readings in a table.
const MOST_REPORTS: u32 = 200_000_000;

/// More rounds than can be played.
#[derive(Debug, thiserror::Error)]
#[error(
    "{} are too many to play: with {} and this statistic, the most is {}\n\
     help: play fewer with --rounds, or longer ones with --every and --merge; \
     if the table is shorter than that, check --start and --rounds",
    counted(*rounds, "round"),
    counted(*members, "member"),
    grouped(*most)
)]
pub struct TooLarge {
    rounds: u32,
    members: u32,
    most: u32,
}

/// Refuses terms that would take too much memory or time.
pub fn check_size(terms: &Terms) -> Result<(), TooLarge> {
    // Other statistics have too few values to reach the limit on sums.
    let values = match &terms.statistic {
        Statistic::Histogram(_, edges) => edges.len() as u32 + 1,
        _ => 1,
    };
    let (rounds, members) = (terms.rounds, terms.members);
    let most = MOST_ROUNDS.min(MOST_SUMS / values).min(MOST_REPORTS / members.max(1));
    if rounds <= most { Ok(()) } else { Err(TooLarge { rounds, members, most }) }
}
