//! Pauses members that send bad proofs, or very many.
//!
//! A proof costs the service far more than it costs to send, and a bad one costs a search of its batch too. So each adds
//! to its member's debt, which shrinks as time passes, and a member that owes too much has none verified. Only a holder
//! of a member's MAC key can run up its debt, and one report a round never comes near the limit.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp};

const SOUND_PRICE: SignedDuration = SignedDuration::from_millis(20);
pub(super) const BAD_PRICE: SignedDuration = SignedDuration::from_mins(1);
/// A member's proofs are verified while it owes no more than this.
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
pub(super) struct Throttle(HashMap<u32, Debt>);

impl Throttle {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_sound_proofs_is_slowed_too() {
        let (mut throttle, now) = (Throttle::default(), Timestamp::UNIX_EPOCH);
        for other in 2..30_002 {
            throttle.charge(1, true, now);
            throttle.charge(other, true, now);
        }
        assert_eq!(throttle.pause(1, now), None);
        throttle.charge(1, true, now);
        assert_eq!([throttle.pause(1, now), throttle.pause(2, now)], [Some(SOUND_PRICE), None]);
        assert_eq!(throttle.pause(1, now + SOUND_PRICE), None);
    }
}
