//! Who is enrolled, and who is expected in a round.

use std::collections::{BTreeSet, HashMap};

use hushsum::Plan;
use hushsum::cohort::Exclusions;
use hushsum::register::Entry;
use hushsum::wire::MemberSet;

use crate::store::Mark;

/// The mark of the report that stands for each member in a round.
pub(super) type Marks = HashMap<u32, Mark, foldhash::fast::RandomState>;

#[derive(Default)]
pub(super) struct Roster {
    pub excluded: Exclusions,
    /// How many the owner has said that it admitted, if it has.
    pub declared: Option<u32>,
    /// The number of the first stored notice that it has yet to take in.
    pub next_notice: i64,
    /// The cohort's size.
    places: u32,
    /// Members 1 to this have their keys from the start. With keepers there are none such.
    founders: u32,
    enrolled: BTreeSet<u32>,
    /// The first member to enrol with each name, by the name's hash.
    by_name: HashMap<[u8; 12], u32, foldhash::fast::RandomState>,
    /// For a member whose name has been given out again, the others who have it.
    namesakes: HashMap<u32, Vec<u32>, foldhash::fast::RandomState>,
}

impl Roster {
    pub fn new(plan: &Plan) -> Roster {
        let places = plan.terms().members;
        Roster { places, founders: if plan.keepers() == 0 { places } else { 0 }, ..Roster::default() }
    }

    pub fn add(&mut self, entry: &Entry, name: &str) {
        let member = entry.member();
        match entry.leaves() {
            Some(from) => self.excluded.leave(member, from),
            None if self.enrolled.insert(member) => self.add_name(member, name),
            None => {}
        }
    }

    fn add_name(&mut self, member: u32, name: &str) {
        let hash = blake3::hash(name.as_bytes());
        let first = *self.by_name.entry(std::array::from_fn(|at| hash.as_bytes()[at])).or_insert(member);
        if first != member {
            let others = [self.namesakes.get(&first).map_or(&[][..], |it| it), &[first]].concat();
            others.iter().for_each(|&other| self.namesakes.entry(other).or_default().push(member));
            self.namesakes.insert(member, others);
        }
    }

    /// Whether a round counts a report by another member of this name, such as the one that this member replaces.
    pub fn is_name_taken(&self, member: u32, reported: &Marks, round: u32) -> bool {
        let counts = |&other: &u32| reported.contains_key(&other) && !self.excluded.excludes(other, round);
        self.namesakes.get(&member).is_some_and(|others| others.iter().any(counts))
    }

    /// Whether it knows all that this entry says of who takes part.
    pub fn has(&self, entry: &Entry) -> bool {
        let member = entry.member();
        entry
            .leaves()
            .map_or_else(|| self.enrolled.contains(&member), |from| self.excluded.excludes(member, from))
    }

    pub fn enrolled(&self) -> u32 {
        self.founders + self.enrolled.len() as u32
    }

    /// Those who have enrolled, with any who have since left.
    pub fn everyone(&self) -> &BTreeSet<u32> {
        &self.enrolled
    }

    /// The same, with the members who have had their keys from the start.
    pub fn with_keys(&self) -> MemberSet {
        MemberSet::up_to(self.founders).union(&self.enrolled.iter().copied().collect())
    }

    /// How many of the enrolled take part, given which rounds have begun.
    pub fn active(&self, has_begun: impl Fn(u32) -> bool) -> u32 {
        let left = self.excluded.left.iter().filter(|&(_, &from)| has_begun(from)).map(|(&member, _)| member);
        let gone = left.collect::<MemberSet>().union(&self.excluded.barred);
        self.enrolled() - gone.iter().filter(|member| self.enrolled.contains(member)).count() as u32
    }

    /// Members 1 to this are known to be admitted, because numbers are given out in order.
    pub fn admitted(&self) -> u32 {
        self.founders.max(self.declared.max(self.enrolled.last().copied()).unwrap_or(0))
    }

    /// Whether rounds wait for all the cohort's places, because the owner has not said how many it has given out.
    pub fn is_guessing(&self) -> bool {
        self.declared.is_none() && self.admitted() < self.places
    }

    /// How many members a round waits for.
    pub fn expected(&self, round: u32) -> u32 {
        self.excluded.expected(if self.is_guessing() { self.places } else { self.admitted() }, round).len()
            as u32
    }

    /// The members who are known to be admitted, and whom a round does not leave out.
    pub fn admitted_in(&self, round: u32) -> MemberSet {
        self.excluded.expected(self.admitted(), round)
    }

    /// Those of the members that have reported whom the round does not leave out.
    pub fn present(&self, reported: &Marks, round: u32) -> MemberSet {
        reported.keys().copied().filter(|&member| !self.excluded.excludes(member, round)).collect()
    }

    /// How many those are. It is asked after every commit, so it looks only at the excluded.
    pub fn count_present(&self, reported: &Marks, round: u32) -> u32 {
        let left_out = self.excluded.in_round(round).iter().filter(|it| reported.contains_key(it)).count();
        (reported.len() - left_out) as u32
    }

    /// Those of a keeper's exclusions that are not known yet, and are of members who are enrolled here.
    pub fn unknown_among(&self, told: &Exclusions) -> Exclusions {
        let mut left = told.left.clone();
        left.retain(|member, from| self.enrolled.contains(member) && !self.excluded.excludes(*member, *from));
        let barred = if told.barred.is_empty() {
            MemberSet::default()
        } else {
            self.unbarred().filter(|&it| told.barred.contains(it)).collect()
        };
        Exclusions { left, barred }
    }

    /// Those who are enrolled, and not barred.
    pub fn unbarred(&self) -> impl Iterator<Item = u32> {
        self.enrolled.iter().copied().filter(|&member| !self.excluded.barred.contains(member))
    }
}
