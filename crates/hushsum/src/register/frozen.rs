//! The aggregator's record of a `pads` round that is being checked: which reports, and how far it has come.

use std::collections::BTreeMap;

use crate::error::FormatError;
use crate::intake::{Checks, Pin, Pins};
use crate::wire::Reader;

#[derive(Clone)]
pub(crate) struct Frozen {
    pub pins: Pins,
    pub checks: Checks,
}

/// Applies a record: the checks, and the pins and groups if the round is not frozen yet. An empty one thaws it.
pub(super) fn apply(rounds: &mut BTreeMap<u32, Frozen>, round: u32, data: &[u8]) -> Result<(), FormatError> {
    let earlier = rounds.remove(&round);
    if data.is_empty() {
        return Ok(());
    }
    let mut from = Reader(data);
    let (mut checks, mut pins) = (Checks::from_bytes(from.block()?)?, Vec::new());
    while !from.is_empty() {
        pins.push(Pin { member: from.u32()?, revision: from.u32()?, hash: from.u64()? });
    }
    // Rounds with the same table share it.
    let latest = rounds.last_key_value().and_then(|(_, frozen)| frozen.checks.groups.clone());
    checks.groups = match &earlier {
        Some(earlier) => earlier.checks.groups.clone(),
        None if latest == checks.groups => latest,
        None => checks.groups,
    };
    rounds
        .insert(round, Frozen { pins: earlier.map_or_else(|| pins.into(), |earlier| earlier.pins), checks });
    Ok(())
}
