//! The signs that readings are wrong, and the question whether to report them all the same.

use std::io::{self, IsTerminal};

use hushsum::Plan;
use hushsum::error::WrongLength;

use super::owed::Owed;
use crate::outcome::Failure;
use crate::output::{self, TERMINAL};

/// Doubts that nobody has overruled.
#[derive(Debug, thiserror::Error)]
#[error(
    "nothing was reported, because of the warnings above: a round can be reported only once\n\
     help: --dry-run shows each round's figure. Mend the readings or the options, or pass --yes if they are right"
)]
struct NotConfirmed;

/// How many doubts the user has been warned of.
#[derive(Default)]
pub(super) struct Doubts(usize);

impl Doubts {
    /// Warns of a doubt.
    pub fn raise(&mut self, doubt: impl std::fmt::Display) {
        output::warn(doubt);
        self.0 += 1;
    }

    /// Counts the warnings that the reader has given.
    pub fn take_from(&mut self, table: &hushsum_readings::Table) {
        self.0 += table.notes().iter().filter(|note| note.is_warning()).count();
    }

    /// Says what the range and the precision do to the readings.
    pub fn review(&mut self, plan: &Plan, owed: &[Owed]) -> Result<(), WrongLength> {
        if plan.guarantee().is_none() {
            hushsum_study::warn_about(plan, TERMINAL);
        }
        let mut review = plan.review();
        owed.iter().try_for_each(|owed| review.add(&owed.values).map(drop))?;
        review.notes().into_iter().for_each(output::note);
        review.doubts().into_iter().for_each(|doubt| self.raise(doubt));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// Goes on only if there are none, or a person at a terminal says so.
    pub fn settle(&self) -> Result<(), Failure> {
        if self.is_empty() || is_confirmed()? { Ok(()) } else { Err(NotConfirmed.into()) }
    }
}

fn is_confirmed() -> io::Result<bool> {
    if !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return Ok(false);
    }
    output::note("a round can be reported only once. Type yes to go on");
    let answer = io::stdin().lines().next().transpose()?.unwrap_or_default();
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}
