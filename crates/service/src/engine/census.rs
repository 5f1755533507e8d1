//! Who is expected in a round.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hushsum::Cohort;
use hushsum::register::Entry;
use hushsum::wire::MemberSet;

use super::rolls::Roll;

pub(super) struct Census {
    /// Members 1 to this have their keys from the start. With keepers there are none such.
    founders: u32,
    /// The cohort's size.
    places: u32,
    /// How many the owner has said that it admitted, if it has.
    told: Option<u32>,
    enrolled: BTreeSet<u32>,
    /// Those who sealed a wrong seed to a keeper.
    barred: BTreeSet<u32>,
    /// The first round without each member who has left. For the barred it is 0.
    leavers: HashMap<u32, u32>,
    /// The number of the first notice that it has yet to take in.
    notices: i64,
}

impl Census {
    pub fn of(cohort: &Cohort) -> Census {
        let founders = if cohort.keepers().is_empty() { cohort.plan().terms().members } else { 0 };
        Census {
            founders,
            places: cohort.plan().terms().members,
            told: None,
            enrolled: BTreeSet::new(),
            barred: BTreeSet::new(),
            leavers: HashMap::new(),
            notices: 0,
        }
    }

    pub fn enrolled(&self) -> u32 {
        self.founders + self.enrolled.len() as u32
    }

    pub fn admit(&mut self, told: Option<u32>) {
        self.told = self.told.max(told);
    }

    /// Members 1 to this are known to be admitted, because numbers are given out in order.
    fn admitted(&self) -> u32 {
        self.founders.max(self.told.max(self.enrolled.last().copied()).unwrap_or(0))
    }

    /// Whether rounds wait for all the cohort's places, because the owner has not said how many it has given out.
    pub fn is_guessing(&self) -> bool {
        self.told.is_none() && self.admitted() < self.places
    }

    /// How many members a round waits for.
    pub fn expected(&self, round: u32) -> u32 {
        self.staying(if self.is_guessing() { self.places } else { self.admitted() }, round)
    }

    /// How many of members 1 to `last` have not left by a round.
    fn staying(&self, last: u32, round: u32) -> u32 {
        last - self.leavers.iter().filter(|&(&member, &from)| member <= last && from <= round).count() as u32
    }

    /// How many of the enrolled take part, given which rounds have begun.
    pub fn active(&self, has_begun: impl Fn(u32) -> bool) -> u32 {
        let is_gone = |member: &u32, from: u32| self.barred.contains(member) || has_begun(from);
        let gone = self
            .leavers
            .iter()
            .filter(|&(member, &from)| self.enrolled.contains(member) && is_gone(member, from));
        self.enrolled() - gone.count() as u32
    }

    pub fn barred(&self) -> u32 {
        self.barred.len() as u32
    }

    pub fn next_notice(&self) -> i64 {
        self.notices
    }

    /// Takes in the notice with this number.
    pub fn note(&mut self, number: i64, entry: &Entry) {
        match entry.leaves() {
            Some(from) => self.leave(entry.member(), from),
            None => _ = self.enrolled.insert(entry.member()),
        }
        self.notices = number + 1;
    }

    /// Of several departures, the earliest counts.
    pub fn leave(&mut self, member: u32, from: u32) {
        if self.stays(member, from) {
            self.leavers.insert(member, from);
        }
    }

    /// Those of these departures that are news, and are of members who are enrolled here.
    pub fn unknown_among(&self, departures: &BTreeMap<u32, u32>) -> Vec<(u32, u32)> {
        let is_news =
            |&(member, from): &(u32, u32)| self.enrolled.contains(&member) && self.stays(member, from);
        departures.iter().map(|(&member, &from)| (member, from)).filter(is_news).collect()
    }

    pub fn bar(&mut self, member: u32) {
        self.barred.insert(member);
        self.leavers.insert(member, 0);
    }

    pub fn is_barred(&self, member: u32) -> bool {
        self.barred.contains(&member)
    }

    /// Those of these members who are enrolled here, and not yet barred.
    pub fn unbarred_among(&self, members: &MemberSet) -> Vec<u32> {
        if members.is_empty() {
            return Vec::new();
        }
        self.enrolled.difference(&self.barred).copied().filter(|&member| members.contains(member)).collect()
    }

    /// How many who are enrolled and not barred are missing from those that a keeper has accepted.
    pub fn unchecked(&self, accepted: &MemberSet) -> u32 {
        self.enrolled.difference(&self.barred).filter(|&&member| !accepted.contains(member)).count() as u32
    }

    /// Whether it knows all that this entry says of who takes part.
    pub fn has(&self, entry: &Entry) -> bool {
        let member = entry.member();
        entry.leaves().map_or_else(|| self.enrolled.contains(&member), |from| !self.stays(member, from))
    }

    fn stays(&self, member: u32, round: u32) -> bool {
        self.leavers.get(&member).is_none_or(|&from| round < from)
    }

    /// How many members are in the roll, and how many are missing from it. Those who have left are neither.
    pub fn count(&self, roll: &Roll, round: u32) -> (u32, u32) {
        let has_left = |&(member, &from): &(&u32, &u32)| from <= round && roll.digests.contains_key(member);
        let present = (roll.digests.len() - self.leavers.iter().filter(has_left).count()) as u32;
        (present, self.staying(self.admitted(), round).saturating_sub(present))
    }

    pub fn present(&self, roll: &Roll, round: u32) -> MemberSet {
        roll.digests.keys().copied().filter(|&member| self.stays(member, round)).collect()
    }

    pub fn missing(&self, roll: &Roll, round: u32) -> impl Iterator<Item = u32> {
        (1..=self.admitted())
            .filter(move |member| !roll.digests.contains_key(member) && self.stays(*member, round))
    }
}
