//! Carries out the [rules](crate::rules) with files and a blocking client.

use std::sync::Arc;

use hushsum::error::FileError;
use hushsum::member::MemberError;

use super::starting::load;
use super::{RemoteMember, now};
use crate::error::ClientError;
use crate::home::Home;
use crate::key::LoadedKey;
use crate::lock::locked;
use crate::pace::padded;
use crate::rules::{Action, Flushed, Goal, Membership, Standing};

impl RemoteMember {
    /// Does what the rules ask, for one exchange.
    pub(super) fn carry_out(&self, goal: Goal, home: &mut Option<Home>) -> Result<Flushed, ClientError> {
        let (rules, mut flushed) = (|| locked(&self.rules), Flushed::default());
        rules().begin(goal, now());
        loop {
            let action = rules().next_action();
            match (action, &mut *home) {
                (Action::Call(request), _) => {
                    let reply = self.client.call(&request);
                    rules().replied(reply, now())?;
                }
                (Action::CheckJournal(cohort, record), _) => {
                    let key = self.key_of(&cohort).expect("each membership has a key");
                    let checked = key.check_journal(&record, &self.outbox);
                    rules().journal_checked(checked)?;
                    self.close_unused_keys()?;
                }
                (Action::Weigh(successor, joined), Some(home)) => {
                    let series = home.weigh(&successor, &joined)?;
                    rules().weighed(series);
                }
                (Action::Join(successor, joined, _), Some(home)) => {
                    home.join(&successor, joined.clone()).map_err(Box::new)?;
                    let (key, membership) = load(home, &joined, &self.outbox)?;
                    let first_round = membership.first_round;
                    self.add(key.clone(), membership);
                    self.close_unused_keys()?;
                    // One that had to be accepted may collect something else.
                    if successor.plan().keepers_check() && !joined.accepted {
                        self.report_again_to(&key, first_round)?;
                    }
                }
                (Action::Send, _) => {
                    flushed = self.send()?;
                    rules().sent(&flushed);
                }
                // Only a member with a folder follows successors.
                (Action::Done, _) | (Action::Weigh(..) | Action::Join(..), None) => return Ok(flushed),
            }
        }
    }

    fn add(&self, key: Arc<LoadedKey>, membership: Membership) {
        let in_use = self.keys().iter().rfind(|key| key.last_reported().is_some()).map(|key| key.cohort);
        let (mut rules, mut keys) = (locked(&self.rules), locked(&self.keys));
        rules.joined(membership, in_use);
        keys.push(key);
    }

    /// Drops the keys that the rules no longer need.
    fn close_unused_keys(&self) -> Result<(), FileError> {
        for key in self.keys() {
            if !locked(&self.rules).memberships().iter().any(|it| *it.cohort.id() == key.cohort) {
                key.close(&self.outbox)?;
                locked(&self.keys).retain(|other| other.cohort != key.cohort);
            }
        }
        Ok(())
    }

    /// Gives a successor the readings that went to earlier cohorts for its rounds. The keepers will not open them there.
    fn report_again_to(&self, successor: &LoadedKey, first_round: u32) -> Result<(), FileError> {
        if locked(&self.recent).since(first_round).next().is_none() {
            return Ok(());
        }
        padded(|| {
            let (recent, mut moved) = (locked(&self.recent), Vec::new());
            for (round, kept) in recent.since(first_round) {
                match kept.reading().map(|it| successor.report(round, it, &self.outbox)) {
                    Some(Ok(())) => moved.push(round),
                    Some(Err(MemberError::Journal(error))) => return Err(error),
                    Some(Err(_)) | None => {}
                }
            }
            let mut earlier = self.keys().into_iter().filter(|key| key.cohort != successor.cohort);
            earlier.try_for_each(|key| key.discard(&moved, &self.outbox))
        })
    }

    /// Sends what may leave. A correction that proves to have too low a revision is made again, and sent at once.
    fn send(&self) -> Result<Flushed, ClientError> {
        let kept = self.outbox.sent_folder();
        let send = || self.outbox.send(&self.client, &self.outbox.leaving(&self.pace)?, Some(&kept));
        let mut flushed = send()?;
        let is_correction = |it: &mut Standing| {
            locked(&self.recent)
                .get(it.round)
                .is_some_and(|kept| kept.correction.is_some() && kept.correction == it.instead_of)
        };
        let mut too_low: Vec<_> = flushed.outranked.extract_if(.., is_correction).collect();
        if !too_low.is_empty() {
            padded(|| too_low.retain(|standing| self.correct_again(standing).is_none()));
            let again = send()?;
            (flushed.sent, flushed.kept) = (flushed.sent + again.sent, again.kept);
            flushed.outranked.extend(too_low.into_iter().chain(again.outranked));
            flushed.refused.extend(again.refused);
        }
        Ok(flushed)
    }

    fn correct_again(&self, &Standing { round, revision, .. }: &Standing) -> Option<()> {
        let (mut recent, cohort) = (locked(&self.recent), self.cohort_of(round));
        let kept = recent.get(round)?.clone();
        let reading = kept.reading()?;
        let stamp = self.key_of(cohort.id())?.correct(round, reading, revision, &self.outbox).ok()?;
        recent.keep(round, reading, cohort.plan(), stamp);
        Some(())
    }
}
