//! A simulation's course, from the keys to the opened rounds.

use hushsum::{Aggregator, Journal, Keeper};

use super::opening::{Opening, StaysShut};
use super::played::Played;
use super::reporting::Reporting;
use super::scenario::Scenario;
use crate::cast::Cast;
use crate::error::StudyError;
use crate::liars::Liars;
use crate::observer::{Observer, Progress};
use crate::warnings::ShutRounds;

/// About the most that the tallies hold at once. Longer runs go a window of rounds at a time.
const WINDOW_BYTES: usize = 1 << 27;
const WINDOW_ROUNDS: usize = 1 << 16;

impl Scenario<'_> {
    /// Plays every party and every round.
    pub fn run(&self, shut: &mut ShutRounds<'_>, observer: &dyn Observer) -> Result<Vec<Played>, StudyError> {
        let mut cast = Cast::new(self.plan.clone(), None, self.seed.derive("parties", &[]))?;
        let mut aggregator = Aggregator::new(cast.aggregator_key()?, Journal::in_memory())?;
        let keepers = cast
            .keeper_keys()?
            .into_iter()
            .map(|key| Keeper::new(key, Journal::in_memory()).map(Keeper::unpaced));
        let mut keepers = keepers.collect::<Result<Vec<_>, _>>()?;
        let registers = aggregator.register().into_iter().chain(keepers.iter_mut().map(Keeper::register));
        cast.enrol(registers.collect(), observer)?;

        let (rounds, members) = (self.plan.rounds(), self.plan.terms().members);
        let progress = Progress::new(observer, "playing", 2 * u64::from(members) * rounds.len() as u64);
        let intake = aggregator.intake().clone();
        let mut opening = Opening { aggregator, keepers, down: self.options.keepers_down };
        let reporting =
            Reporting { scenario: self, cast: &cast, intake: &intake, progress: &progress, observer };
        let (mut played, mut review, mut liars) = (Vec::new(), self.plan.review(), Liars::default());
        let window = self.window();
        for first in rounds.clone().step_by(window as usize) {
            let reported = reporting.play(first..first.saturating_add(window).min(rounds.end))?;
            review.merge(&reported.review);
            liars.merge(reported.liars);
            for mut tally in reported.tallies {
                observer.check_stop()?;
                self.groups.map(|groups| tally.set_groups(groups)).transpose()?;
                match opening.open(&mut tally)? {
                    Ok(opened) => played.push(Played::new(opened, &tally)),
                    Err(StaysShut::Refused(reason)) => shut.add(tally.round(), reason)?,
                    Err(reason) => shut.because(tally.round(), reason),
                }
                liars.add_findings(tally.checks().findings());
                progress.advance(members.into());
            }
        }
        drop(progress);
        review.notes().iter().for_each(|note| observer.note(note));
        review.doubts().iter().for_each(|doubt| observer.warn(doubt));
        liars.tell(observer, cast.cohort(), &|member| self.table.members()[member as usize - 1].to_string());
        Ok(played)
    }

    /// How many rounds are played at once. A tally keeps a mark for each report, or until it is checked its values.
    fn window(&self) -> u32 {
        let kept = if self.plan.keepers_check() { 40 + 9 * self.plan.layout().coordinates() } else { 8 };
        (WINDOW_BYTES / kept / self.plan.terms().members as usize).clamp(1, WINDOW_ROUNDS) as u32
    }
}
