//! What the steps from samples to entries share.

use super::steps::instant;
use crate::error::Quoted;
use crate::extract::wall_text;
use crate::note::Remarks;
use crate::options::{Merge, Options};
use crate::samples::{Origins, Sample};

pub(super) struct Context<'a> {
    pub options: &'a Options,
    pub members: &'a [String],
    pub origins: Origins,
    pub numbered: bool,
    /// The readings come at no regular step.
    pub irregular: bool,
    /// The rounds that the rows span wholly, once readings have been put into rounds by their times.
    pub whole_rounds: Option<std::ops::Range<u32>>,
    pub notes: Remarks,
}

impl Context<'_> {
    /// How several readings in one round become one. A member that only counts does so once.
    pub fn merge(&self) -> Option<Merge> {
        if self.options.counts_only() { Some(Merge::Last) } else { self.options.merge }
    }

    pub fn member(&self, sample: &Sample) -> String {
        let name = &self.members[sample.member as usize];
        let plain = name.len() <= 60 && name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
        if plain { name.clone() } else { Quoted::new(name).to_string() }
    }

    /// A sample's time on the wall clock, as its file most likely has it.
    pub fn time(&self, time: i64) -> String {
        if self.numbered { format!("round {time}") } else { wall_text(self.wall(time)) }
    }

    pub fn wall(&self, time: i64) -> i64 {
        time + i64::from(self.options.zone().to_offset(instant(time)).seconds())
    }
}

pub(super) fn by_member(samples: &[Sample]) -> impl Iterator<Item = &[Sample]> {
    samples.chunk_by(|a, b| a.member == b.member)
}
