//! The keepers' and the aggregator's part of a simulated round.

use hushsum::aggregator::OpenError;
use hushsum::{Aggregator, Keeper, Opened, Tally};

use crate::error::StudyError;

/// Opens rounds, while some of the keepers are away.
pub(super) struct Opening {
    pub aggregator: Aggregator,
    pub keepers: Vec<Keeper>,
    /// How many keepers are away in each round.
    pub down: u32,
}

/// Why a simulated round stays shut.
#[derive(Debug, thiserror::Error)]
pub(super) enum StaysShut {
    #[error(
        "round {round} needs {threshold} of the {keepers} keepers, and {present} can answer\n\
         help: these terms let {} be away; pass a lower --keepers-down, or more --keepers and a --threshold",
        keepers - threshold
    )]
    KeepersAway { round: u32, threshold: u32, keepers: u32, present: usize },
    #[error(transparent)]
    Refused(#[from] OpenError),
}

impl Opening {
    /// Opens a round, with a panel's answers if there are keepers. The inner error is the round's own.
    pub fn open(&mut self, tally: &mut Tally) -> Result<Result<Opened, StaysShut>, StudyError> {
        if self.keepers.is_empty() {
            return Ok(self.aggregator.open(tally).map_err(StaysShut::from));
        }
        let present = match self.present(tally.round()) {
            Ok(present) => present,
            Err(reason) => return Ok(Err(reason)),
        };
        loop {
            let request = match self.aggregator.ask(tally, Some(&present)) {
                Ok(request) => request,
                Err(reason) => return Ok(Err(reason.into())),
            };
            let panel = request.keepers(self.aggregator.cohort())?;
            for keeper in self.keepers.iter_mut().filter(|keeper| panel.contains(&keeper.number())) {
                tally.add_answer(keeper.answer(&request)?);
            }
            if request.is_last() {
                return Ok(self.aggregator.open(tally).map_err(StaysShut::from));
            }
        }
    }

    /// The keepers who are there, if they are enough. Those who are away move on by one in each round.
    fn present(&self, round: u32) -> Result<Vec<u32>, StaysShut> {
        let plan = self.aggregator.cohort().plan();
        let (threshold, keepers) = (plan.threshold(), plan.keepers());
        let is_away = |keeper: u32| (keeper - 1 + keepers - round % keepers) % keepers < self.down;
        let present: Vec<u32> = (1..=keepers).filter(|&keeper| !is_away(keeper)).collect();
        if present.len() < threshold as usize {
            return Err(StaysShut::KeepersAway { round, threshold, keepers, present: present.len() });
        }
        Ok(present)
    }
}
