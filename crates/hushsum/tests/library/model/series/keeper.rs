//! One honest keeper in the cohorts of a series, with every state that requests, joins and crashes can bring it to.

use std::collections::HashSet;

use super::{Off, ROUNDS, Shape};

/// A cohort's place in its scene. The series begins with cohort 0.
pub type Place = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// It joins its first cohort, which need not be the series' first.
    Start(Place),
    /// It crashes once the earlier cohort's journal is written, and before the successor's is.
    HandOver(Place, Place),
    TakeOver(Place, Place),
    Vouch(Place, Place),
    Answer(Place, u32),
}

/// Its journal in one cohort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Journal {
    pub begun: Option<u32>,
    pub retired: Option<u32>,
    /// A bit for each cohort whose list of keepers it has left.
    former: u8,
    heir: Option<Place>,
    vouched: Option<Place>,
    answered: [bool; ROUNDS as usize],
}

pub type State = [Journal; 4];

impl Journal {
    fn first_free(&self, off: Option<Off>) -> u32 {
        let answered = self.answered.iter().rposition(|&it| it).map_or(0, |last| last as u32 + 1);
        answered.max(self.begun.filter(|_| off != Some(Off::EarlierAnswers)).unwrap_or(0))
    }

    /// Only what has left the keeper.
    pub fn sent(self) -> Journal {
        Journal { answered: self.answered, vouched: self.vouched, ..Journal::default() }
    }

    fn retire(&mut self, from: u32, heir: Option<Place>) {
        (self.retired, self.heir) = (Some(self.retired.unwrap_or(from).min(from)), self.heir.or(heir));
    }
}

pub struct Keeper<'a> {
    pub name: u32,
    pub scene: &'a [Shape],
    pub off: Option<Off>,
}

impl Keeper<'_> {
    fn lists(&self, place: Place) -> bool {
        self.scene[place].keepers.contains(&self.name)
    }

    /// What it may be told to do. It starts once, and has a key only for the cohorts that list it.
    pub fn steps(&self, state: &State) -> Vec<Step> {
        let (mut steps, is_new) = (Vec::new(), state.iter().all(|journal| journal.begun.is_none()));
        for own in (0..self.scene.len()).filter(|&place| self.lists(place)) {
            steps.extend(is_new.then_some(Step::Start(own)));
            // A key for the first cohort is of use as soon as it is made, and making it is the start.
            if own == 0 && state[0].begun.is_none() {
                continue;
            }
            steps.extend((self.scene[own].start..ROUNDS).map(|round| Step::Answer(own, round)));
            for next in (0..self.scene.len()).filter(|&next| next != own) {
                steps.push(Step::Vouch(own, next));
                if self.lists(next) && state[next].begun.is_none() {
                    steps.extend([Step::HandOver(own, next), Step::TakeOver(own, next)]);
                }
            }
        }
        steps
    }

    /// The state after a step, unless the keeper refuses it.
    pub fn after(&self, mut state: State, step: Step) -> Option<State> {
        let is_off = |defence| self.off == Some(defence);
        match step {
            Step::Start(own) => state[own].begun = Some(0),
            Step::Answer(own, round) => {
                let Journal { begun, retired, answered, .. } = &mut state[own];
                let has_begun = begun.map_or(is_off(Off::WaitForJournal), |from| round >= from);
                let is_kept = retired.is_none_or(|from| round < from) || is_off(Off::GivingUp);
                answered[round as usize] |= has_begun && is_kept;
                answered[round as usize].then_some(())?;
            }
            Step::HandOver(own, next) | Step::TakeOver(own, next) => {
                let former = self.may_go_on(&state[own], own, next)?;
                let free = if is_off(Off::LateStart) { 0 } else { state[own].first_free(self.off) };
                let from = self.scene[next].start.max(free);
                state[own].retire(from, Some(next));
                if matches!(step, Step::TakeOver(..)) {
                    (state[next].begun, state[next].former) = (Some(from), former);
                }
            }
            Step::Vouch(own, next) => {
                let (journal, from) = (&mut state[own], self.scene[next].start);
                self.may_go_on(journal, own, next)?;
                (*journal.vouched.get_or_insert(next) == next).then_some(())?;
                (journal.first_free(self.off) <= from || is_off(Off::CleanVoucher)).then_some(())?;
                journal.retire(from, self.lists(next).then_some(next));
            }
        }
        Some(state)
    }

    /// The checks that joining and vouching share. They give the lists that it will then have left.
    fn may_go_on(&self, journal: &Journal, own: Place, next: Place) -> Option<u8> {
        let has_list = |one: Place, other: Place| self.scene[one].keepers == self.scene[other].keepers;
        let is_later = next != 0 && self.scene[next].start >= self.scene[own].start;
        let chosen = journal.heir.or(journal.vouched.filter(|_| has_list(own, next)));
        let is_chosen = chosen.is_none_or(|it| it == next) || self.off == Some(Off::OneSuccessor);
        let goes_back = journal.former >> next & 1 == 1 && self.off != Some(Off::NoWayBack);
        let left = (0..self.scene.len()).filter(|&place| has_list(place, own) && !has_list(own, next));
        let former = left.fold(journal.former, |former, place| former | 1 << place);
        (journal.begun.is_some() && is_later && is_chosen && !goes_back).then_some(former)
    }

    /// Every state, each after one that leads to it.
    pub fn reachable(&self) -> Vec<State> {
        let (mut found, mut seen, mut at) = (vec![State::default()], HashSet::from([State::default()]), 0);
        while let Some(&state) = found.get(at) {
            let next = self.steps(&state).into_iter().filter_map(|step| self.after(state, step));
            found.extend(next.filter(|next| seen.insert(*next)));
            at += 1;
        }
        found
    }
}

/// Whether the keeper has sent this answer or voucher.
pub fn has_sent(state: &State, step: Step) -> bool {
    match step {
        Step::Answer(own, round) => state[own].answered[round as usize],
        Step::Vouch(own, next) => state[own].vouched == Some(next),
        _ => false,
    }
}
