//! Who has sent bad proofs, and whose proofs must wait.
//!
//! A proof costs the service far more than it costs to send, and a bad one costs a search of its batch too. So each that
//! is verified is paid off in time, and a member that owes too much has none verified. Only a holder of a member's MAC
//! key can run up its debt, and one report a round never comes near the limit.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Mutex;

use jiff::{SignedDuration, Timestamp};

use crate::lock::locked;
use hushsum_client::api::Liars;

const SOUND_PRICE: SignedDuration = SignedDuration::from_millis(20);
const BAD_PRICE: SignedDuration = SignedDuration::from_mins(1);
/// A member is heard while it owes no more than this.
const CREDIT: SignedDuration = SignedDuration::from_mins(10);
const MAX_DEBT: SignedDuration = SignedDuration::from_mins(60);

#[derive(Clone, Copy)]
struct Debt {
    since: Timestamp,
    /// What was owed then.
    owed: SignedDuration,
}

impl Debt {
    fn at(self, now: Timestamp) -> SignedDuration {
        // A clock that is put back must not make the debt grow.
        (self.owed - now.duration_since(self.since).abs()).max(SignedDuration::ZERO)
    }
}

/// What each member owes for the proofs that this replica has verified.
#[derive(Default)]
pub(super) struct Debts(HashMap<u32, Debt>);

impl Debts {
    pub fn charge(&mut self, member: u32, is_sound: bool, now: Timestamp) {
        if self.0.len() == self.0.capacity() {
            self.0.retain(|_, debt| debt.at(now).is_positive());
            self.0.reserve(self.0.len());
        }
        let owed = self.owed(member, now) + if is_sound { SOUND_PRICE } else { BAD_PRICE };
        self.0.insert(member, Debt { since: now, owed: owed.min(MAX_DEBT) });
    }

    /// How long until the member's proofs are verified again, if they are not now.
    pub fn pause(&self, member: u32, now: Timestamp) -> Option<SignedDuration> {
        Some(self.owed(member, now) - CREDIT).filter(SignedDuration::is_positive)
    }

    fn owed(&self, member: u32, now: Timestamp) -> SignedDuration {
        self.0.get(&member).map_or(SignedDuration::ZERO, |debt| debt.at(now))
    }
}

/// When each liar last sent this replica a bad proof.
#[derive(Default)]
pub(super) struct Strikes(Mutex<HashMap<u32, Timestamp>>);

impl Strikes {
    /// Notes a bad proof, and says whether it is the member's first in a while.
    pub fn add(&self, member: u32, now: Timestamp) -> bool {
        locked(&self.0).insert(member, now).is_none_or(|last| now.duration_since(last).abs() > BAD_PRICE)
    }

    /// Everyone with a strike, and the names of the `shown` latest.
    pub fn liars(&self, shown: usize, name: impl Fn(u32) -> String) -> Option<Liars> {
        let mut all: Vec<_> =
            locked(&self.0).iter().map(|(&member, &last)| (Reverse(last), member)).collect();
        all.sort_unstable();
        let &(Reverse(last), _) = all.first()?;
        let names = all.iter().take(shown).map(|&(_, member)| name(member)).collect();
        Some(Liars { count: all.len() as u32, names, last: format!("{last:.0}") })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_sound_proofs_is_slowed_too() {
        let (mut debts, now) = (Debts::default(), Timestamp::UNIX_EPOCH);
        for other in 2..30_002 {
            debts.charge(1, true, now);
            debts.charge(other, true, now);
        }
        assert_eq!(debts.pause(1, now), None);
        debts.charge(1, true, now);
        assert_eq!([debts.pause(1, now), debts.pause(2, now)], [Some(SOUND_PRICE), None]);
        assert_eq!(debts.pause(1, now + SOUND_PRICE), None);
    }
}
