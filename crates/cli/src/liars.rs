//! The members whose proofs failed.

use std::collections::BTreeMap;

use crate::output::{self, counted};

/// How many bad proofs each member has sent.
#[derive(Default)]
pub struct Liars(BTreeMap<u32, u64>);

impl Liars {
    /// Counts one bad proof.
    pub fn add(&mut self, member: u32) {
        *self.0.entry(member).or_default() += 1;
    }

    /// Takes in another count.
    pub fn merge(&mut self, other: Liars) {
        other.0.into_iter().for_each(|(member, count)| *self.0.entry(member).or_default() += count);
    }

    /// Names them all. Warnings about single reports stop after a few, and would leave some out.
    pub fn tell(&self, name: impl Fn(u32) -> String) {
        if self.0.is_empty() {
            return;
        }
        let names: Vec<String> = self.0.keys().map(|&member| name(member)).collect();
        output::warn(format_args!(
            "left out {} with a bad proof, from {}: {}",
            counted(self.0.values().sum::<u64>(), "report"),
            counted(names.len(), "member"),
            names.join(", ")
        ));
    }
}
