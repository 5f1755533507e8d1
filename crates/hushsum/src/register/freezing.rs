//! Putting a round's reports and their checks on record, before keepers are asked.

use super::frozen::Frozen;
use super::members::Register;
use crate::disk::Record;
use crate::error::FileError;
use crate::intake::{Checks, Pin, Pins};

impl Register {
    /// Records these reports' checks durably, or thaws the round if none has begun. It gives `false`, and does
    /// nothing, if another process has since closed the round or frozen it with other reports or groups.
    pub(crate) fn freeze(&mut self, round: u32, pins: &Pins, checks: &Checks) -> Result<bool, FileError> {
        let state = &mut self.state;
        let mut journal = self.journal.lock(|kind, number, data| state.apply(kind, number, data))?;
        let earlier = state.frozen.get(&round);
        if state.promised(round).is_some()
            || earlier.is_some_and(|earlier| {
                earlier.pins != *pins || earlier.checks.groups != checks.groups && checks.has_begun()
            })
        {
            return Ok(false);
        }
        let (mut data, frozen) = (Vec::new(), checks.has_begun());
        if frozen {
            // Like the pins, the groups are written once.
            let groups = checks.groups.clone().filter(|_| earlier.is_none());
            let bytes = Checks { groups, ..checks.clone() }.to_bytes();
            data = [&(bytes.len() as u32).to_le_bytes()[..], &bytes].concat();
            let new = if earlier.is_none() { &pins[..] } else { &[] };
            data.reserve(size_of_val(new));
            new.iter().for_each(|pin| data.extend_from_slice(&encoded(pin)));
        }
        if earlier.map(|earlier| &earlier.checks) != frozen.then_some(checks) {
            journal.append(Record::Frozen, round, &data);
        }
        journal.commit()?;
        state.frozen.remove(&round);
        state.frozen.extend(frozen.then(|| (round, Frozen { pins: pins.clone(), checks: checks.clone() })));
        Ok(true)
    }
}

fn encoded(pin: &Pin) -> [u8; 16] {
    (u128::from(pin.member) | u128::from(pin.revision) << 32 | u128::from(pin.hash) << 64).to_le_bytes()
}
