//! Rounds without any row. Whoever plays or reports a table works through each of them, so one mistyped year or
//! number could use up a machine's memory, or a cohort's rounds.

use hushsum::units::Clock;

use super::context::Context;
use crate::error::{Fault, ReadError};
use crate::limits;
use crate::samples::Sample;

impl Context<'_> {
    /// Refuses too many such rounds, or warns of them. Each sample's `time` is its round.
    pub(super) fn check_gaps(&mut self, samples: &[Sample], clock: Option<&Clock>) -> Result<(), ReadError> {
        let Some((stray, empty)) = find_stray(samples) else { return Ok(()) };
        let time = clock.and_then(|clock| clock.time_of(stray.time as u32));
        let when = time.map_or_else(|| format!("round {}", { stray.time }), |time| time.to_string());
        if !self.options.allow_gaps {
            return Err(self.origins.blame(stray, Fault::Gap(when, empty)));
        }
        self.notes.warn(format!(
            "the reading for {when} at {} is far from the others, and {empty} rounds have no row; \
             `simulate` and `encrypt` refuse that",
            self.origins.place(stray)
        ));
        Ok(())
    }
}

/// If too many rounds have no row: the sample beside the widest gap, on the side that has fewer, and their number.
fn find_stray(samples: &[Sample]) -> Option<(&Sample, u32)> {
    let rounds = || samples.iter().map(|sample| sample.time as u32);
    let span = rounds().max()? - rounds().min()? + 1;
    if span <= limits::EMPTY_ROUNDS_IN_A_ROW {
        return None;
    }
    let mut filled: Vec<u32> = rounds().collect();
    filled.sort_unstable();
    filled.dedup();
    let (before, after) =
        filled.windows(2).map(|pair| (pair[0], pair[1])).max_by_key(|(from, to)| to - from)?;
    let (widest, empty) = (after - before - 1, span - filled.len() as u32);
    if widest <= limits::EMPTY_ROUNDS_IN_A_ROW.max(filled.len() as u32) && empty <= limits::EMPTY_ROUNDS {
        return None;
    }
    let earlier = rounds().filter(|&round| round <= before).count();
    let round = if 2 * earlier < samples.len() { before } else { after };
    Some((samples.iter().find(|sample| sample.time == i64::from(round))?, empty))
}
