//! With `pads`, the exchanges before a round's last request: which check is next, and whether it has its answers.
//!
//! All reports are first checked on one holder's word for each seed. Those that fail are checked again, with every
//! holder that is there.

use super::closing::Closing;
use super::error::OpenError;
use super::verdicts::{Numbers, judge_check, judge_recheck};
use crate::intake::{Checks, Tally};
use crate::keeper::first_held;
use crate::register::{Purpose, RequestBody};
use crate::wire::{KeeperSet, MemberSet};

impl Closing {
    /// The same as [`Closing::next_check`], from where the journal says that the round is, and on record there.
    pub fn next_recorded_check(
        &mut self,
        tally: &mut Tally,
        present: Option<&[u32]>,
    ) -> Result<Option<RequestBody>, OpenError> {
        tally.check_cohort(self.cohort())?;
        let (round, frozen) = (tally.round(), self.register.state.frozen.get(&tally.round()).cloned());
        if let Some(frozen) = &frozen {
            tally.pin(&frozen.pins).map_err(|member| self.closed_without(round, member))?;
            tally.checks.clone_from(&frozen.checks);
        }
        if let Some(closed) = self.closed(round).filter(|_| frozen.is_some()) {
            (tally.closed, tally.sets) = (Some(closed.members), closed.sets);
            return Ok(None);
        }
        if let Some(member) =
            frozen.as_ref().and_then(|it| self.forgotten(tally, it.pins.iter().map(|pin| pin.member)))
        {
            return Err(self.closed_without(round, member));
        }
        let next = self.next_check(tally, present);
        let pins =
            if tally.checks.has_begun() { Some(tally.freeze()) } else { frozen.map(|frozen| frozen.pins) };
        match pins {
            Some(pins) if !self.register.freeze(round, &pins, &tally.checks)? => {
                Err(OpenError::Overtaken { round })
            }
            _ => next,
        }
    }

    /// One of the round's members whose report the tally lacks, although it has neither left nor been barred. A member
    /// whose report another has overwritten just drops out, or it could keep the round shut.
    fn forgotten(&self, tally: &Tally, members: impl ExactSizeIterator<Item = u32>) -> Option<u32> {
        let (reported, round) = (tally.reported(), tally.round());
        let may_be_absent = |member| {
            tally.has_seen_unpinned(member)
                || tally.excluded.excludes(member, round)
                || self.register.state.excluded.excludes(member, round)
        };
        let mut suspects = Some(members).filter(|members| members.len() as u64 != reported.len())?;
        suspects.find(|&member| !reported.contains(member) && !may_be_absent(member))
    }

    /// Takes in the tally's answers, and gives the check that is needed now. It is `None` once all are done.
    pub fn next_check(
        &mut self,
        tally: &mut Tally,
        present: Option<&[u32]>,
    ) -> Result<Option<RequestBody>, OpenError> {
        tally.check_cohort(self.cohort())?;
        let (plan, round) = (self.cohort().plan().clone(), tally.round());
        if !plan.keepers_check() {
            return Ok(None);
        }
        let (reported, present) = (tally.reported(), tally.checks.there(present));
        if !tally.checks.has_begun() {
            self.check_head_count(round, &reported)?;
            self.check_fixed_groups(tally, &reported)?;
            tally.checks = Checks { groups: tally.groups.clone(), ..Checks::default() };
        }
        while let Some((purpose, members)) = pending(&tally.checks, &reported) {
            let members = members.pieces(purpose.most_members(&plan)).next().unwrap_or_default();
            let usual = self.panel(round, &members, present.as_deref())?;
            tally.seal(&reported);
            let there = present.as_deref().and_then(KeeperSet::of).unwrap_or(usual);
            let panel = match tally.checks.asked.take() {
                Some(asked) => match self.take_answers(tally, purpose, &members, asked, there) {
                    Progress::Judged => continue,
                    Progress::Waits => asked.0,
                    Progress::Lost => self.first_panel(purpose, &members, usual, there),
                },
                None => self.first_panel(purpose, &members, usual, there),
            };
            let body = self.naming(self.body(round, members, panel)?, purpose, tally);
            (tally.checks.asked, tally.checks.present) = (body.panel, there);
            return Ok(Some(body));
        }
        let (passed, quorum) = (tally.checks.passed.among(&reported), plan.quorum());
        let passed = self.largest_group(tally, &passed);
        if passed < quorum.into() {
            tally.checks =
                Checks { findings: std::mem::take(&mut tally.checks.findings), ..Checks::default() };
            tally.thaw();
            return Err(OpenError::TooFewPassed { round, passed, quorum });
        }
        Ok(None)
    }

    /// A check goes to the `usual` panel, and a second one to all who are there and know these members.
    fn first_panel(
        &self,
        purpose: Purpose,
        members: &MemberSet,
        usual: KeeperSet,
        there: KeeperSet,
    ) -> KeeperSet {
        let knows = |keeper: &u32| {
            self.statuses.get(keeper).is_none_or(|it| members.without(&it.accepted).is_empty())
        };
        let others: Vec<u32> =
            there.iter().filter(|keeper| purpose == Purpose::Recheck && knows(keeper)).collect();
        usual.with(KeeperSet::of(&others).unwrap_or_default())
    }

    /// Judges the reports of the check that is out, if it has all the answers that it can expect.
    fn take_answers(
        &mut self,
        tally: &mut Tally,
        purpose: Purpose,
        members: &MemberSet,
        asked: (KeeperSet, [u8; 32]),
        there: KeeperSet,
    ) -> Progress {
        let (cohort, round) = (self.cohort().clone(), tally.round());
        let body = self.naming(
            RequestBody { members: members.clone(), panel: Some(asked), ..RequestBody::default() },
            purpose,
            tally,
        );
        let (hash, mut answered) = (body.hash(&cohort, round), Numbers::new());
        for answer in tally.answers.iter().filter(|answer| asked.0.contains(answer.keeper())) {
            let content = self.payload_of(answer, round, &hash).ok();
            let numbers = content.and_then(|content| self.numbers_in(content, answer.keeper(), &body, &hash));
            answered.extend(numbers.map(|numbers| (answer.keeper(), numbers)));
        }
        let waiting =
            asked.0.without(KeeperSet::of(&Vec::from_iter(answered.keys().copied())).unwrap_or_default());
        let Some(pads) = &mut self.register.state.pads else { return Progress::Lost };
        match purpose {
            Purpose::Check if waiting.is_empty() => {
                answered.insert(0, pads.check(round, &body, &[0]));
                judge_check(cohort.plan(), tally, members, &answered);
            }
            Purpose::Check if waiting.is_within(there) => return Progress::Waits,
            Purpose::Recheck if !waiting.among(there).is_empty() => return Progress::Waits,
            Purpose::Recheck if answered.len() >= cohort.plan().threshold() as usize => {
                answered.insert(0, pads.recheck(round, &body));
                judge_recheck(cohort.plan(), tally, members, &answered);
            }
            _ => return Progress::Lost,
        }
        tally.answers.retain(|answer| answer.is_last());
        Progress::Judged
    }

    /// The numbers in a keeper's genuine answer to a check, if they are as many as it owes.
    pub fn numbers_in(
        &self,
        content: &[u8],
        keeper: u32,
        body: &RequestBody,
        hash: &[u8; 32],
    ) -> Option<Vec<u64>> {
        let plan = self.cohort().plan();
        let lists = match body.purpose() {
            Purpose::Recheck => plan.committee().seeds_of(keeper).len(),
            _ => first_held(self.cohort(), keeper, body).len().min(1),
        };
        let count = lists * body.nonces().len() * plan.conditions()?.number_count();
        self.channel(keeper)?.read_numbers(hash, content, count)
    }
}

/// What has become of the check that is out.
enum Progress {
    Judged,
    /// Keepers who are there have yet to answer.
    Waits,
    /// It needs a keeper who is not there.
    Lost,
}

/// Whose reports are to be checked next, and how.
fn pending(checks: &Checks, reported: &MemberSet) -> Option<(Purpose, MemberSet)> {
    let unchecked =
        reported.without(&checks.passed).without(&checks.doubted).without(&checks.findings.left_out());
    let both = [(Purpose::Check, unchecked), (Purpose::Recheck, checks.doubted.among(reported))];
    both.into_iter().find(|(_, members)| !members.is_empty())
}
