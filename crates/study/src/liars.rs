//! The members whose reports fail, and the keepers who disagree about them, summed up over rounds.

use std::collections::BTreeMap;

use hushsum::Cohort;
use hushsum::intake::Findings;
use hushsum::words::counted;

use crate::observer::Observer;

/// A count of reports for each member.
#[derive(Default)]
struct Counts(BTreeMap<u32, u64>);

impl Counts {
    fn add(&mut self, member: u32, reports: u64) {
        *self.0.entry(member).or_default() += reports;
    }

    fn merge(&mut self, other: Counts) {
        other.0.into_iter().for_each(|(member, reports)| self.add(member, reports));
    }

    /// Like `3 reports`, and `2 members: ann, bo`.
    fn in_words(&self, name: &dyn Fn(u32) -> String) -> (String, String) {
        let names: Vec<String> = self.0.keys().map(|&member| name(member)).collect();
        let members = format!("{}: {}", counted(names.len(), "member"), names.join(", "));
        (counted(self.0.values().sum::<u64>(), "report"), members)
    }
}

/// Whose reports have failed their proofs, and whose are disputed.
#[derive(Default)]
pub struct Liars {
    proved: Counts,
    /// By whether the reports count, and the keepers who are party to the dispute.
    disputed: BTreeMap<(bool, Vec<u32>), Counts>,
}

impl Liars {
    /// Counts one bad proof.
    pub fn add(&mut self, member: u32) {
        self.proved.add(member, 1);
    }

    /// Counts what the keepers' checks have found in one round.
    pub fn add_findings(&mut self, findings: &Findings) {
        findings.liars.iter().for_each(|member| self.add(member));
        for dispute in &findings.disputes {
            let counts = self.disputed.entry((dispute.counted, dispute.keepers.clone())).or_default();
            dispute.members.iter().for_each(|member| counts.add(member, 1));
        }
    }

    /// Takes in another count.
    pub fn merge(&mut self, other: Liars) {
        self.proved.merge(other.proved);
        for (dispute, counts) in other.disputed {
            self.disputed.entry(dispute).or_default().merge(counts);
        }
    }

    /// Names them all. Warnings about single reports stop after a few, and would leave some out.
    pub fn tell(&self, observer: &dyn Observer, cohort: &Cohort, name: &dyn Fn(u32) -> String) {
        if !self.proved.0.is_empty() {
            let (reports, members) = self.proved.in_words(name);
            observer.warn(format_args!("left out {reports} with a bad proof, from {members}"));
        }
        for ((is_counted, keepers), counts) in &self.disputed {
            let (reports, members) = counts.in_words(name);
            let keepers = keeper_names(cohort, keepers.iter().copied());
            observer.warn(if *is_counted {
                format!(
                    "keeper {keepers} gave false check values for {reports}, which proved sound, from {members}\n\
                     help: a false keeper can also spoil a sum; have the owner replace it with `hushsum renew`"
                )
            } else {
                format!(
                    "left out {reports} as disputed, from {members}. Either the member lied, or keeper {keepers} did\n\
                     help: too few keepers hold the same seeds, or are there, to tell which; any 3 of 4 can"
                )
            });
        }
    }
}

/// These keepers' names, with commas between them.
pub fn keeper_names(cohort: &Cohort, numbers: impl IntoIterator<Item = u32>) -> String {
    let keepers =
        numbers.into_iter().filter_map(|number| cohort.keepers().get(number.checked_sub(1)? as usize));
    keepers.map(|keeper| keeper.name()).collect::<Vec<_>>().join(", ")
}
